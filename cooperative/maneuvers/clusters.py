"""DBSCAN for points in the plane."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from cooperative.maneuvers.frames import Indices, Points, as_columns


def dbscan(points: Points, radius: float) -> list[Indices]:
    """The members of each cluster. One point is enough for a cluster, so none is dropped as noise."""
    if not len(points):
        return []
    pairs = KDTree(as_columns(points)).query_pairs(radius, output_type="ndarray")
    neighbours = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(len(points),) * 2)
    _, labels = connected_components(neighbours, directed=False)
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
