"""Path exploring by skeletonization (the paper's section 4.3): goals first, then a search for each."""

import cmath
import math

import numpy as np
from scipy import ndimage
from skimage.morphology import skeletonize

from cooperative.maneuvers.clusters import dbscan
from cooperative.maneuvers.frames import Mask, Points
from cooperative.maneuvers.lattice import Lattice, Node
from cooperative.maneuvers.path import Path
from cooperative.maneuvers.regions import REGIONS, Region
from cooperative.maneuvers.roadmap import Roadmap
from cooperative.maneuvers.space import Space

_COARSE = 2  # cells to a pixel of the skeleton
_MERGED = 2.0  # m, DBSCAN's radius
_RINGS = (7.0, 12.0, 18.0, 26.0, 35.0, 44.0)  # m from the car
_OPEN = 5.0  # m from any obstacle
_GOALS_TRIED, _GOALS_KEPT = 7, 3  # in each region
_GOALS_APART = 4.0  # m
_ARRIVED = 2.0  # m from the middle of the car to a goal
_EXPANSIONS = 60  # for each goal
_HASTE = 1.5  # weight of the estimate: speed matters more than the shortest path
_SHARES = (0.06, 0.2, 0.5, 1.0)
_TARGETS = (
    (3.0, 0.0, 0.0),
    *((3.0, side * share, side * share) for share in _SHARES for side in (1, -1)),
    *(
        (3.0, side * first, side * last)
        for first, last in ((0, 0.7), (0.7, 0), (0.6, -0.6))
        for side in (1, -1)
    ),
)


class Skeleton:
    def __init__(self, space: Space) -> None:
        self._space = space
        # Unobserved space counts as free, as far as a path may enter it.
        wide = (space.distances[:-1, :-1] > space.geometry.width / 2) & space.explorable
        thin = skeletonize(wide[::_COARSE, ::_COARSE])  # type: ignore[no-untyped-call]
        neighbours = ndimage.convolve(thin.astype(np.int8), np.ones((3, 3), np.int8))[thin] - 1
        rows, columns = np.nonzero(thin)
        self.points = space.pose.inward(space.grid.centres(rows * _COARSE, columns * _COARSE))
        self.goals = self._goals(neighbours != 2)
        self._roadmap = Roadmap(space)

    def _goals(self, junction_or_end: Mask) -> Points:
        """A plain street has no junction and an open square no useful skeleton, so rings add goals."""
        space, rings = self._space, np.array(_RINGS)
        on_ring = (np.abs(np.abs(self.points)[:, None] - rings) < 0.3).any(axis=1)
        marks = self.points[junction_or_end | on_ring]
        # The skeleton of a side street that is half in shadow runs along the shadow's edge.
        around = marks[:, None] + _ARRIVED / 2 * np.array([0, 1, 1j, -1, -1j])
        seen = space.seen_free(around)
        marks = around[np.arange(len(marks)), seen.argmax(axis=1)][seen.any(axis=1)]
        clusters = [marks[members] for members in dbscan(marks, _MERGED)]
        # The member nearest to the midpoint, which itself may lie off the skeleton.
        goals = np.array(
            [cluster[np.abs(cluster - cluster.mean()).argmin()] for cluster in clusters], complex
        )
        spokes = (rings[:, None] * np.exp(1j * np.radians([0, 65, 115, 180, -115, -65]))).ravel()
        goals = np.concatenate(
            [goals, spokes[(space.distance(spokes) > _OPEN) | (np.abs(spokes.imag) < 0.1)]]
        )
        roomy = space.potential(goals) < -math.log(space.geometry.width / 2 + space.margin)
        kept: Points = goals[roomy & space.seen_free(goals) & (np.abs(goals) > REGIONS[0].least_radius)]
        return kept

    def candidates(self, direction: int) -> list[Path]:
        lattice = Lattice(self._space, _TARGETS, [direction])
        paths = []
        for region in REGIONS:
            reached = 0
            for goal in self._goals_in(region, direction):
                paths.append(path := self._search(lattice, goal))
                reached += bool(region.endings(self._space, path[-8:], direction).any())
                if reached == _GOALS_KEPT:
                    break
        return [path for path in paths if len(path) > 1]

    def _goals_in(self, region: Region, direction: int) -> list[complex]:
        """Far and roomy ones first, and none that only a long detour leads to."""
        goals = self.goals[region.widened(_ARRIVED).covers(self.goals, direction)]
        detour = self._roadmap.from_car(goals) - np.abs(goals)
        worth = np.abs(goals) + 4 * np.minimum(self._space.distance(goals), _OPEN) - 2 * detour
        worth += np.abs(goals.imag) * (0.5 if region.ideal_turn else -1.0)
        chosen: list[complex] = []
        for index in np.argsort(-worth, kind="stable"):
            if np.isfinite(worth[index]) and all(abs(goals[index] - one) > _GOALS_APART for one in chosen):
                chosen.append(complex(goals[index]))
        # The last tries go to near goals, in case the way to all the far ones is too tight.
        return chosen[: _GOALS_TRIED - 2] + sorted(chosen[_GOALS_TRIED - 2 :], key=abs)[1::2][:2]

    def _search(self, lattice: Lattice, goal: complex) -> Path:
        """The path to the goal, or else as near to it as the search came."""
        to_goal, to_centre = self._roadmap.towards(goal), self._space.to_centre

        def estimate(node: Node) -> float:
            return _HASTE * to_goal(node.axle + cmath.rect(to_centre, node.heading))

        best, nearest = lattice.root, math.inf
        for node in lattice.search(estimate, _EXPANSIONS):
            if (left := estimate(node)) < nearest:
                best, nearest = node, left
            if abs(node.axle + cmath.rect(to_centre, node.heading) - goal) < _ARRIVED:
                return lattice.path_to(node)
        return lattice.path_to(best)
