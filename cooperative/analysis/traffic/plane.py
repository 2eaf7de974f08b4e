"""Short distances on the ellipsoid. A capture may hold stations anywhere, so no one map projection serves."""

import numpy as np

from cooperative.analysis.traffic.table import Column

_RADIUS, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669437999014  # of WGS 84
PIECE = 1 << 16  # rows that are worked on at once


def steps(latitude: Column, longitude: Column, to: Column) -> tuple[Column, Column]:
    """The displacement from each row to the row that `to` names."""
    east, north = np.empty((2, len(to)), np.float32)
    for start in range(0, len(to), PIECE):
        rows = slice(start, start + PIECE)
        ends = latitude[to[rows]], longitude[to[rows]]
        east[rows], north[rows] = displacement(latitude[rows], longitude[rows], *ends)
    return east, north


def displacement(
    latitude: Column | float, longitude: Column | float, to_latitude: Column, to_longitude: Column
) -> tuple[Column, Column]:
    """Metres east and north, from degrees. Good to a millimetre in length over a kilometre."""
    middle = np.radians((latitude + to_latitude) / 2)
    flattening = 1 - _ECCENTRICITY_SQUARED * np.sin(middle) ** 2
    across = _RADIUS / np.sqrt(flattening)
    turn = to_longitude - longitude
    east = np.radians(turn - 360 * np.rint(turn / 360)) * across * np.cos(middle)
    return east, np.radians(to_latitude - latitude) * across * (1 - _ECCENTRICITY_SQUARED) / flattening


def is_placed(latitude: Column, longitude: Column) -> Column:
    """Receivers without a fix often say 0, 0."""
    placed: Column = np.isfinite(latitude + longitude) & ((latitude != 0) | (longitude != 0))
    return placed
