"""What lies along a route: junctions, bridges, stop lines, and the lanes that cross or join it."""

from collections.abc import Iterator
from itertools import pairwise
from typing import get_args

import shapely
from msgspec.structs import replace

from cooperative.files.roads.route_lanes import Row
from cooperative.files.roads.route_line import Leg, node_between
from cooperative.geo.conflicts import CLEARANCE, Conflict, Conflicts, approach, shape, upstream
from cooperative.geo.lane_graph import Lane, LaneGraph
from cooperative.geo.line import at
from cooperative.geo.road import JunctionKind, Road, RoadJunction
from cooperative.geo.route import is_drivable
from cooperative.geo.sections import RoadConflict, StopLine

_ONE_PLACE = 15.0  # m within which two junctions, or two bridges, are one
_LINE_REACH = 30.0  # m before a conflict within which a mapped line is the place to give way at
_APPROACH_TIME, _LEAST_APPROACH = 8.0, 50.0  # s and m of a conflicting lane's path that a road holds


class Landmarks:
    def __init__(
        self, graph: LaneGraph, road: Road, legs: list[Leg], starts: list[float], rows: list[Row]
    ) -> None:
        self._graph, self._road, self._legs, self._starts, self._rows = graph, road, legs, starts, rows
        finder = Conflicts(graph)
        self._conflicts = [{number: finder.of(lane) for number, lane in row.items()} for row in rows]
        self.contested = [
            leg.enters.junction is not None and any(found.values())
            for leg, found in zip(legs, self._conflicts, strict=True)
        ]

    def _along(self, index: int, lane: Lane, along: float) -> float:
        """From a place in one of a leg's lanes to the road."""
        point, (first, _) = complex(at(lane.line, along)), self._legs[index].part
        return round(
            self._road.locate(point.real, point.imag, self._starts[index] + along - first * lane.length)[0], 1
        )

    def _on_road(self, along: float) -> bool:
        return 0 <= along <= self._road.length + 1

    def conflicts(self) -> tuple[RoadConflict, ...]:
        found = []
        for index, row in enumerate(self._rows):
            for number, lane in row.items():
                for conflict in self._conflicts[index][number]:
                    start, end = sorted(self._along(index, lane, place) for place in conflict.span)
                    if self._on_road(start) or self._on_road(end):
                        found.append(_on_the_road(start, end, number, conflict))
        return tuple(sorted(found, key=lambda conflict: conflict.start))

    def stop_lines(self, conflicts: tuple[RoadConflict, ...]) -> tuple[StopLine, ...]:
        """The map's, and one before each conflict at which we give way and the map has none."""
        lines = [
            StopLine(along, number, stop.kind, stop.signal)
            for index, row in enumerate(self._rows)
            for number, lane in row.items()
            for stop in lane.stops
            if self._on_road(along := self._along(index, lane, stop.along))
        ]
        for conflict in conflicts:
            if conflict.gives_way and not any(
                line.lane == conflict.lane
                and -_LINE_REACH <= line.along - conflict.start <= conflict.end - conflict.start
                for line in lines
            ):
                lines.append(StopLine(conflict.start, conflict.lane, "give-way"))
        return tuple(sorted(lines, key=lambda line: (line.along, line.lane)))

    def junctions(self) -> tuple[RoadJunction, ...]:
        """One junction is many nodes. It lies at the first, and is of the kind that asks most of a driver."""
        kept: list[RoadJunction] = []
        order = get_args(JunctionKind)
        for along, kind in sorted(item for item in self._junctions() if self._on_road(item[0])):
            if kept and along - kept[-1].along <= _ONE_PLACE:
                kinds = {kept[-1].kind, kind}
                kind = "intersection" if kinds == {"entry", "exit"} else max(kinds, key=order.index)
                kept[-1] = RoadJunction(kept[-1].along, kind)
            else:
                kept.append(RoadJunction(round(along, 1), kind))
        return tuple(kept)

    def _junctions(self) -> Iterator[tuple[float, JunctionKind]]:
        legs, starts = self._legs, self._starts
        streets = [index for index, leg in enumerate(legs) if leg.enters.junction is None]
        for index, onto in zip(streets, [*streets[1:], None], strict=False):
            lane = legs[index].leaves
            node = starts[index + 1] if onto is None else node_between(legs, starts, index, onto)
            if onto is None and legs[index].part[1] < 1:
                break
            stops = [*lane.stops, *(stop for leg in legs[index + 1 : onto] for stop in leg.enters.stops[:1])]
            yield from ((node, stop.kind) for stop in stops)
            if onto is not None:
                ours, next_row = lane.row(), legs[onto].enters.row()
                leaves = any(other not in next_row for one in ours for other in _beyond(one, True))
                joins = any(other not in ours for one in next_row for other in _beyond(one, False))
                if leaves or joins:
                    yield node, "intersection" if leaves and joins else "exit" if leaves else "entry"
        for index in streets:
            for number, lane in self._rows[index].items():
                for conflict in self._conflicts[index][number]:
                    if not conflict.merges:
                        yield self._along(index, lane, sum(conflict.span) / 2), "intersection"

    def bridges(self) -> tuple[float, ...]:
        kept: list[float] = []
        for place in sorted(filter(self._on_road, self._overhead())):
            if not kept or place - kept[-1] > _ONE_PLACE:
                kept.append(round(place, 1))
        return tuple(kept)

    def _overhead(self) -> Iterator[float]:
        """A tunnel's mouth is like a bridge."""
        lanes, bridges = [leg.leaves for leg in self._legs], self._graph.bridges
        for index, (before, lane) in enumerate(pairwise(lanes)):
            if lane.tunnel and not before.tunnel:
                outside = max(index - (before.junction is not None), 0)
                yield node_between(self._legs, self._starts, outside, index + 1)
        ours, theirs = [shape(lane.line) for lane in lanes], [shape(bridge.line) for bridge in bridges]
        for index, found in shapely.STRtree(theirs).query(ours, "crosses").T.tolist():
            around = lanes[index : index + 1 + (lanes[index].junction is not None)]
            if bridges[found].height - max(lane.height for lane in around) >= CLEARANCE:
                points = shapely.points(shapely.get_coordinates(ours[index].intersection(theirs[found])))
                for along in shapely.line_locate_point(ours[index], points).tolist():
                    yield self._along(index, lanes[index], along)


