"""WGS 84 to UTM and back. One zone serves a whole drive, also past the zone's edge."""

import math
from functools import cache
from typing import TYPE_CHECKING

import msgspec

from cooperative.geo.angles import wrap_angle

if TYPE_CHECKING:
    import pyproj


@cache
def _projection(zone: int, north: bool) -> "pyproj.Proj":
    import pyproj  # half of the time that importing the ITS layer would take

    return pyproj.Proj(proj="utm", zone=zone, south=not north, ellps="WGS84")


class UtmFrame(msgspec.Struct, frozen=True):
    """Latitude and longitude are degrees; x is easting and y is northing, in metres."""

    zone: int
    north: bool = True

    @classmethod
    def around(cls, latitude: float, longitude: float) -> "UtmFrame":
        return cls(int((longitude + 180) // 6) % 60 + 1, latitude >= 0)

    def to_grid(self, latitude: float, longitude: float) -> tuple[float, float]:
        x, y = _projection(self.zone, self.north).transform(longitude, latitude)
        return x, y

    def to_geodetic(self, x: float, y: float) -> tuple[float, float]:
        longitude, latitude = _projection(self.zone, self.north)(x, y, inverse=True)
        return latitude, longitude

    def convergence(self, latitude: float, longitude: float) -> float:
        """How far grid north lies clockwise of true north, in radians."""
        from_meridian = math.radians(longitude - (6 * self.zone - 183))
        return math.atan(math.tan(from_meridian) * math.sin(math.radians(latitude)))

    def heading_from_bearing(self, bearing: float, latitude: float, longitude: float) -> float:
        """From radians clockwise from true north to radians anticlockwise from grid east."""
        return wrap_angle(math.pi / 2 - bearing + self.convergence(latitude, longitude))

    def bearing_from_heading(self, heading: float, latitude: float, longitude: float) -> float:
        """The inverse of `heading_from_bearing`, in [0, 2 pi)."""
        return (math.pi / 2 - heading + self.convergence(latitude, longitude)) % math.tau
