"""Where the car fits: the distance and potential fields (equations 3 and 4), and its footprint on them.

Every point and heading here is in the car's frame, whichever way the grid lies.
"""

import math

import numpy as np
from scipy import ndimage

from cooperative.geo.geometry import Geometry
from cooperative.maneuvers.frames import ORIGIN, Mask, Points, Pose, Values
from cooperative.maneuvers.grid import CELL, Grid, grown
from cooperative.maneuvers.path import Path

LEAST_MARGIN = 0.08  # m at any pose: more than interpolation (2 cm) and the step between poses (4 cm) hide
_STEERING_RESERVE = 0.88  # of the curvature at full lock; the rest is for correcting errors
_VENTURE = 2.0  # m by which the middle of the car may leave the space that was seen to be free
_BULGE = 1.04  # of the discs along the middle, over half the width


class Space:
    def __init__(
        self, grid: Grid, geometry: Geometry, max_wheel_angle: float, margin: float, pose: Pose = ORIGIN
    ) -> None:
        """`pose` is the car's on the grid."""
        self.grid, self.geometry, self.pose, self.margin = grid, geometry, pose, margin
        self.max_curvature = _STEERING_RESERVE * math.tan(max_wheel_angle) / geometry.wheelbase
        self.to_centre = geometry.centre_to_rear_axle
        self.start = Path(np.array([-self.to_centre + 0j]), np.zeros(1))
        self.distances = distance_field(grid)
        self.explorable = grown(grid.free, round(_VENTURE / CELL))
        self._discs, self._radii = _discs(geometry)
        self._reach = float((np.abs(self._discs) + self._radii).max())
        # A car that stands nearer to something than the margin may still drive away from it.
        now = float(self.clearance(self.start.axle, self.start.heading)[0])
        self._first_margin = min(margin, max(now - 0.03, LEAST_MARGIN))

    def distance(self, points: Points) -> Values:
        """Metres to the nearest occupied cell."""
        scaled = (self.pose.outward(points).ravel() - self.grid.corner) / CELL
        distance = np.empty(len(scaled))
        ndimage.map_coordinates(self.distances, [scaled.imag, scaled.real], distance, order=1)
        return distance.reshape(points.shape)

    def potential(self, points: Points) -> Values:
        potential: Values = -np.log(np.maximum(self.distance(points), 1e-3))
        return potential

    def seen_free(self, points: Points) -> Mask:
        return self.grid.at(self.pose.outward(points)) < 0

    def may_explore(self, points: Points) -> Mask:
        rows, columns, inside = self.grid.cells(self.pose.outward(points))
        return inside & self.explorable[rows, columns]

    def clearance(self, axle: Points, heading: Values, exact_below: float = 0.0) -> Values:
        """Metres from the body to the nearest occupied cell, or somewhat less. Under 0, it may touch."""
        facing = np.exp(1j * heading)
        centres = axle + self.to_centre * facing
        clearance = self.distance(centres) - self._reach
        near = clearance < max(self.margin, exact_below)
        discs = centres[near, None] + facing[near, None] * self._discs
        clearance[near] = (self.distance(discs) - self._radii).min(axis=-1)
        return clearance

    def fits(self, axle: Points, heading: Values) -> Mask:
        leaving = np.abs(axle + self.to_centre) < self.geometry.length
        roomy = self.clearance(axle, heading) >= np.where(leaving, self._first_margin, self.margin)
        return roomy & self.may_explore(axle + self.to_centre * np.exp(1j * heading))

    def clear_part(self, path: Path) -> Path:
        """Up to the first pose that comes too near. The searches look at every second pose; this at all."""
        touching = np.flatnonzero(self.clearance(path.axle, path.heading) < LEAST_MARGIN)
        return path[: int(touching[0])] if len(touching) else path

    def unobserved(self, path: Path) -> Mask:
        """For each pose, whether any of the body is over a cell that was never observed."""
        along, across = (
            np.linspace(-size / 2, size / 2, math.ceil(size / (0.7 * CELL)) + 1)
            for size in (self.geometry.length, self.geometry.width)
        )
        body = (along[:, None] + 1j * across).ravel() + self.to_centre
        path = path.placed(self.pose)
        unobserved: Mask = (
            self.grid.at(path.axle[:, None] + np.exp(1j * path.heading)[:, None] * body) == 0
        ).any(1)
        return unobserved


def distance_field(grid: Grid) -> Values:
    """At each corner of a cell, where the distance to the occupied squares is exact. The edge is a wall."""
    occupied, corners = grid.occupied, np.ones(np.add(grid.log_odds.shape, 1), bool)
    corners[1:-1, 1:-1] = occupied[1:, 1:] | occupied[1:, :-1] | occupied[:-1, 1:] | occupied[:-1, :-1]
    distances: Values = ndimage.distance_transform_edt(~corners) * CELL
    return distances


def _discs(geometry: Geometry) -> tuple[Points, Values]:
    """Discs that cover the body, from its centre: a row along the middle, and a small one in each corner."""
    half = min(geometry.width, geometry.length) / 2
    covered = half * math.sqrt(_BULGE**2 - 1)  # along a side, to either hand of a large disc
    end = geometry.length / 2 - half
    row = np.linspace(-end, end, math.ceil(end / covered) + 1)
    inset = (half - covered) / 2
    corners = [complex(x * (end + half - inset), y * (half - inset)) for x in (-1, 1) for y in (-1, 1)]
    return np.array([*row, *corners]), np.array([_BULGE * half] * len(row) + [inset * math.sqrt(2)] * 4)
