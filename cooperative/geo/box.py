"""A vehicle's footprint, and what a sensor can see of it."""

import math
from typing import NamedTuple

from cooperative.geo.angles import from_local, to_local


class Box(NamedTuple):
    x: float
    y: float
    heading: float
    length: float
    width: float

    def corners(self) -> list[tuple[float, float]]:
        offsets = (
            from_local(forward * self.length / 2, left * self.width / 2, self.heading)
            for forward, left in ((1, 1), (-1, 1), (-1, -1), (1, -1))
        )
        return [(self.x + east, self.y + north) for east, north in offsets]

    def echo_offset(self, x: float, y: float) -> float:
        """How far ahead of the centre lies the point of the centre line that is nearest to (x, y).

        A radar reports that point: the middle of the rear bumper, for a car ahead.
        """
        forward = (x - self.x) * math.cos(self.heading) + (y - self.y) * math.sin(self.heading)
        return min(max(forward, -self.length / 2), self.length / 2)

    def echo_point(self, x: float, y: float) -> tuple[float, float]:
        east, north = from_local(self.echo_offset(x, y), 0.0, self.heading)
        return self.x + east, self.y + north

    def blocks(self, x0: float, y0: float, x1: float, y1: float, margin: float = 0.0) -> bool:
        """Whether the line between two points passes through the box, grown by `margin` on each side."""
        start = to_local(x0 - self.x, y0 - self.y, self.heading)
        stride = to_local(x1 - x0, y1 - y0, self.heading)
        enter, leave = 0.0, 1.0
        for origin, step, half in zip(start, stride, (self.length / 2, self.width / 2 + margin), strict=True):
            if step == 0:
                if abs(origin) > half:
                    return False
                continue
            first, second = (-half - origin) / step, (half - origin) / step
            enter, leave = max(enter, min(first, second)), min(leave, max(first, second))
            if enter > leave:
                return False
        return True
