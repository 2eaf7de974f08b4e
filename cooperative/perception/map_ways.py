"""Near a junction, vehicles follow the map's lanes, and not the line on which they happen to move."""

from collections.abc import Sequence

from cooperative.geo.road import LEAD_IN, Road
from cooperative.perception.approaches import Approach
from cooperative.perception.ego import Ego
from cooperative.perception.neighbour import Neighbour

_JUNCTION = 40.0  # m along our road from a conflict, within which a vehicle is at that junction
_WITH_US = 1.0  # m/s along our road for each across it, from which a vehicle goes our way
_STOPS = 4.5  # m/s², the hardest that a driver brakes to give way
_ONCOMING = 2.0  # m/s
_TOWN = 17.0  # m/s; a road with a lower limit is a street
_OWN_LINE = 0.9  # m off the centre of its lane that a vehicle may seem to be there, and keep that lane
_SWINGING = 1 / 60  # 1/m
_LATELY = (-12.0, -8.0, -4.0, 0.0, 4.0)  # m along the road that a vehicle's sideways speed stems from
_ON_FOOT = 2.5  # m; what is smaller keeps to no lane


def follow_the_map(
    road: Road, ego: Ego, neighbours: Sequence[Neighbour], approaches: Sequence[Approach]
) -> None:
    """Corrects the neighbours in place."""
    if not road.layout.sections:
        return
    entering = {
        comer.key
        for approach in approaches
        for comer in approach.comers
        if comer.speed**2 > 2 * _STOPS * (comer.distance - comer.speed * (ego.time - approach.time))
    }
    for other in neighbours:
        along = ego.along + other.offset
        if other.speed > _WITH_US * abs(other.lateral_speed):
            _count_to_the_lane_ahead(road, other, along)
            if other.key not in entering and _seems_to_swerve(road, other, along):
                other.lateral_goal = None
        elif other.speed < -_ONCOMING and _is_misplaced(road, ego, other, other.key in entering):
            other.doubted = True
        elif (
            other.lateral_goal is not None
            and other.key not in entering
            and max(other.length, other.width) > _ON_FOOT
            and road.conflicts(along - _JUNCTION, along + _JUNCTION)
        ):
            other.lateral_goal = None


def _is_misplaced(road: Road, ego: Ego, other: Neighbour, entering: bool) -> bool:
    """Out of sight it follows its lane, not our guess. While we turn, a late scan puts it metres aside."""
    return not (other.seen or other.heard) or (not entering and _swings(road, ego.along))


def _seems_to_swerve(road: Road, other: Neighbour, along: float) -> bool:
    """Our line cuts a street's corners and swings into its turning lanes, and other drivers' lines do not."""
    if other.lateral_goal is None:
        return False
    come = road.layout.lane_width - abs(other.lateral_goal - other.lateral)
    return (road.speed_limit_at(along) < _TOWN and come < _OWN_LINE) or _swings(road, along)


def _swings(road: Road, along: float) -> bool:
    return any(abs(road.curvature(along + step)) > _SWINGING for step in _LATELY)


def _count_to_the_lane_ahead(road: Road, other: Neighbour, along: float) -> None:
    """Our road lacks a lane where it is not parallel, but its traffic is there, and comes on into it."""
    lane = round(other.lateral / road.layout.lane_width) + 1
    if lane == other.lane or other.offset > 0 or other.doubted or lane in road.lanes_at(along):
        return
    if any(lane in road.lanes_at(along + share * LEAD_IN) for share in (0.25, 0.5, 0.75, 1.0)):
        other.lane = lane
