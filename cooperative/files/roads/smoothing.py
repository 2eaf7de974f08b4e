"""Makes a line with corners or noise into one that a car can steer along.

A penalised least-squares fit (Whittaker's smoother) keeps the change of curvature small. It starts stiff, so
that a motorway comes out calm, and is softened only where it strays too far, so that a street corner stays.
"""

import math
from typing import NamedTuple

import numpy as np

from cooperative.files.roads.choice import RoadError
from cooperative.files.roads.line import MIN_LENGTH, MIN_RADIUS, check_length, place_text
from cooperative.geo.line import Line, Values, at, distances
from cooperative.geo.road import SPACING, Layout, Road
from cooperative.geo.utm import UtmFrame

# The stiffness is a length: wiggles shorter than about six times it are removed.
_STIFFEST = 30.0  # m
_SOFTEST = 2.2  # m; rounds a right angle to about the tightest turn
_FACTOR = 0.8  # of one round of softening
_ROUNDS = 14
EASY_RADIUS = 5.0  # m; a tighter turn is widened to this, which an ordinary car can follow
_MOST_WIDENING = 3.0  # m; a turn that has to move farther is not the road any more
_SAME_LANE = 2.0  # m
_TURN_SLACK = 0.01  # rad a sample
_THIRD_DIFFERENCE = (-1.0, 3.0, -3.0, 1.0)


class Smoothed(NamedTuple):
    points: Line  # `SPACING` apart
    heading: Values
    source: Values  # how far along the rough line each point comes from

    def along(self, source: float) -> float:
        return float(np.interp(source, self.source, np.arange(len(self.source)) * SPACING))

    def meets_itself(self) -> complex | None:
        """Where the line first runs back over itself, if it does so for more than a crossing."""
        cells = np.round(self.points / _SAME_LANE)
        _, firsts, cell = np.unique(cells, return_index=True, return_inverse=True)
        opposed = np.flatnonzero(np.cos(self.heading - self.heading[firsts[cell]]) < -0.9)
        return complex(self.points[opposed[0]]) if len(opposed) * SPACING > MIN_LENGTH else None

    def road(self, frame: UtmFrame, layout: Layout) -> Road:
        return Road(frame, self.points.real, self.points.imag, self.heading, layout)


class Leeway(NamedTuple):
    """How a line may depart from the rough one. Each is one value, or one for each point."""

    tolerance: Values | float  # m
    most: Values | float = 0.0  # m, where keeping the tolerance would bend the line by more than...
    easy: Values | float = 1.0  # ...this curvature, in 1/m


def smooth(
    frame: UtmFrame, line: Line, leeway: Leeway, shift: Values | float = 0.0, radius: float = EASY_RADIUS
) -> Smoothed:
    """`shift` moves the result to the left, by one distance or by one for each point. Turns get `radius`."""
    from scipy.ndimage import gaussian_filter1d

    along = distances(line)
    check_length(along[-1])
    source = np.linspace(0.0, along[-1], math.ceil(along[-1] / SPACING) + 1)
    evenly = (np.interp(source, along, np.broadcast_to(part, along.shape)) for part in leeway)
    points = _fit_within(at(line, source) - line[0], *evenly)
    points, source = _evenly(points, source)
    if np.any(shift):
        # A change of the shift is spread out like a calm change of lane.
        left = np.interp(source, along, np.broadcast_to(shift, along.shape))
        left = gaussian_filter1d(left, 20.0 / SPACING, mode="nearest")
        points = _widened(points, left, radius)  # or the lane on the inside of a corner would cross itself
        points = points + 1j * left * np.exp(1j * np.angle(np.gradient(points, edge_order=2)))
        points, source = _evenly(points, source)
    widened = _widened(points, np.zeros(len(points)), radius)
    moved = np.abs(widened - points)
    points, source = _evenly(widened, source)
    curvature = _curvature(points)
    if curvature.max() > 1 / MIN_RADIUS or moved.max() > _MOST_WIDENING:
        corner = place_text(frame, widened[moved.argmax()] + line[0])
        raise RoadError(f"the turn at {corner} is too tight for a car; leave it out with `from` and `to`")
    return Smoothed(points + line[0], np.unwrap(np.angle(np.gradient(points, edge_order=2))), source)


