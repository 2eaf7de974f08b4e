"""What a sensor would see if it were there: its view, less the shadows of the bodies in it."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from cooperative.geo.box import Box
from cooperative.perception.measurements import RadarView

Shadow = tuple[float, float, float, object]  # from which range, its bearing, half its angle, and whose


class Sight:
    def __init__(self, view: RadarView, bodies: Iterable[tuple[object, Box, float]]) -> None:
        """Each body comes with its owner, and with the metres by which it may be wider."""
        self.view = view
        self._bodies = bodies
        self._shadows: list[Shadow] | None = None

    @property
    def shadows(self) -> list[Shadow]:
        if self._shadows is None:
            view, self._shadows = self.view, []
            for owner, box, margin in self._bodies:
                east, north = box.x - view.x, box.y - view.y
                distance = math.hypot(east, north)
                if distance - box.length > view.range:
                    continue
                direction = math.atan2(north, east)
                turn = box.heading - direction
                along, across = abs(math.cos(turn)), abs(math.sin(turn))
                depth = (box.length * along + box.width * across) / 2
                half = math.atan2((box.length * across + box.width * along) / 2 + margin, distance - depth)
                bearing = math.remainder(direction - view.heading, math.tau)
                if abs(bearing) - half < view.half_angle:
                    self._shadows.append((distance - depth, bearing, min(half, math.pi / 2), owner))
        return self._shadows

    def shows(self, x: float, y: float, margin: float, owner: object = None) -> bool:
        """Whether a point is in plain view, and `margin` metres clear of every edge and shadow."""
        view = self.view
        if not view.covers(x, y, margin):
            return False
        distance = math.hypot(x - view.x, y - view.y)
        bearing = math.atan2(y - view.y, x - view.x) - view.heading
        doubt = margin / max(distance, 1.0)
        for start, middle, half, whose in self.shadows:
            behind = start < distance and whose is not owner
            if behind and abs(math.remainder(bearing - middle, math.tau)) < half + doubt:
                return False
        return True

    def shows_all(self, points: NDArray[np.complex128]) -> NDArray[np.bool_]:
        """The same for many points, as x + iy, and without a margin."""
        view = self.view
        local = (points - complex(view.x, view.y)) * complex(math.cos(view.heading), -math.sin(view.heading))
        distance, bearing = np.abs(local), np.angle(local)
        shown: NDArray[np.bool_] = (distance <= view.range) & (np.abs(bearing) <= view.half_angle)
        for start, middle, half, _ in self.shadows:
            apart = np.abs(bearing - middle)
            if abs(middle) + half > math.pi:
                apart = np.minimum(apart, math.tau - apart)
            shown &= (apart > half) | (distance < start)
        return shown
