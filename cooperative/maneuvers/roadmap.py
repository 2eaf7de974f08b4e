"""How far it is round the obstacles, for a car that could turn on the spot: the estimate that guides A*."""

import math
from collections.abc import Callable

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from cooperative.maneuvers.frames import Indices, Points, Values
from cooperative.maneuvers.space import Space

_TILE = 0.8  # m
_MOVES = ((0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (2, 1), (1, -2), (2, -1))
_TIGHT_COST = 4.0  # times the length, where the car fits only off the middle of a tile, if at all


class Roadmap:
    def __init__(self, space: Space) -> None:
        half = self._half = math.ceil(space.grid.side / 2 / _TILE)
        size = self._size = 2 * half + 1
        offsets = np.arange(-half, half + 1) * _TILE
        centres = offsets + 1j * offsets[:, None]
        room = space.distance(centres) - space.geometry.width / 2
        passable = np.pad((room > -0.2) & space.may_explore(centres), 2)
        toll = np.where(room > space.margin, 1.0, _TIGHT_COST) + ~space.seen_free(centres)
        rows, columns = np.nonzero(passable[2:-2, 2:-2])
        edges = []
        for down, right in _MOVES:
            on = passable[rows + 2 + down, columns + 2 + right]
            on &= passable[rows + 2 + down // 2, columns + 2 + int(right / 2)]
            here = rows[on] * size + columns[on]
            there = here + down * size + right
            edges.append(
                (math.hypot(down, right) * _TILE * (toll.flat[here] + toll.flat[there]) / 2, here, there)
            )
        lengths, here, there = map(np.concatenate, zip(*edges, strict=True))
        self._graph = coo_array((lengths, (here, there)), shape=(size * size,) * 2).tocsr()
        self._graph += self._graph.T
        self._from_car = dijkstra(self._graph, indices=half * size + half)

    def from_car(self, points: Points) -> Values:
        distances: Values = self._from_car[self._tiles(points)]
        return distances

    def towards(self, goal: complex) -> Callable[[complex], float]:
        """A function of the place, smooth between tiles."""
        tile, half, size = int(self._tiles(np.array([goal]))[0]), self._half, self._size
        limit = self._from_car[tile] + 15.0  # no search strays further
        distances = np.minimum(dijkstra(self._graph, indices=tile, limit=limit), limit).item

        def distance(point: complex) -> float:
            (row, up), (column, right) = (
                divmod(point.imag / _TILE + half, 1),
                divmod(point.real / _TILE + half, 1),
            )
            if not (0 <= row < size - 1 and 0 <= column < size - 1):
                return math.inf
            first = int(row * size + column)
            below = distances(first) * (1 - right) + distances(first + 1) * right
            above = distances(first + size) * (1 - right) + distances(first + size + 1) * right
            return float(below * (1 - up) + above * up)

        return distance

    def _tiles(self, points: Points) -> Indices:
        rows, columns = (
            np.clip(np.rint(part / _TILE) + self._half, 0, self._size - 1)
            for part in (points.imag, points.real)
        )
        tiles: Indices = (rows * self._size + columns).astype(np.intp)
        return tiles
