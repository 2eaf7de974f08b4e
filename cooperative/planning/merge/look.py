"""Looking at the lane beside the car, when no station behind can vouch for it.

A forward radar sees the next lane only from some 25 m on. So the car drops back until the place that it wants
is in the beam, and then moves up into the stretch that it has just seen empty.
"""

import math
from collections.abc import Sequence

from cooperative.perception import RadarMount
from cooperative.planning.context import Context

_REAR_MARGIN = 7.0  # m behind the rear bumper that must have been seen too
_SIDE_MARGIN = 0.5  # m, for a car on the far side of its lane
_COVERED_BEHIND = 60  # m that corner radars must cover: 5 s at the merge speed
_COVERED_AHEAD = 40  # m


def sees_lane(radars: Sequence[RadarMount], left: float) -> bool:
    """Whether the radars together watch a lane `left` metres to the side, from well behind to well ahead."""
    views = [mount.placed(0.0, 0.0, 0.0) for mount in radars]
    return all(
        any(view.covers(forward, left) for view in views)
        for forward in range(-_COVERED_BEHIND, _COVERED_AHEAD, 2)
    )


class Look:
    """Distances are from our centre, in a frame that moves with the open lane's traffic."""

    def __init__(self, context: Context, now: float) -> None:
        half_angle = (
            math.radians(min(context.radars[0].field_of_view_deg, 170.0)) / 2 if context.radars else 1e-6
        )
        half_length = context.geometry.length / 2
        self._first_visible = half_length + (context.road.layout.lane_width + _SIDE_MARGIN) / math.tan(
            half_angle
        )
        self._needed_from = -half_length - _REAR_MARGIN
        self._seen_from = self._first_visible
        self._time = now
        self.dropped_back = 0.0

    @property
    def distance(self) -> float:
        """How far the car has to drop back, and then move up again."""
        return self._first_visible - self._needed_from

    @property
    def complete(self) -> bool:
        return self._seen_from <= self._needed_from

    def step(self, now: float, own_speed: float, lane_speed: float) -> None:
        lost = (lane_speed - own_speed) * (now - self._time)
        self._time = now
        self.dropped_back += lost
        self._seen_from = min(self._seen_from + lost, self._first_visible)
