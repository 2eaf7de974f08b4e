"""The destination area of a GeoBroadcast."""

import math
from enum import IntEnum

import msgspec

_EQUATOR_RADIUS = 6_378_137.0  # m, WGS 84
_ECCENTRICITY_SQUARED = 0.00669438


def displacement(start: tuple[float, float], end: tuple[float, float]) -> tuple[float, float]:
    """Metres east and north between two (latitude, longitude), on a plane that touches the Earth midway."""
    middle = math.radians(start[0] + end[0]) / 2
    flattened = 1 - _ECCENTRICITY_SQUARED * math.sin(middle) ** 2
    east_radius = _EQUATOR_RADIUS / math.sqrt(flattened)
    north_radius = east_radius * (1 - _ECCENTRICITY_SQUARED) / flattened
    return (
        math.radians(math.remainder(end[1] - start[1], 360)) * east_radius * math.cos(middle),
        math.radians(end[0] - start[0]) * north_radius,
    )


def distance(start: tuple[float, float], end: tuple[float, float]) -> float:
    return math.hypot(*displacement(start, end))


class Shape(IntEnum):
    CIRCLE = 0
    RECTANGLE = 1
    ELLIPSE = 2


class Area(msgspec.Struct, frozen=True):
    shape: Shape
    latitude: float  # degrees, of the centre
    longitude: float
    along: float  # m from the centre to the edge along `bearing`; a circle's radius
    across: float = 0.0  # m from the centre to the edge, at right angles to that
    bearing: float = 0.0  # rad clockwise from true north

    @property
    def centre(self) -> tuple[float, float]:
        return self.latitude, self.longitude

    def contains(self, latitude: float, longitude: float) -> bool:
        east, north = displacement(self.centre, (latitude, longitude))
        if self.shape is Shape.CIRCLE:
            return math.hypot(east, north) <= self.along
        cos, sin = math.cos(self.bearing), math.sin(self.bearing)
        along, across = abs(north * cos + east * sin), abs(east * cos - north * sin)
        if along > self.along or across > self.across:
            return False
        # The ellipse's equation is multiplied out, since a sender may give an axis of zero.
        return (
            self.shape is Shape.RECTANGLE
            or math.hypot(along * self.across, across * self.along) <= self.along * self.across
        )
