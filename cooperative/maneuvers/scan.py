"""One turn of a lidar, flattened: what stands in the way, and how far each bearing was seen to be free."""

from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage

from cooperative.geo.geometry import Geometry
from cooperative.maneuvers.clusters import dbscan
from cooperative.maneuvers.frames import Indices, Mask, Points, Values, distance_to_box
from cooperative.maneuvers.grid import CELL, MAX_SIDE

BEARINGS = 720
KITTI_HEIGHT = 1.73  # m of the lidar above the road
_RANGE = MAX_SIDE / 2 * 2**0.5  # m to a corner of the largest grid
_LOWEST_OBSTACLE = 0.25  # m; lower than this, grass and the error of the ground's height would block the road
_HEADROOM = 2.3  # m; a car passes under anything higher
_TILE = 1.0  # m, of the map of the ground's height
_STEEPEST = 0.12  # rise of the ground against the plane that the car stands on
_SUPPORT = 4  # tiles within which visible ground says how high hidden ground can be
_PIT = 0.2  # m below the tiles around it, where a return is a reflection in a wet road or a window
_RIM = 0.7  # m around the body in which mirrors, racks and aerials show
_FITTINGS = (0.7, 1.4)  # m above the road, between which they do
_LARGEST_FITTING = 0.8  # m
_DROPOUT = 9  # bearings without a return that are bridged
_WIDEST_SHADOW = 12  # bearings to either side of one return


def bearing_of(points: Points) -> Indices:
    bearings: Indices = np.floor(np.angle(points) * (BEARINGS / (2 * np.pi))).astype(np.intp) % BEARINGS
    return bearings


@dataclass(frozen=True, eq=False)
class Scan:
    """In the car's frame. Bearings and ranges count from `sensor`."""

    hits: Points  # returns from obstacles
    free_range: Values  # m, for each of `BEARINGS` sectors, anticlockwise from straight ahead
    ground: Points = field(default_factory=lambda: np.empty(0, complex))  # returns from the road
    sensor: complex = 0j

    @classmethod
    def from_ranges(cls, angles: Values, ranges: Values, max_range: float, sensor: complex = 0j) -> "Scan":
        """From a planar lidar. A range of `max_range` or more met nothing; NaN and 0 say nothing."""
        valid = (ranges > 0) & np.isfinite(angles)
        beams, ranges = np.exp(1j * angles[valid]), np.minimum(ranges[valid], max_range)
        hits = (beams * ranges)[ranges < max_range]
        return cls(hits + sensor, _free_range(hits, beams * ranges), sensor=sensor)

    @classmethod
    def from_cloud(
        cls, cloud: Values, geometry: Geometry, height: float = KITTI_HEIGHT, sensor: complex = 0j
    ) -> "Scan":
        """`cloud` has rows of x forward, y left and z up from a lidar that is `height` above the road."""
        x, y, z = cloud[:, 0], cloud[:, 1], cloud[:, 2]
        near = (np.abs(x) < _RANGE) & (np.abs(y) < _RANGE) & (np.abs(z) < _RANGE)  # also drops NaN
        points, z = x[near] + 1j * y[near], z[near] + height
        others = ~_own_returns(points + sensor, z, geometry)
        points, z = points[others], z[others]
        above = _above_ground(points, z)
        hits = points[(above >= _LOWEST_OBSTACLE) & (above <= _HEADROOM)]
        ground = points[np.abs(above) < _LOWEST_OBSTACLE]
        return cls(hits + sensor, _free_range(hits, np.concatenate([hits, ground])), ground + sensor, sensor)


def thinned(points: Points, spacing: float) -> Indices:
    """One point of each square of `spacing`."""
    columns, rows = (np.floor(part / spacing).astype(np.int64) for part in (points.real, points.imag))
    return np.unique(columns * 2**24 + rows, return_index=True)[1]


