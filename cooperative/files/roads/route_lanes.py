"""Which lanes of the map a road has at each leg of its route.

A road's lanes are parallel and equally wide, and a map's are not. So a lane beside the route's own is kept
only where it runs that way, and where it is not too tight for a car. In a turn that leaves few.
"""

import math
from itertools import takewhile

import numpy as np

from cooperative.files.roads.line import MIN_RADIUS
from cooperative.files.roads.route_line import Leg
from cooperative.geo.lane_graph import Lane
from cooperative.geo.line import Values, at, distances
from cooperative.geo.road import Road
from cooperative.geo.sections import Slot

Row = dict[int, Lane]  # by number

_PARALLEL = 0.2  # m that a lane may stray from its place beside the route's own, on an exact map
_UNMARKED = 0.5  # m, likewise across a junction, where no lines are painted and drivers take their own ways
_STEP = 4.0  # m between the places at which that is checked


def lanes_all_the_way(legs: list[Leg]) -> tuple[int, int]:
    """How many there are to the right and to the left of the route's own."""
    counts = [[_count_beside(leg, side) for side in (-1, 1)] for leg in legs if leg.enters.junction is None]
    right, left = np.min(counts or [[0, 0]], axis=0).tolist()
    return right, left


def _count_beside(leg: Leg, side: int) -> int:
    if leg.changes or leg.enters.tapers:
        return 0
    return len([*takewhile(lambda lane: not lane.tapers, leg.enters.outwards(1 if side > 0 else -1))])


def fitting_rows(road: Road, legs: list[Leg], starts: list[float], tolerance: float) -> list[Row]:
    """On `road`, the route begins at a `lateral` of 0."""
    return [
        _fitting(road, *leg, max(_PARALLEL, tolerance)) for leg in zip(legs, starts, starts[1:], strict=False)
    ]


def _fitting(road: Road, leg: Leg, start: float, end: float, allowed: float) -> Row:
    row = leg.row()
    if len(row) == 1:
        return row
    allowed = allowed if leg.enters.junction is None else max(allowed, _UNMARKED)
    own = _strays(road, leg, leg.number, leg.enters, start, end)
    places = np.arange(start, end + 0.5).tolist()

    def fits(number: int) -> bool:
        along, off = _strays(road, leg, number, row[number], start, end)
        lateral = number * road.layout.lane_width
        roomy = all(road.scale(s, lateral) >= MIN_RADIUS * abs(road.curvature(s)) for s in places)
        return roomy and bool(np.abs(off - np.interp(along, *own)).max() <= allowed)

    low, high = sorted((leg.number, leg.number + leg.changes))
    while low - 1 in row and fits(low - 1):
        low -= 1
    while high + 1 in row and fits(high + 1):
        high += 1
    return {number: row[number] for number in range(low, high + 1)}


def _strays(road: Road, leg: Leg, number: int, lane: Lane, start: float, end: float) -> tuple[Values, Values]:
    """Places along the road, and how far the lane lies from where its number puts it there."""
    line = leg.used(lane)
    length = distances(line)[-1]
    count = max(math.ceil(length / _STEP), 1)
    shares = (np.arange(count) + 0.5) / count
    points = zip(at(line, shares * length).tolist(), (start + shares * (end - start)).tolist(), strict=True)
    along, lateral = np.array([road.locate(p.real, p.imag, near)[:2] for p, near in points]).T
    return along, lateral - number * road.layout.lane_width


def slots_of(rows: list[Row], contested: list[bool]) -> list[dict[int, Slot]]:
    """Nobody changes lane inside a junction where other traffic crosses."""
    return [
        {
            number: Slot(
                number in after and after[number] in lane.successors,
                lane.may_go_left and number + 1 in row and not inside,
                lane.may_go_right and number - 1 in row and not inside,
            )
            for number, lane in row.items()
        }
        for row, after, inside in zip(rows, [*rows[1:], {}], contested, strict=True)
    ]
