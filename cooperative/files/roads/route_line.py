"""The smooth line of a route, and the number that each of its lanes has."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cooperative.files.roads.choice import RoadError
from cooperative.files.roads.line import check_length
from cooperative.files.roads.osm_lanes import STRAIGHT_ON
from cooperative.files.roads.smoothing import Leeway, Smoothed, smooth
from cooperative.geo.lane_graph import Lane
from cooperative.geo.line import Line, cut, distances, in_step, nearest
from cooperative.geo.route import Route
from cooperative.geo.utm import UtmFrame

_SLIVER = 1.0  # m of the road before or after, which must not decide the lanes and the limit
_IN_A_TURN = 0.3  # m of tolerance at most
_CORNERING = 1.8  # m/s² at the speed limit, up to which a bend slows nobody
_CUT = 0.024  # s times the speed limit by which a corner may be cut: 0.33 m in town
_MOST_CUT = 0.65  # m; a car still keeps within a lane of 3.2 m
_ROOMY_RADIUS = 6.5  # m that a long car can follow with steering to spare for its errors
_GAP, _HEALING = 0.3, 10.0  # m; lanes whose ends lie farther apart are joined over this much of each


class Leg(NamedTuple):
    """A route's way along one row of lanes."""

    enters: Lane
    leaves: Lane
    number: int  # of the lane that it enters, counted from that in which the route begins
    changes: int  # to the left
    part: tuple[float, float]  # the shares of the row's length between which the route uses it

    @property
    def length(self) -> float:
        return self.leaves.length * (self.part[1] - self.part[0])

    def row(self) -> dict[int, Lane]:
        row = self.enters.row()
        return dict(enumerate(row, self.number - row.index(self.enters)))

    def used(self, lane: Lane) -> Line:
        return cut(lane.line, self.part[0] * lane.length, self.part[1] * lane.length)


class RouteLine(NamedTuple):
    line: Smoothed
    starts: list[float]  # m along it: of each leg, and last its end
    lanes: list[tuple[int, int]]  # from which sample on it runs in the lane of which number


def legs_of(route: Route) -> list[Leg]:
    passes, legs, number = route.passes(), [], 0
    for index, (enters, *others) in enumerate(passes):
        leaves, row = others[-1] if others else enters, enters.row()
        first = min(route.start / max(enters.length, 1e-9), 1.0) if index == 0 else 0.0
        last = min(route.end / max(leaves.length, 1e-9), 1.0) if index == len(passes) - 1 else 1.0
        changes = row.index(leaves) - row.index(enters) if leaves in row else 0
        legs.append(Leg(enters, leaves, number, changes, (first, max(first, last))))
        number += changes
    check_length(sum(leg.length for leg in legs))
    return legs[legs[0].length < _SLIVER : len(legs) - (legs[-1].length < _SLIVER)]


def node_between(legs: list[Leg], starts: list[float], before: int, after: int) -> float:
    """Where on the connector between two legs the one road becomes the other."""
    back, on = legs[before].leaves.setback[1], legs[after].enters.setback[0]
    return starts[before + 1] + (starts[after] - starts[before + 1]) * (
        back / (back + on) if back + on else 0.5
    )


def swerving_line(
    frame: UtmFrame, legs: list[Leg], tolerance: float, cornered: bool, shift: float
) -> RouteLine:
    """One line that changes lane where the route does."""
    pieces = []
    for leg in legs:
        line = leg.used(leg.enters)
        if leg.changes:
            one, other = in_step(line, leg.used(leg.leaves))
            line = one + (1 - np.cos(np.linspace(0, math.pi, len(one)))) / 2 * (other - one)
        pieces.append(line)
    rough, starts = _joined(_to_the_nodes(_healed(pieces), legs))
    line_of_lane_1 = smooth(frame, rough, _leeway(legs, rough, starts, tolerance, cornered), shift)
    return RouteLine(line_of_lane_1, [line_of_lane_1.along(start) for start in starts], [])


