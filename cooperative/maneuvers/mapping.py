"""Builds the grid of what stands still from scans, by the paper's equations 1 and 2."""

import math
from collections.abc import Iterable

import numpy as np

from cooperative.geo.geometry import Geometry
from cooperative.maneuvers.frames import ORIGIN, Mask, Points, Pose
from cooperative.maneuvers.grid import CELL, MAX_SIDE, SURELY_FREE, SURELY_OCCUPIED, Grid, grown
from cooperative.maneuvers.matching import Surfaces
from cooperative.maneuvers.moving import MotionFinder, MovingObject
from cooperative.maneuvers.scan import BEARINGS, Scan

# The inverse sensor model. The prior is one half, so its term in equation 1 is zero.
_HIT, _PASSED = math.log(0.9 / 0.1), math.log(0.3 / 0.7)
_WAS_FREE = 1.5 * _PASSED  # seen free twice or more
_OFF_CENTRE = 0.05  # of the side, before the grid moves along with the car


class Mapper:
    """The grid lies in the frame that the poses are given in."""

    def __init__(self, geometry: Geometry, side: float = MAX_SIDE) -> None:
        self.grid = Grid.unobserved(side)
        self.pose = ORIGIN
        self.hits: Points = np.empty(0, complex)  # of the last scan, moving or not
        self.time: float | None = None  # of the last scan
        self._motion = MotionFinder()
        along, across = (
            np.arange(-size / 2, size / 2, CELL / 2) for size in (geometry.length, geometry.width)
        )
        self._body = (along[:, None] + 1j * across).ravel()

    @property
    def moving(self) -> tuple[MovingObject, ...]:
        return self._motion.objects

    @property
    def stirring(self) -> Points:
        return self._motion.stirring

    def add(self, time: float, scan: Scan, pose: Pose = ORIGIN) -> None:
        if abs(pose.point - self.grid.corner - self.grid.side * (0.5 + 0.5j)) > _OFF_CENTRE * self.grid.side:
            self.grid = self.grid.around(pose)
        dt = 0.0 if self.time is None else max(time - self.time, 0.0)
        self.time, self.pose, self.hits = time, pose, pose.outward(scan.hits)
        grid, odds = self.grid, self.grid.log_odds
        hit = grid.mask_of(self.hits)
        swept = self._swept(scan, pose) | grid.mask_of(pose.outward(self._body))
        # A ray that grazes a wall crosses cells that the wall runs through too. So only cells well inside the
        # swept space count in full; the rim, and the road seen behind obstacles, only fill in the unknown.
        passed = ~grown(~swept | hit)
        glimpsed = (swept | grid.mask_of(pose.outward(scan.ground))) & ~passed & ~hit

        newly_free = grid.points_of(passed & (odds > 0))
        dynamic = self._motion.step(dt, grid.points_of(hit), odds[hit] < _WAS_FREE, newly_free, pose.point)
        odds += np.float32(_PASSED) * passed
        odds[glimpsed & grid.unknown] = _PASSED / 2
        odds[hit] += _HIT
        np.clip(odds, SURELY_FREE, SURELY_OCCUPIED, out=odds)
        odds[grid.mask_of(dynamic)] = SURELY_FREE

    def add_sequence(self, scans: Iterable[tuple[float, Scan, Pose]]) -> None:
        """Recorded poses can be off by more than a cell, so each scan is matched to the one before."""
        before: Pose | None = None
        for time, scan, recorded in scans:
            pose = recorded
            if before is not None:
                step = recorded.seen_from(before)
                guess = self.pose.outward(step.point)
                pose = matched(
                    scan.hits, self.hits, Pose(guess.real, guess.imag, self.pose.heading + step.heading)
                )
            self.add(time, scan, pose)
            before = recorded

    def _swept(self, scan: Scan, pose: Pose) -> Mask:
        """The cells that a ray went through. Single precision, and only within range: this runs at 10 Hz."""
        sensor = pose.outward(scan.sensor) - self.grid.corner
        centres = (np.arange(len(self.grid.log_odds), dtype=np.float32) + 0.5) * CELL
        reach = float(scan.free_range.max())
        rows, columns = (
            slice(*np.searchsorted(centres, [middle - reach, middle + reach]))
            for middle in (sensor.imag, sensor.real)
        )
        north, east = centres[rows, None] - sensor.imag, centres[columns] - sensor.real
        angles = np.arctan2(north, east) + (2 * math.tau - pose.heading % math.tau)
        limits = np.tile(scan.free_range.astype(np.float32) ** 2, 3)
        swept = np.zeros(self.grid.log_odds.shape, bool)
        swept[rows, columns] = north**2 + east**2 < limits[(angles * (BEARINGS / math.tau)).astype(np.intp)]
        return swept


def matched(points: Points, reference: Points, guess: Pose) -> Pose:
    """The pose near `guess` that lays `points` on `reference`, or else the guess."""
    return Surfaces(reference).fit(points, guess) or guess
