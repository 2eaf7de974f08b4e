"""Which lanes of a map are in each other's way, and who gives way.

They are worked out for the lanes that are asked about, because a route uses few of a city's.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from cooperative.geo.lane_graph import Lane, LaneGraph
from cooperative.geo.line import Line, at, cut, distances, feet, turn

CLEARANCE = 3.5  # m; what crosses higher than this is a bridge
_IN_THE_WAY = 2.4  # m between two centre lines, within which wide vehicles would touch
_STEP = 0.5  # m
_SIGN_REACH = 30.0  # m before a lane within which a sign is meant for it
_ONCOMING = math.radians(135)


class Conflict(NamedTuple):
    other: Lane
    span: tuple[float, float]  # m along our lane
    other_span: tuple[float, float]
    merges: bool  # or else it crosses
    gives_way: bool  # we do, unless signals keep the two apart


def shape(line: Line) -> shapely.LineString:
    return shapely.LineString(np.column_stack([line.real, line.imag]))


class Conflicts:
    def __init__(self, graph: LaneGraph) -> None:
        self._kerb = -1 if graph.traffic == "right" else 1
        # Where a map has connectors, roads that cross without one are on different levels.
        self._groups: dict[str | None, list[Lane]] = {}
        for lane in graph.lanes:
            if lane.junction is not None or graph.key == "lanelet":
                self._groups.setdefault(lane.junction, []).append(lane)
        self._trees: dict[str | None, shapely.STRtree] = {}

    def of(self, lane: Lane) -> list[Conflict]:
        if not (group := self._groups.get(lane.junction)):
            return [self._conflict(lane, other, False) for other in lane.gives_way]
        if lane.junction not in self._trees:
            self._trees[lane.junction] = shapely.STRtree([shape(other.line) for other in group])
        found = [
            group[index] for index in sorted(self._trees[lane.junction].query(shape(lane.line), "crosses"))
        ]
        crossing = [o for o in found if abs(o.height - lane.height) < CLEARANCE and not _one_road(lane, o)]
        merging = [other for after in lane.successors for other in after.predecessors if other is not lane]
        others = dict.fromkeys([*crossing, *merging, *lane.gives_way])
        return [self._conflict(lane, other, other in merging) for other in others]

    def _conflict(self, lane: Lane, other: Lane, merges: bool) -> Conflict:
        return Conflict(other, _span(lane, other), _span(other, lane), merges, self._gives_way(lane, other))

    def _gives_way(self, lane: Lane, other: Lane) -> bool:
        """By the map's word, a sign, the class of road, the turn across traffic, or else the kerb side."""
        if other in lane.gives_way:
            return lane.gives_way[other]
        ours, theirs = ((not _signed(one), one.importance) for one in (lane, other))
        if ours != theirs:
            return ours < theirs
        angle = turn(lane.first_step, other.first_step)
        if abs(angle) > _ONCOMING:
            return self._kerb * lane.turning[0] < self._kerb * other.turning[0]
        # Of two lanes that close in on each other, the one on the right points to the left of the other.
        closing = turn(*(complex(one.line[-1] - one.line[0]) for one in (lane, other)))
        return self._kerb * (angle if abs(angle) > math.pi - _ONCOMING else closing) < 0


def upstream(lane: Lane, reach: float) -> Iterator[tuple[Lane, float]]:
    """The lane and those that lead straightest to it, each with the metres from its start to the lane's."""
    behind, seen = 0.0, {lane}
    yield lane, behind
    while behind < reach and (others := [other for other in lane.predecessors if other not in seen]):
        lane = min(others, key=lambda other: abs(turn(other.first_step, other.last_step)))
        behind += lane.length
        seen.add(lane)
        yield lane, behind


def approach(lane: Lane, until: float, reach: float) -> tuple[Line, float]:
    """The line from `reach` metres before a lane to `until` in it, and how far along that the lane starts."""
    before = [other.line for other, _ in upstream(lane, reach)][:0:-1]
    line = np.concatenate([*before, lane.line])
    start = float(distances(line)[-1]) - lane.length
    return cut(line, max(start - reach, 0.0), start + until), min(start, reach)


def _signed(lane: Lane) -> bool:
    return any(
        stop.kind != "signals" and behind - stop.along < _SIGN_REACH
        for before, behind in upstream(lane, _SIGN_REACH)
        for stop in before.stops
    )


def _one_road(lane: Lane, other: Lane) -> bool:
    """They follow each other, part from one lane, or are one lane's two directions."""
    return (
        other in (*lane.row(), *lane.successors, *lane.predecessors)
        or not set(lane.predecessors).isdisjoint(other.predecessors)
        or lane.edge == other.edge != ""
    )


def _span(lane: Lane, other: Lane) -> tuple[float, float]:
    along = np.linspace(0.0, lane.length, min(math.ceil(lane.length / _STEP), 500) + 1)
    away = feet(other.line[:-1], np.diff(other.line), at(lane.line, along)[:, None])[1].min(axis=1)
    close = along[away <= max(_IN_THE_WAY, away.min() + _STEP)]
    return float(close[0]), float(close[-1])
