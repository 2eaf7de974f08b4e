"""The clothoid between two poses, by the method of Bertolazzi and Frego: one equation, solved by Newton.

Against the chord, the heading at t in [0, 1] is  start + (turn - bend) t + bend t².  The curve ends on the
chord when the integral of its sine is zero, which fixes `bend`; the integral of its cosine gives the length.
"""

import math
from typing import NamedTuple

import numpy as np

from cooperative.maneuvers.frames import Points, Values, wrapped
from cooperative.maneuvers.path import STEP, Path

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
_NEWTON_STEPS = 4


class Clothoids(NamedTuple):
    """Each starts at the origin, heading along x. The length is infinite where no fit was found."""

    length: Values
    first_curvature: Values
    last_curvature: Values

    @property
    def sharpest(self) -> Values:
        return np.maximum(np.abs(self.first_curvature), np.abs(self.last_curvature))

    def sampled(self, index: int, steps: int | None = None) -> Path:
        """Without its first pose."""
        length, first, last = (float(values[index]) for values in self)
        steps = steps or math.ceil(length / STEP)
        along = np.linspace(0, length, 2 * steps + 1)
        heading = first * along + (last - first) * along**2 / (2 * length)
        facing = np.exp(1j * heading)
        simpson = (facing[:-1:2] + 4 * facing[1::2] + facing[2::2]) * length / (6 * steps)
        return Path(simpson.cumsum(), heading[2::2])


def fit_clothoids(ends: Points, headings: Values) -> Clothoids:
    start = -np.angle(ends)
    end = wrapped(headings + start)
    turn, bend = end - start, 3 * (start + end)
    shape = _NODES**2 - _NODES
    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            angles = start[:, None] + turn[:, None] * _NODES + bend[:, None] * shape
            bend = bend - np.sin(angles) @ _WEIGHTS / (np.cos(angles) @ (shape * _WEIGHTS))
        chord = np.exp(1j * (start[:, None] + turn[:, None] * _NODES + bend[:, None] * shape)) @ _WEIGHTS
        found = (np.abs(chord.imag) < 1e-6) & (chord.real > 0) & (ends != 0)
        length = np.where(found, np.abs(ends) / chord.real, np.inf)
        return Clothoids(length, (turn - bend) / length, (turn + bend) / length)
