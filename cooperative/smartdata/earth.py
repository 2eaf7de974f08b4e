"""WGS 84 as Earth-centred coordinates, and the level plane at a place."""

import math
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import pyproj

Vector = tuple[float, float, float]
_ON_ELLIPSOID = 0.01  # m; more than rounding to centimetres can move a point


@cache
def _cartesian() -> "pyproj.Transformer":
    import pyproj

    return pyproj.Transformer.from_pipeline("+proj=cart +ellps=WGS84")


class Place(NamedTuple):
    latitude: float  # degrees
    longitude: float
    altitude: float | None = None  # m above the ellipsoid; an unknown one is taken as 0

    @classmethod
    def from_ecef(cls, x: float, y: float, z: float) -> "Place":
        longitude, latitude, altitude = _cartesian().transform(x, y, z, direction="INVERSE")
        return cls(latitude, longitude, altitude if abs(altitude) > _ON_ELLIPSOID else None)

    def ecef(self) -> Vector:
        x, y, z = _cartesian().transform(self.longitude, self.latitude, self.altitude or 0.0)
        if not math.isfinite(x + y + z):
            raise ValueError(f"[{self.latitude}, {self.longitude}] is no place on the Earth")
        return x, y, z

    def axes(self) -> tuple[Vector, Vector, Vector]:
        """East, north and up."""
        latitude, longitude = math.radians(self.latitude), math.radians(self.longitude)
        sin, cos = math.sin(longitude), math.cos(longitude)
        rise, reach = math.sin(latitude), math.cos(latitude)
        return (-sin, cos, 0.0), (-rise * cos, -rise * sin, reach), (reach * cos, reach * sin, rise)

    def offset_to(self, other: "Place") -> Vector:
        """Metres east, north and up. Unless both altitudes are known, they are taken as equal."""
        if self.altitude is None or other.altitude is None:
            other = other._replace(altitude=self.altitude)
        way = [there - here for here, there in zip(self.ecef(), other.ecef(), strict=True)]
        east, north, up = (_dot(axis, (way[0], way[1], way[2])) for axis in self.axes())
        return east, north, up

    def moved(self, east: float, north: float, up: float = 0.0) -> "Place":
        """The inverse of `offset_to`."""
        rows = zip(self.ecef(), *self.axes(), strict=True)
        place = Place.from_ecef(*(here + east * e + north * n + up * u for here, e, n, u in rows))
        return place._replace(altitude=None if self.altitude is None else place.altitude or 0.0)

    def twist_to(self, other: "Place") -> float:
        """How far the other place's north lies anticlockwise of ours, in radians."""
        (east, north, _), their_east = self.axes(), other.axes()[0]
        return math.atan2(_dot(their_east, north), _dot(their_east, east))


def _dot(one: Vector, other: Vector) -> float:
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2]


def centimetres(point: Vector) -> dict[str, int]:
    """As the attributes of a SmartData."""
    return {"x": round(point[0] * 100), "y": round(point[1] * 100), "z": round(point[2] * 100)}
