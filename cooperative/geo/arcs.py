"""The line that a road is measured on, as samples that each stand for an arc. `Road` says what it means."""

import math

import numpy as np
from numpy.typing import NDArray

from cooperative.geo.numbers import Index, floats

SPACING = 1.0  # m between samples; each stands for an arc, so tight turns stay within millimetres
_STRAIGHT = 1e-7  # 1/m; below this an arc's formulas lose more than they gain
_MAX_HOPS = 8  # from a good hint, one or two reach the nearest sample


class Arcs:
    def __init__(
        self, points: NDArray[np.complex128], heading: NDArray[np.float64], laterals: NDArray[np.float64]
    ) -> None:
        """`laterals` are how far left of lane 1 each sample lies."""
        curvature = np.gradient(np.unwrap(heading), SPACING)
        curvature[[0, -1]] = 0.0
        self._points, self._last = points, len(points) - 1
        self._x = floats(points.real.tolist())
        self._y, self._heading = floats(points.imag.tolist()), floats(heading.tolist())
        self._cos = floats(map(math.cos, self._heading))
        self._sin = floats(map(math.sin, self._heading))
        self._curvature, self._lateral = floats(curvature.tolist()), floats(laterals.tolist())

    def index(self, along: float) -> Index:
        """Of the nearest sample."""
        place = along / SPACING + 0.5
        return int(0.0 if place < 0 else self._last if place > self._last else place)

    def curvature(self, along: float) -> float:
        return self._curvature[self.index(along)]

    def from_line(self, along: float, lateral: float) -> float:
        return lateral - self._lateral[self.index(along)]

    def scale(self, along: float, lateral: float) -> float:
        index = self.index(along)
        return 1 - self._curvature[index] * (lateral - self._lateral[index])

    def pose(self, along: float, lateral: float) -> tuple[float, float, float]:
        index = self.index(along)
        lateral -= self._lateral[index]
        rest, heading = along - index * SPACING, self._heading[index]
        turn = self._curvature[index] * rest
        forward, left = rest, lateral
        if turn:
            forward, left = rest - lateral * math.sin(turn), rest * turn / 2 + lateral * math.cos(turn)
        cos, sin = self._cos[index], self._sin[index]
        east, north = forward * cos - left * sin, forward * sin + left * cos
        return self._x[index] + east, self._y[index] + north, heading + turn

    def locate(self, x: float, y: float, near: float | None) -> tuple[float, float, float]:
        index: Index = (
            int(np.abs(self._points - complex(x, y)).argmin()) if near is None else self.index(near)
        )
        for _ in range(_MAX_HOPS):
            heading, curvature = self._heading[index], self._curvature[index]
            east, north, cos, sin = x - self._x[index], y - self._y[index], self._cos[index], self._sin[index]
            rest, lateral = east * cos + north * sin, north * cos - east * sin
            if abs(curvature) > _STRAIGHT:
                sine, cosine = rest * curvature, 1 - lateral * curvature
                rest = math.atan2(sine, cosine) / curvature
                lateral = (1 - math.hypot(sine, cosine)) / curvature
            lateral += self._lateral[index]
            along = index * SPACING + rest
            if -SPACING < rest < SPACING or (nearest := self.index(along)) == index:
                break
            index = nearest
        else:
            if near is not None:
                return self.locate(x, y, None)
        return along, lateral, heading + curvature * rest