def _fit_within(rough: Line, tolerance: Values, most: Values, easy: Values) -> Line:
    from scipy.ndimage import gaussian_filter1d, maximum_filter1d

    softenings = np.zeros(len(rough))
    for done in range(_ROUNDS):
        stiffness = np.maximum(_STIFFEST * _FACTOR ** gaussian_filter1d(softenings, 4.0), _SOFTEST)
        fit = _fit(rough, stiffness)
        # Only the distance across the line counts: a point that slides along it does no harm.
        across = np.abs(((rough - fit) * np.exp(-1j * np.angle(np.gradient(fit)))).imag)
        window = 2 * round(max(_STIFFEST * _FACTOR**done, 8.0) / SPACING) + 1
        # One more round makes a corner sharper by the factor.
        sharp = maximum_filter1d(np.pad(_curvature(fit), 1) > _FACTOR * easy, window)
        allowed = np.where(sharp, np.maximum(most, tolerance), tolerance)
        strays = (across > allowed) | (np.abs(rough - fit) > 3 * allowed)
        if not strays.any():
            break
        softenings += maximum_filter1d(strays, window)
    return fit


def _fit(rough: Line, stiffness: Values) -> Line:
    """Minimises |fit - rough|² + Σ stiffness⁶ (third difference of fit)²."""
    from scipy.linalg import solveh_banded

    count = len(rough)
    weights = (stiffness[1:-2] / SPACING) ** 6
    bands = np.zeros((4, count))
    bands[0] = 1.0
    for first, one in enumerate(_THIRD_DIFFERENCE):
        for second, other in enumerate(_THIRD_DIFFERENCE[first:]):
            bands[second, first : count - 3 + first] += weights * one * other
    # Solved for the small correction, as the coordinates themselves would drown in rounding.
    pull = np.convolve(weights * np.diff(rough, 3), _THIRD_DIFFERENCE)
    correction = solveh_banded(bands, np.column_stack([pull.real, pull.imag]), lower=True)
    return np.asarray(rough - correction[:, 0] - 1j * correction[:, 1])


def _widened(points: Line, left: Values, radius: float) -> Line:
    """Spreads the turning that is too tight, for a lane `left` of the line, over the road on either side."""
    from scipy.ndimage import gaussian_filter1d

    most_left, most_right = (1 / (radius + np.maximum(side * left[1:-1], 0)) for side in (1, -1))
    for _ in range(6):
        steps = np.diff(points)
        lengths = (np.abs(steps[1:]) + np.abs(steps[:-1])) / 2
        turns = eased = np.angle(steps[1:] * steps[:-1].conj())
        limits = -most_right * lengths, most_left * lengths
        if np.abs(turns - np.clip(turns, *limits)).max() < _TURN_SLACK:
            break
        for _ in range(60):
            excess = eased - np.clip(eased, *limits)
            eased = eased - excess + gaussian_filter1d(excess, 3.0 / SPACING)
        drift = np.pad(np.cumsum(steps[1:] * (np.exp(1j * np.cumsum(eased - turns)) - 1)), (2, 0))
        # A wider turn ends somewhere else. Taking out the slow part of that drift brings it back to the line.
        points = points + drift - gaussian_filter1d(drift, 12.0 / SPACING, mode="nearest")
    return points


def _curvature(points: Line) -> Values:
    steps = np.diff(points)
    return np.abs(np.angle(steps[1:] * steps[:-1].conj())) / SPACING


def _evenly(points: Line, source: Values) -> tuple[Line, Values]:
    from scipy.interpolate import CubicSpline

    along = distances(points) + np.arange(len(points)) * 1e-9  # strictly rising
    places = np.arange(max(math.floor(along[-1] / SPACING + 1e-3), 4) + 1) * SPACING
    return CubicSpline(along, points)(places), np.interp(places, along, source)
