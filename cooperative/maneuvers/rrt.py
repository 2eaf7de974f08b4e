"""Path exploring by the modified RRT (the paper's section 4.2): many good paths quickly, with no goal.

A round extends the tree towards many samples at once, as the paper's parallel workers do. At walking pace
the slip angle and yaw rate of the dynamic single-track model settle within some 10 ms, a twentieth of a
step, so the model is integrated in its steady state: yaw rate = speed * tan(steering angle) / wheelbase.
"""

import math
import warnings

import numpy as np
from scipy.cluster.vq import kmeans2

from cooperative.maneuvers.frames import Indices, Points, Values, as_columns
from cooperative.maneuvers.path import STEP, Path
from cooperative.maneuvers.regions import REGIONS
from cooperative.maneuvers.space import Space

_RING = (45.0, 50.0)  # m, the paper's sampling region
_ROUNDS, _SAMPLES = 26, 24
_STRIDE = 6  # steps from node to node
_NODES = 4  # of an extension, at most
_INCREMENTS = np.array([0, 0.01, -0.01, 0.04, -0.04, 0.14, -0.14, 0.4, -0.4])  # of full lock, a step
_ALPHA, _BETA = 140.0, 60.0  # equation 5's weights of the potential and of steering, for a sample on the ring
_ROOMY = 4.0  # m from obstacles, beyond which the potential is flat
_EFFORT = 2.5  # m that a radian of steering counts for in NEAREST
_WORN = 0.7  # m that each earlier try counts for, so that a dead end does not draw every sample
_PREDECESSOR = 2  # the paper's j, at most on a leaf's first try; later tries go further back
_REACHED = 1.0  # m, the paper's epsilon
_CLUSTERS = 8  # for each region