def _free_range(hits: Points, returns: Points) -> Values:
    """Up to the first obstacle, and never past the last return: no echo is no proof of a road."""
    reach = np.zeros(BEARINGS)
    np.maximum.at(reach, bearing_of(returns), np.abs(returns).astype(float))
    reach = np.where(reach > 0, reach, ndimage.grey_closing(reach, _DROPOUT, mode="wrap"))
    # A return shades half a cell to either side, so that no ray slips between two points of a near wall.
    hits = hits[thinned(hits, CELL / 4)]
    ranges, offsets = np.abs(hits).astype(float), np.arange(-_WIDEST_SHADOW, _WIDEST_SHADOW + 1)
    hit, offset = np.nonzero(np.abs(offsets) * ranges[:, None] * (2 * np.pi / BEARINGS) <= CELL / 2)
    np.minimum.at(reach, (bearing_of(hits)[hit] + offsets[offset]) % BEARINGS, ranges[hit])
    return reach


def _own_returns(points: Points, z: Values, geometry: Geometry) -> Mask:
    """The body, and small things that float beside it. A wall or a post as near as that is kept."""
    apart = distance_to_box(points, geometry.length, geometry.width)
    own: Mask = apart == 0
    near = np.flatnonzero(~own & (apart < 2 * _RIM) & (z > _LOWEST_OBSTACLE) & (z < _HEADROOM))
    squares, square_of = np.unique(np.round(points[near], 1), return_inverse=True)
    for cluster in dbscan(squares, 1.5 * CELL):
        members = near[np.isin(square_of, cluster)]
        size = np.hypot(np.ptp(points[members].real), np.ptp(points[members].imag))
        floats = _FITTINGS[0] < z[members].min() and z[members].max() < _FITTINGS[1]
        own[members] = floats and size < _LARGEST_FITTING and apart[members].max() < _RIM
    return own


def _above_ground(points: Points, z: Values) -> Values:
    """The ground is the highest surface, no steeper than a road, that lies under the returns."""
    ranges = np.abs(points)
    z = z - _tilt(points, z, ranges)
    count = 2 * int(_RANGE / _TILE) + 2
    rows, columns = ((part / _TILE + count / 2).astype(np.intp) for part in (points.imag, points.real))
    tiles = rows * count + columns
    plausible = z > -2 * _PIT - _STEEPEST * ranges
    lowest = np.full(count * count, np.inf)
    np.minimum.at(lowest, tiles[plausible], z[plausible].astype(float))
    floor = lowest.reshape(count, count)
    third_lowest = ndimage.rank_filter(floor, 2, size=5)
    floor = np.where((floor < third_lowest - _PIT) & (third_lowest < 2 * _PIT), np.inf, floor)
    # Where no ground shows at all, the foot of a wall must not pass for it.
    offsets = (np.arange(count) - count / 2 + 0.5) * _TILE
    floor = np.minimum(floor, np.minimum(0.06 * np.hypot(offsets[:, None], offsets), 1.0))
    support = np.arange(-_SUPPORT, _SUPPORT + 1) * _TILE
    ground = ndimage.grey_erosion(floor, structure=-_STEEPEST * np.hypot(support[:, None], support))
    above: Values = z - ground.ravel()[tiles]
    return above


def _tilt(points: Points, z: Values, ranges: Values) -> Values:
    """The height at each point of the plane that fits the road around the car."""
    sample = np.flatnonzero(ranges < 15.0)[::7]
    terms, plane = np.column_stack([points[sample].real, points[sample].imag]).astype(float), np.zeros(2)
    for tolerance in (0.5, 0.25, 0.12):
        on = np.abs(z[sample] - terms @ plane) < tolerance
        # The prior of a level road decides where there are few returns.
        plane = np.linalg.solve(terms[on].T @ terms[on] + 500 * np.eye(2), terms[on].T @ z[sample][on])
    tilt: Values = points.real * plane[0] + points.imag * plane[1]
    return tilt
