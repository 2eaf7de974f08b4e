"""Where the priority car's route meets ours."""

import math

import msgspec

from cooperative.geo.box import Box
from cooperative.geo.junction import ARM_LENGTH
from cooperative.geo.road import Road

_PRIORITY_LENGTH, _PRIORITY_WIDTH = 5.0, 2.0  # m, a large car
_REACH = 40  # m before and after the middle of the junction
_SIDE_MARGIN = 0.2  # m


class Conflict(msgspec.Struct, frozen=True):
    route: Road  # the priority car's
    enters: float  # along its route, where its body first reaches into our lane
    leaves: float  # where it has left our lane, or is straight in it
    begins: float  # along our route, the nearest point that its body touches
    ends: float
    joins: bool  # it stays in our lane
    projection: float  # added to a distance along its route, gives the matching one along ours


def find_conflict(own: Road, route: Road) -> Conflict | None:
    half_lane = own.layout.lane_width / 2 + _SIDE_MARGIN
    touches: list[tuple[float, float, float]] = []
    for along in range(round(ARM_LENGTH) - _REACH, round(ARM_LENGTH) + _REACH):
        x, y, heading = route.pose(along)
        corners = [
            own.locate(*corner, ARM_LENGTH)
            for corner in Box(x, y, heading, _PRIORITY_LENGTH, _PRIORITY_WIDTH).corners()
        ]
        laterals = [corner[1] for corner in corners]
        if min(laterals) > half_lane or max(laterals) < -half_lane:
            continue
        touches.append((along, min(corner[0] for corner in corners), max(corner[0] for corner in corners)))
        own_along, lateral, own_heading = own.locate(x, y, ARM_LENGTH)
        if abs(lateral) < 0.1 and math.cos(heading - own_heading) > 0.999:
            return _conflict(route, touches, joins=True, projection=own_along - along)
    if not touches:
        return None
    # Crossing: it has cleared our lane just as its projection is past the conflict.
    return _conflict(
        route, touches, joins=False, projection=min(t[1] for t in touches) - touches[-1][0] + _PRIORITY_LENGTH
    )


def _conflict(
    route: Road, touches: list[tuple[float, float, float]], joins: bool, projection: float
) -> Conflict:
    begins, ends = min(touch[1] for touch in touches), max(touch[2] for touch in touches)
    return Conflict(route, touches[0][0], touches[-1][0], begins, ends, joins, projection)
