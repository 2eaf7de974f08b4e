"""What a sensor would see if it were there: its view, less the shadows of the bodies in it."""

import math
from collections.abc import Iterable

from cooperative.geo.box import Box
from cooperative.perception.measurements import RadarView

Shadow = tuple[float, float, float, object]  # from which range, its bearing, half its angle, and whose


class Sight:
    def __init__(self, view: RadarView, bodies: Iterable[tuple[object, Box, float]]) -> None:
        """Each body comes with its owner, and with the metres by which it may be wider."""
        self.view = view
        self._bodies = bodies
        self._shadows: list[Shadow] | None = None
        self._x, self._y, self._range, self._half_angle = view.x, view.y, view.range, view.half_angle
        self._cos, self._sin = math.cos(view.heading), math.sin(view.heading)
        self._least_cosine = math.cos(view.half_angle) if view.half_angle < math.pi else -2.0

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
        east, north = x - self._x, y - self._y
        forward, left = east * self._cos + north * self._sin, north * self._cos - east * self._sin
        distance = math.sqrt(forward * forward + left * left)
        if not distance <= self._range - margin or forward < distance * self._least_cosine:
            return False
        bearing = math.atan2(left, forward)
        inside = self._half_angle - abs(bearing) if self._half_angle < math.pi else math.pi
        if margin and distance * math.sin(min(inside, math.pi / 2)) < margin:
            return False
        doubt = margin / max(distance, 1.0)
        for start, middle, half, whose in self.shadows():
            behind = start < distance and whose is not owner
            if behind and abs(math.remainder(bearing - middle, math.tau)) < half + doubt:
                return False
        return True