def _on_the_road(start: float, end: float, lane: int, conflict: Conflict) -> RoadConflict:
    other, (enters, leaves) = conflict.other, conflict.other_span
    before = list(upstream(other, _LINE_REACH))
    limit = other.speed_limit if other.footway else max(one.speed_limit for one, _ in before)
    line, lead = approach(other, leaves, max(_APPROACH_TIME * limit, _LEAST_APPROACH))
    found = RoadConflict(
        start=start,
        end=end,
        lane=lane,
        merges=conflict.merges,
        gives_way=conflict.gives_way,
        other=other.id,
        path=tuple(map(_rounded, line.tolist())),
        enters=round(lead + enters, 1),
        speed_limit=limit,
        footway=other.footway,
        depth=round(leaves - enters, 1),
        onto=_rounded(complex(other.line[-1])),
    )
    # A connector has its own signal or none; one upstream belongs to another junction.
    for one, behind in before:
        for stop in one.stops if one is other or one.junction is None else ():
            if stop.signal:
                place, setback = complex(at(one.line, stop.along)), round(behind - stop.along + enters, 1)
                return replace(found, signal=stop.signal, setback=setback, line=_rounded(place))
    return found


def _rounded(point: complex) -> tuple[float, float]:
    return round(point.real, 2), round(point.imag, 2)


def _beyond(lane: Lane, ahead: bool) -> Iterator[Lane]:
    """The lanes that it leads to or comes from, across connectors. A U-turn makes no junction."""
    for other in lane.successors if ahead else lane.predecessors:
        if other.junction is None:
            yield other
        elif is_drivable(other):
            yield from other.successors if ahead else other.predecessors
