"""The quickest way through a lane graph. Costs are seconds at the speed limit."""

import heapq
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from cooperative.geo.lane_graph import Lane

_CHANGE = 5.0  # s for a change of lane
_ROOM_TO_CHANGE = (
    100.0  # m for each; with less, a change costs more by the square, as a gap must come at once
)
_HOPELESS = 12.0  # that square, from where the cost rises only in proportion
_SWERVE = 10.0  # s for each radian that a connector turns to and fro
_U_TURN, _TURNING_CIRCLE = math.radians(125), 10.0  # a connector that turns back within fewer m is not taken
_LEAST_WAY = 10.0  # m; a goal that is nearer to the start than this means a round trip
_DETOUR = 60.0  # s after the first lane of a waypoint is reached, for which its other lanes are looked for


class Route(NamedTuple):
    lanes: tuple[Lane, ...]  # each follows the one before it, or lies beside it
    start: float  # m along the first
    end: float  # m along the last

    def passes(self) -> list[list[Lane]]:
        """For each row of lanes, those that the route uses: one, or more where it changes lane."""
        passes: list[list[Lane]] = []
        for lane in self.lanes:
            if passes and lane in (passes[-1][-1].left, passes[-1][-1].right):
                passes[-1].append(lane)
            else:
                passes.append([lane])
        return passes

    @property
    def edges(self) -> list[str]:
        """The ways, edges or lanelets, in order."""
        edges = [lanes[-1].edge for lanes in self.passes() if lanes[-1].junction is None]
        return [edge for index, edge in enumerate(edges) if not index or edge != edges[index - 1]]


class End(NamedTuple):
    """A place where a route may begin or end."""

    along: float  # m along its lane
    cost: float = 0.0


class _Trail(NamedTuple):
    time: float  # at the start of the lane
    lane: Lane
    before: "_Trail | None"
    began: float | None  # m along the lane, while it is in the row where the route begins
    changes: int = 0  # of lane, in this row


def quickest_route(
    origins: Mapping[Lane, End], goals: Mapping[Lane, End], via: Sequence[Collection[Lane]] = ()
) -> Route | None:
    """From any origin, through one lane of each waypoint in turn, to any goal."""
    trails = [
        _Trail(end.cost - end.along / lane.speed_limit, lane, None, end.along)
        for lane, end in origins.items()
    ]
    for waypoint in via:
        trails = _reach(trails, waypoint, lambda trail: True)

    def arrives(trail: _Trail) -> bool:
        least = min(_LEAST_WAY, trail.lane.length / 2)
        return trail.began is None or goals[trail.lane].along >= trail.began + least

    def total(trail: _Trail) -> float:
        return trail.time + goals[trail.lane].along / trail.lane.speed_limit + goals[trail.lane].cost

    trail = min(_reach(trails, goals, arrives), key=total, default=None)
    lanes: list[Lane] = []
    while trail is not None:
        lanes.append(trail.lane)
        trail = trail.before
    return Route(tuple(reversed(lanes)), origins[lanes[-1]].along, goals[lanes[0]].along) if lanes else None


def is_drivable(lane: Lane) -> bool:
    if lane.junction is None:
        return True
    return abs(lane.turning[0]) < _U_TURN or abs(lane.line[-1] - lane.line[0]) >= _TURNING_CIRCLE


def _reach(trails: list[_Trail], wanted: Collection[Lane], counts: Callable[[_Trail], bool]) -> list[_Trail]:
    """Dijkstra's search, from several starts, for the quickest trail to each of the lanes."""
    order, wanted = count(), set(wanted)
    queue = [(trail.time, next(order), trail) for trail in trails]
    heapq.heapify(queue)
    done: set[tuple[Lane, bool]] = set()
    found: dict[Lane, _Trail] = {}
    latest = math.inf
    while queue and queue[0][0] <= latest and len(found) < len(wanted):
        trail = heapq.heappop(queue)[2]
        if (state := (trail.lane, trail.began is None)) in done:
            continue
        done.add(state)
        if trail.lane in wanted and counts(trail):
            found.setdefault(trail.lane, trail)
            latest = min(latest, trail.time + trail.lane.length / trail.lane.speed_limit + _DETOUR)
        for step in _steps(trail):
            heapq.heappush(queue, (step.time, next(order), step))
    return list(found.values())


def _steps(trail: _Trail) -> Iterator[_Trail]:
    lane = trail.lane
    time = trail.time + lane.length / lane.speed_limit
    for onto in filter(is_drivable, lane.successors):
        swerve = 0.0 if onto.junction is None else onto.turning[1] - abs(onto.turning[0])
        yield _Trail(time + _SWERVE * swerve, onto, trail, None)
    if lane.junction is None:
        room = max(lane.length - (trail.began or 0.0), 1.0)
        tight = max(_ROOM_TO_CHANGE * (trail.changes + 1) / room, 1.0)
        cost = _CHANGE * min(tight**2, _HOPELESS + tight)
        for other, allowed in ((lane.right, lane.may_go_right), (lane.left, lane.may_go_left)):
            if other is not None and allowed:
                yield _Trail(trail.time + cost, other, trail, trail.began, trail.changes + 1)