def stepping_line(
    frame: UtmFrame, legs: list[Leg], tolerance: float, cornered: bool, width: float
) -> RouteLine:
    """A line that keeps to the centre of a lane, and steps to another where the route changes lane.

    It is smoothed with the steps closed up, so that its heading does not show them.
    """
    pieces: list[Line] = []
    firsts: list[int] = []  # the first piece of each leg
    steps: dict[int, Leg] = {}  # by the piece after the step
    for leg, line in zip(legs, _healed([leg.used(leg.enters) for leg in legs], legs), strict=True):
        firsts.append(len(pieces))
        pieces.append(line)
        if leg.changes:
            pieces[-1] = cut(line, 0.0, distances(line)[-1] / 2)
            other = leg.used(leg.leaves)
            steps[len(pieces)] = leg
            pieces.append(cut(other, nearest(other, pieces[-1][-1])[0], distances(other)[-1]))
    pieces = _to_the_nodes(pieces, legs)
    jumps = np.array([pieces[i][0] - pieces[i - 1][-1] if i in steps else 0j for i in range(len(pieces))])
    # The second round closes each step square to the smooth line, as it is opened again below.
    for _ in range(2 if steps else 1):
        rough, starts = _joined([piece - by for piece, by in zip(pieces, np.cumsum(jumps), strict=True)])
        line_closed = _roomy(
            frame, rough, _leeway(legs, rough, [starts[i] for i in firsts], tolerance, cornered)
        )
        last = len(line_closed.points) - 1
        samples = {i: min(max(math.ceil(line_closed.along(starts[i])), 1), last) for i in steps}
        for index, sample in samples.items():
            heading = line_closed.heading[sample - 1 : sample + 1].mean()
            jumps[index] = 1j * np.exp(1j * heading) * steps[index].changes * width
    points = line_closed.points.copy()
    for index, sample in samples.items():
        points[sample:] += jumps[index]
    lanes = [(0, legs[0].number), *((samples[i], leg.number + leg.changes) for i, leg in steps.items())]
    places = [line_closed.along(starts[index]) for index in (*firsts, -1)]
    return RouteLine(line_closed._replace(points=points), places, lanes)


def _roomy(frame: UtmFrame, rough: Line, leeway: Leeway) -> Smoothed:
    try:
        return smooth(frame, rough, leeway, radius=_ROOMY_RADIUS)
    except RoadError:
        return smooth(frame, rough, leeway)  # a hairpin has no room for it


def _leeway(legs: list[Leg], rough: Line, starts: list[float], tolerance: float, cornered: bool) -> Leeway:
    """A turn through a junction is round already. Smoothing would only take it over the kerb."""
    turns = [leg.enters.junction is not None and abs(leg.enters.turning[0]) > STRAIGHT_ON for leg in legs]
    index = np.searchsorted(starts[: len(legs)], distances(rough), "right") - 1
    in_a_turn, limits = np.array(turns)[index], np.array([leg.leaves.speed_limit for leg in legs])[index]
    most = np.minimum(_CUT * limits, np.where(in_a_turn, _IN_A_TURN, _MOST_CUT)) * cornered
    return Leeway(np.where(in_a_turn, min(tolerance, _IN_A_TURN), tolerance), most, _CORNERING / limits**2)


def _to_the_nodes(pieces: list[Line], legs: list[Leg]) -> list[Line]:
    """A road that is taken whole goes straight on to the nodes at its ends."""
    pieces, first, last = list(pieces), legs[0].enters, legs[-1].leaves
    if legs[0].part[0] == 0 and first.junction is None and first.setback[0]:
        pieces[0] = np.append(
            pieces[0][0] - first.setback[0] * np.exp(1j * np.angle(first.first_step)), pieces[0]
        )
    if legs[-1].part[1] == 1 and last.junction is None and last.setback[1]:
        pieces[-1] = np.append(
            pieces[-1], pieces[-1][-1] + last.setback[1] * np.exp(1j * np.angle(last.last_step))
        )
    return pieces


def _healed(pieces: list[Line], legs: list[Leg] | None = None) -> list[Line]:
    """A two-way lanelet's halves do not start where the lanelet before them ends."""
    pieces = list(pieces)
    for index, (one, other) in enumerate(pairwise(pieces)):
        if abs(other[0] - one[-1]) > _GAP and not (legs and legs[index].changes):
            before, after = distances(pieces[index])[-1], distances(other)[-1]
            pieces[index] = cut(pieces[index], 0.0, before - min(_HEALING, before / 2))
            pieces[index + 1] = cut(other, min(_HEALING, after / 2), after)
    return pieces


def _joined(pieces: list[Line]) -> tuple[Line, list[float]]:
    """One line, and how far along it each piece starts and the last one ends."""
    line = np.concatenate(pieces)
    return line, distances(line)[[0, *(np.cumsum([len(piece) for piece in pieces]) - 1)]].tolist()
