"""Lays one scan on another: iterated closest points, to lines."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from cooperative.maneuvers.frames import Points, Pose, as_columns
from cooperative.maneuvers.grid import CELL
from cooperative.maneuvers.scan import thinned

FROM_AFAR = (
    1.0,
    1.0,
    0.7,
    0.7,
    0.5,
    0.5,
    0.4,
    0.3,
    0.3,
    0.2,
    0.2,
    0.2,
)  # m to the closest point, a round each
_LEAST_MATCHES = 50
_MOST_POINTS = 2000
_DAMPING = 0.02  # of a match's weight; a direction that is pinned down less firmly hardly moves


class Surfaces:
    """The returns of a scan, each with the way that its surface faces."""

    def __init__(self, points: Points) -> None:
        self._points = points = _spread(points)
        if len(points) < _LEAST_MATCHES:
            return
        self._tree = KDTree(as_columns(points))
        around = points[self._tree.query(as_columns(points), k=8)[1]]
        # The mean square of complex offsets points along twice the angle of their principal axis.
        squares = ((around - around.mean(axis=1, keepdims=True)) ** 2).mean(axis=1)
        self._normals = 1j * np.exp(0.5j * np.angle(squares))

    def fit(
        self, points: Points, guess: Pose, radii: Sequence[float] = FROM_AFAR, scatter: float = np.inf
    ) -> Pose | None:
        """The pose near `guess` that lays `points` on these surfaces; None where too few lie near them.

        A direction that the surfaces do not pin down, as along a corridor, keeps the guess. A point counts
        for less the more it misses by over `scatter` metres, as one of a thing that moves does.
        """
        if len(self._points) < _LEAST_MATCHES:
            return None
        points, pose = _spread(points), guess
        points = points[:: len(points) // _MOST_POINTS + 1]
        for radius in radii:
            placed = pose.outward(points)
            distances, nearest = self._tree.query(as_columns(placed), distance_upper_bound=radius)
            found = distances < radius
            if found.sum() < _LEAST_MATCHES:
                return None
            placed, normal = placed[found], self._normals[nearest[found]]
            errors = ((self._points[nearest[found]] - placed) / normal).real
            terms = np.column_stack([normal.real, normal.imag, (1j * (placed - pose.point) / normal).real])
            weighted = terms.T / (1 + (errors / scatter) ** 2)
            step = np.linalg.solve(weighted @ terms + _DAMPING * len(terms) * np.eye(3), weighted @ errors)
            pose = Pose(*(np.array(pose) + step).tolist())
        return pose


def _spread(points: Points) -> Points:
    return points[thinned(points, CELL / 2)].astype(complex)