class Tree:
    """Node 0 is the car. Each other node holds the `_STRIDE` poses that lead to it from its parent."""

    def __init__(self, space: Space, direction: int, chance: np.random.Generator) -> None:
        self._space, self._direction, self._chance = space, direction, chance
        self._lock = math.atan(space.max_curvature * space.geometry.wheelbase)
        most = 1 + _ROUNDS * _SAMPLES * _NODES
        self._axle = np.full((most, _STRIDE), space.start.axle[0])
        self._heading = np.zeros((most, _STRIDE))
        self._steering, self._effort, self._tries = np.zeros((3, most))
        self._parent, self._leaf, self._count = np.zeros(most, np.intp), np.ones(most, bool), 1
        self._tried: set[tuple[int, int]] = set()
        free = space.pose.inward(space.grid.points_of(space.grid.free)[::7])
        self._free = free[(free.real * direction > -3) & (space.distance(free) > space.geometry.width / 2)]
        for _ in range(_ROUNDS):
            samples = self._sample()
            self._extend(self._nearest(samples), samples)

    def branches(self) -> list[Points]:
        """The whole tree, for drawing."""
        nodes = np.arange(1, self._count)
        ends = Path(self._axle[:, -1], self._heading[:, -1]).ahead(self._space.to_centre)
        return list(ends[np.column_stack([self._parent[nodes], nodes])])

    def candidates(self) -> list[Path]:
        """K-means on the ends in each region; of each cluster, the path that steers least."""
        ends, kept = Path(self._axle[: self._count, -1], self._heading[: self._count, -1]), []
        for region in REGIONS:
            nodes = np.flatnonzero(region.endings(self._space, ends, self._direction))
            labels = np.arange(len(nodes))
            if len(np.unique(ends.axle[nodes])) > _CLUSTERS:
                with warnings.catch_warnings(action="ignore"):  # an empty cluster does no harm
                    places = as_columns(ends.axle[nodes])
                    _, labels = kmeans2(places, _CLUSTERS, minit="++", seed=self._chance)
            for label in np.unique(labels):
                members = nodes[labels == label]
                # Of paths that steer alike, the longest.
                kept.append(members[(self._effort[members] - 0.02 * np.abs(ends.axle[members])).argmin()])
        return [self._path_to(int(node)) for node in kept]

    def _path_to(self, node: int) -> Path:
        chain = []
        while node:
            chain.append(node)
            node = int(self._parent[node])
        driven = Path(self._axle[chain[::-1]].ravel(), self._heading[chain[::-1]].ravel())
        return Path.joined([self._space.start, driven])

    def _sample(self) -> Points:
        """Half on the ring, and half in free space: from the ring alone, the tree misses side streets."""
        angles = self._chance.uniform(-math.pi / 2, math.pi / 2, _SAMPLES)
        angles[0] = 0.0
        samples: Points = self._direction * self._chance.uniform(*_RING, _SAMPLES) * np.exp(1j * angles)
        if len(self._free):
            samples[_SAMPLES // 2 :] = self._chance.choice(self._free, _SAMPLES // 2)
        return samples

    def _nearest(self, samples: Points) -> Indices:
        leaves = np.flatnonzero(self._leaf[: self._count])
        apart = np.abs(samples[:, None] - self._axle[leaves, -1])
        # Effort adds to the distance: as a third axis it would count for nothing against a far sample.
        apart += _EFFORT * self._effort[leaves] + _WORN * self._tries[leaves]
        nodes: Indices = leaves[apart.argmin(axis=1)]
        back = self._chance.integers(0, _PREDECESSOR + 1 + np.minimum(self._tries[nodes], 6).astype(int))
        back[0] = min(back[0], self._tries[nodes[0]])
        np.add.at(self._tries, nodes, 1)
        for level in range(int(back.max())):
            nodes = np.where(back > level, self._parent[nodes], nodes)
        return nodes

    def _extend(self, nodes: Indices, samples: Points) -> None:
        """Arrays are indexed by sample, steering increment and step."""
        space, steps = self._space, np.arange(1, _NODES * _STRIDE + 1)
        first = self._steering[nodes, None, None]
        # One more choice straightens the wheel and keeps it so, which no fixed increment does.
        straighten = np.sign(first) * np.maximum(np.abs(first) - 0.14 * self._lock * steps, 0)
        steering = np.clip(first + _INCREMENTS[:, None] * self._lock * steps, -self._lock, self._lock)
        steering = np.concatenate([steering, straighten], axis=1)
        turns = self._direction * STEP * np.tan(steering) / space.geometry.wheelbase
        heading = self._heading[nodes, -1, None, None] + turns.cumsum(axis=-1)
        strides = self._direction * STEP * np.exp(1j * (heading - turns / 2))
        axle = self._axle[nodes, -1, None, None] + strides.cumsum(axis=-1)

        at_nodes = np.s_[..., _STRIDE - 1 :: _STRIDE]
        clear = np.logical_and.accumulate(space.fits(axle[..., 1::2], heading[..., 1::2]), axis=-1)
        clear = clear[..., _STRIDE // 2 - 1 :: _STRIDE // 2]
        apart = np.abs(axle[at_nodes] - samples[:, None, None])
        clear[..., 1:] &= np.logical_and.accumulate(apart[..., :-1] > _REACHED, axis=-1)
        effort = np.abs(steering - first)[at_nodes]
        cost = np.where(clear, self._cost(axle[at_nodes], heading[at_nodes], apart, effort), np.inf)

        for sample, node in enumerate(nodes.tolist()):
            for best in np.argsort(cost[sample], axis=None)[: 3 * _NODES].tolist():
                choice, last = divmod(best, _NODES)
                if clear[sample, choice, last] and (node, choice) not in self._tried:
                    self._tried.add((node, choice))
                    added = slice(0, (last + 1) * _STRIDE)
                    poses = Path(axle[sample, choice, added], heading[sample, choice, added])
                    self._append(node, poses, steering[sample, choice, added][at_nodes])
                    break

    def _cost(self, axle: Points, heading: Values, apart: Values, effort: Values) -> Values:
        """Equation 5. The pull of a squared distance grows with the distance, so the weights do too."""
        leading = self._space.to_centre + self._direction * self._space.geometry.length / 2
        potential = np.maximum(
            self._space.potential(axle + leading * np.exp(1j * heading)), -math.log(_ROOMY)
        )
        scale = apart[:, :1, :1] / _RING[1]
        cost: Values = apart**2 + scale * (_ALPHA * potential + _BETA * effort)
        return cost

    def _append(self, parent: int, poses: Path, steering: Values) -> None:
        new = np.arange(self._count, self._count + len(steering))
        self._axle[new], self._heading[new] = (
            poses.axle.reshape(-1, _STRIDE),
            poses.heading.reshape(-1, _STRIDE),
        )
        self._steering[new] = steering
        self._effort[new] = self._effort[parent] + np.abs(steering - self._steering[parent])
        self._parent[new] = [parent, *new[:-1]]
        self._leaf[new[:-1]] = False
        self._leaf[parent] = parent == 0  # the car itself stays open to every sample
        self._count += len(new)
