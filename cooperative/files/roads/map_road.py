"""Makes a road of a route through a lane graph."""

from collections import Counter

import numpy as np
from msgspec.structs import replace

from cooperative.files.roads.choice import RoadChoice, RoadError
from cooperative.files.roads.landmarks import Landmarks
from cooperative.files.roads.route_lanes import Row, fitting_rows, lanes_all_the_way, slots_of
from cooperative.files.roads.route_line import Leg, legs_of, node_between, stepping_line, swerving_line
from cooperative.files.roads.routes import find_route
from cooperative.geo.lane_graph import MOST_LANES, LaneGraph
from cooperative.geo.road import MOST_NUMBERS, Layout, Road, RoadKind, Stretch
from cooperative.geo.route import Route
from cooperative.geo.sections import sections_of

_SHOULDERS: dict[RoadKind, float] = {"motorway": 1.5, "ramp": 1.0}  # m
_NARROW_SHOULDER = 0.5  # m


def road_through(graph: LaneGraph, choice: RoadChoice) -> Road:
    return road_of(graph, find_route(graph, choice), choice)


def road_of(graph: LaneGraph, route: Route, choice: RoadChoice) -> Road:
    legs, tolerance = legs_of(route), choice.tolerance or graph.tolerance
    layout = _layout(graph, legs, choice)
    by_stretch, cornered = _by_stretch(graph, choice), graph.cornered and choice.tolerance is None
    if by_stretch:
        line, starts, lanes = stepping_line(graph.frame, legs, tolerance, cornered, layout.lane_width)
        draft = replace(layout, line_lanes=tuple((sample, number + 1) for sample, number in lanes))
        rows = fitting_rows(line.road(graph.frame, draft), legs, starts, graph.tolerance)
        more = 1 - min(min(row) for row in rows)
        rows = [{number + more: lane for number, lane in row.items()} for row in rows]
        if (highest := max(max(row) for row in rows)) > MOST_NUMBERS:
            raise RoadError(f"the route's lanes need more than {MOST_NUMBERS} numbers; drive it in parts")
        layout = replace(layout, lanes=highest, line_lanes=tuple((at, n + more) for at, n in lanes))
    else:
        right, left = lanes_all_the_way(legs)
        right = min(right, (choice.lanes or MOST_LANES) - 1)
        line, starts, _ = swerving_line(graph.frame, legs, tolerance, cornered, -right * layout.lane_width)
        layout = replace(layout, lanes=min(right + 1 + left, MOST_LANES))
        rows = [_through(leg, right, layout.lanes) for leg in legs]
    marks = Landmarks(graph, line.road(graph.frame, layout), legs, starts, rows)
    conflicts, stretches = marks.conflicts(), _stretches(legs, starts)
    places = [0.0, *(round(start, 1) for start in starts[1:-1])]
    layout = replace(
        layout,
        speed_limit=min(stretch.speed_limit for stretch in stretches),
        bridges=marks.bridges(),
        stretches=stretches,
        junctions=marks.junctions(),
        sections=sections_of(places, slots_of(rows, marks.contested)) if by_stretch else (),
        conflicts=conflicts,
        stop_lines=marks.stop_lines(conflicts),
    )
    return line.road(graph.frame, layout)


def _by_stretch(graph: LaneGraph, choice: RoadChoice) -> bool:
    if choice.by_stretch is None:
        return choice.lanes is None and (graph.key == "edge" or choice.via is not None)
    return choice.by_stretch


def _layout(graph: LaneGraph, legs: list[Leg], choice: RoadChoice) -> Layout:
    """What holds for most of the route."""
    kinds: Counter[RoadKind] = Counter()
    for leg in legs:
        kinds[leg.leaves.road_type] += leg.length  # type: ignore[assignment]  # a Counter adds floats too
    kind = kinds.most_common(1)[0][0]
    by_width = sorted(legs, key=lambda leg: leg.leaves.width)
    lengths = np.cumsum([leg.length for leg in by_width])
    width = by_width[int(np.searchsorted(lengths, lengths[-1] / 2))].leaves.width
    return Layout(
        lane_width=choice.lane_width or max(round(width, 2), 2.0),
        shoulder=_SHOULDERS.get(kind, _NARROW_SHOULDER) if graph.shoulder is None else graph.shoulder,
        road_type=kind,
        traffic=graph.traffic,
    )


def _through(leg: Leg, right: int, lanes: int) -> Row:
    numbered = ((number - leg.number - leg.changes + right + 1, lane) for number, lane in leg.row().items())
    return {number: lane for number, lane in numbered if 1 <= number <= lanes}


def _stretches(legs: list[Leg], starts: list[float]) -> tuple[Stretch, ...]:
    """They change in the middle of a connector. A road has the lowest limit of the lanes side by side."""
    stretches: list[Stretch] = []
    streets = [index for index, leg in enumerate(legs) if leg.enters.junction is None] or [0]
    for before, index in zip([None, *streets], streets, strict=False):
        lane = legs[index].leaves
        stretch = Stretch(
            0.0 if before is None else round(node_between(legs, starts, before, index), 1),
            min(max(sum(not one.tapers for one in lane.row()), 1), MOST_LANES),
            min(one.speed_limit for one in lane.row()),
            lane.road_type,
            lane.names[0] if lane.names else "",
        )
        if not stretches or replace(stretches[-1], start=stretch.start) != stretch:
            stretches.append(stretch)
    return tuple(stretches)
