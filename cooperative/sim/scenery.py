"""The shapes that the report's replay draws under the cars."""

import math
from itertools import groupby, pairwise

import numpy as np

from cooperative.analysis.heat import Marking, Shape, Truth
from cooperative.geo.angles import from_local
from cooperative.geo.junction import Junction
from cooperative.geo.road import Road

Points = tuple[tuple[float, float], ...]
_MARGIN = 250.0  # m of road before the first and after the last place that a car reached
_BRIDGE_DEPTH, _BRIDGE_OVERHANG = 12.0, 6.0  # m
_DOUBLE = 0.2  # m from the middle to each line of a pair


def _line(road: Road, start: float, end: float, lateral: float, spacing: float = 5.0) -> Points:
    places = np.linspace(start, end, max(math.ceil((end - start) / spacing), 1) + 1)
    return tuple(road.pose(along, lateral)[:2] for along in places.tolist())


def strip(road: Road, start: float, end: float, right: float, left: float, spacing: float = 5.0) -> Points:
    return _line(road, start, end, right, spacing) + _line(road, start, end, left, spacing)[::-1]


def road_scenery(road: Road, truth: Truth) -> list[Shape]:
    """The part of the map that the heat used."""
    start = max(min(float(np.nanmin(car.along)) for car in truth.vehicles) - _MARGIN, 0.0)
    end = min(max(float(np.nanmax(car.along)) for car in truth.vehicles) + _MARGIN, road.length)
    layout = road.layout
    shapes: list[Shape] = []
    changes = [
        b.start for a, b in pairwise(layout.sections) if a.numbers != b.numbers and start < b.start < end
    ]
    for first, last in pairwise([start, *changes, end]):
        shapes.append(Shape("asphalt", strip(road, first, last, *road.edges_at(first), spacing=1.0)))
    shapes += _markings(road, start, end)
    for along in layout.bridges:
        if start < along < end:
            right, left = road.edges_at(along)
            deck = strip(
                road, along, along + _BRIDGE_DEPTH, right - _BRIDGE_OVERHANG, left + _BRIDGE_OVERHANG
            )
            shapes.append(Shape("bridge", deck, "bridge"))
    return shapes


def _paint(road: Road, along: float, number: int) -> tuple[tuple[Marking, float], ...]:
    """The lines left of lane `number`, each with its offset. Of a pair, the dashed one may be crossed."""
    lanes = road.lanes_at(along)
    if (number in lanes) != (number + 1 in lanes):
        return (("edge", 0.0),)
    if number not in lanes:
        return ()
    right, left = road.may_change(number, 1, along, along), road.may_change(number + 1, -1, along, along)
    if right == left:
        return (("dashed" if right else "marking", 0.0),)
    return ("dashed", -_DOUBLE if right else _DOUBLE), ("marking", _DOUBLE if right else -_DOUBLE)


def _markings(road: Road, start: float, end: float) -> list[Shape]:
    layout, shapes = road.layout, []
    pieces = list(pairwise([start, *(one.start for one in layout.sections if start < one.start < end), end]))
    for number in range(layout.lanes + 1):
        painted = ((_paint(road, (first + last) / 2, number), first, last) for first, last in pieces)
        for lines, group in groupby(painted, key=lambda piece: piece[0]):
            run = list(group)
            for kind, offset in lines:
                lateral = (number - 0.5) * layout.lane_width + offset
                shapes.append(
                    Shape(kind, _line(road, run[0][1], run[-1][2], lateral, 1.0 if layout.sections else 5.0))
                )
    return shapes


def post(x: float, y: float) -> Shape:
    corners = tuple((x + east, y + north) for east, north in ((-1, -1), (1, -1), (1, 1), (-1, 1)))
    return Shape("roadside_unit", corners, "roadside unit")


def junction_scenery(junction: Junction) -> list[Shape]:
    half = junction.lane_width / 2
    routes = [
        junction.route(*route)
        for route in (
            ("left", "straight"),
            ("right", "straight"),
            ("left", "right"),
            ("right", "left"),
            ("side", "left"),
            ("side", "right"),
        )
    ]
    shapes = [Shape("asphalt", strip(route, 0, route.length, -half, half, spacing=1.0)) for route in routes]
    # The turning paths alone would leave two specks of grass in the mouth of the side road.
    reach = junction.turn_radius * 0.8
    mouth = (from_local(*corner, junction.heading) for corner in ((-reach, 0.0), (reach, 0.0), (0.0, -reach)))
    shapes.append(Shape("asphalt", tuple((junction.x + east, junction.y + north) for east, north in mouth)))
    shapes.append(Shape("dashed", _line(routes[0], 0, routes[0].length, half)))
    shapes.append(Shape("dashed", _line(routes[-1], 0, junction.zone_entry + 35, half)))
    rim = (from_local(junction.zone_radius, 0.0, math.tau * index / 120) for index in range(120))
    shapes.append(Shape("zone", tuple((junction.x + e, junction.y + n) for e, n in rim), "competition zone"))
    return shapes
