"""A lattice of clothoids and A* on it (the paper's section 4.3).

The same edges leave every node, in that node's own frame, so the lattice is built recursively as the search
goes. Nodes that all but coincide count as one.
"""

import cmath
import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from cooperative.maneuvers.clothoid import fit_clothoids
from cooperative.maneuvers.path import STEP, Path
from cooperative.maneuvers.space import Space

_SAME_PLACE, _SAME_HEADING = 0.5, math.radians(6)  # m, rad
_STEERING_COST = 0.7  # m for a swing of the wheel from straight to full lock
_GEAR_COST = 4.0  # m for a change of gear
_ROOMY = 1.4  # m beside the car, beyond which more room is worth nothing
_NEAR_COST = 0.6  # a metre counts for this much more with no room beside the car
_UNOBSERVED_COST = 1.0  # likewise, in space that was never observed
_BATCH = 5  # nodes that are expanded ahead of their turn: several cost hardly more than one

# A target: how far away in m, and the curvature at which an edge would start and end, as shares of the limit.
Target = tuple[float, float, float]


@dataclass(slots=True, eq=False)
class Node:
    axle: complex
    heading: float
    cost: float = 0.0
    parent: "Node | None" = None
    edge: int = -1  # that leads here
    children: "list[Node] | None" = None  # kept, so that the searches for several goals share their work


class Lattice:
    def __init__(self, space: Space, targets: Sequence[Target], directions: Sequence[int]) -> None:
        self._space = space
        self.root = Node(complex(space.start.axle[0]), 0.0)
        length, first, last = np.array(targets).T * [[1], [space.max_curvature], [space.max_curvature]]
        turns, bearings = length * (first + last) / 2, length * (2 * first + last) / 6
        fits = fit_clothoids(length * np.sinc(turns / math.tau) * np.exp(1j * bearings), turns)
        usable = np.flatnonzero(fits.sharpest <= space.max_curvature * 1.001)
        steps = 2 * math.ceil(fits.length[usable].max() / STEP / 2 - 1e-6)
        ahead = [fits.sampled(index, steps) for index in usable.tolist()]
        # Backwards, the same turn of the wheel gives the mirror image.
        self._axle = np.array(
            [way * edge.axle.real + 1j * edge.axle.imag for way in directions for edge in ahead]
        )
        self._heading = np.array([way * edge.heading for way in directions for edge in ahead])
        self._length, first, last = (np.tile(values[usable], len(directions)) for values in fits)
        ways = np.repeat(directions, len(usable))
        # From the edge in the row to that in the column. The last row is for the root.
        swing = np.abs(first - np.append(last, 0.0)[:, None]) + np.abs(last - first)
        self._change_cost = _STEERING_COST * swing / space.max_curvature
        self._change_cost[:-1] += _GEAR_COST * (ways != ways[:, None])

    def search(self, estimate: Callable[[Node], float], most: int) -> Iterator[Node]:
        """A*: yields up to `most` nodes, by cost so far plus `estimate`. An infinite estimate prunes."""
        order, closed = count(1), set[tuple[int, int, int]]()
        queue = [(0.0, 0, self.root)]
        while queue and len(closed) < most:
            node = heapq.heappop(queue)[2]
            place = node.axle / _SAME_PLACE
            key = round(place.real), round(place.imag), round(node.heading / _SAME_HEADING)
            if key in closed:
                continue
            closed.add(key)
            yield node
            if node.children is None:
                self._expand([node, *(one for *_, one in queue[:_BATCH] if one.children is None)])
            for child in node.children or ():
                if (rest := estimate(child)) < math.inf:
                    heapq.heappush(queue, (child.cost + rest, next(order), child))

    def path_to(self, node: Node) -> Path:
        parts = []
        while (parent := node.parent) is not None:
            axle = parent.axle + cmath.rect(1, parent.heading) * self._axle[node.edge]
            parts.append(Path(axle, parent.heading + self._heading[node.edge]))
            node = parent
        return Path.joined([self._space.start, *parts[::-1]])

    def _expand(self, nodes: list[Node]) -> None:
        """Arrays go by node, edge and pose."""
        space = self._space
        starts, facing = (
            np.array([[node.axle] for node in nodes]),
            np.array([[node.heading] for node in nodes]),
        )
        axle = starts[..., None] + np.exp(1j * facing)[..., None] * self._axle[:, 1::2]
        heading = facing[..., None] + self._heading[:, 1::2]
        owners, edges = np.nonzero(space.fits(axle, heading).all(axis=-1))
        axle, heading = axle[owners, edges, -1], heading[owners, edges, -1]
        centres = axle + space.to_centre * np.exp(1j * heading)
        cramped = np.maximum(1 - (space.distance(centres) - space.geometry.width / 2) / _ROOMY, 0)
        toll = 1 + _NEAR_COST * cramped + _UNOBSERVED_COST * ~space.seen_free(centres)
        changes = self._change_cost[np.array([node.edge for node in nodes])[owners], edges]
        children: list[list[Node]] = [[] for _ in nodes]
        columns = owners, axle, heading, self._length[edges] * toll + changes, edges
        for owner, point, angle, cost, edge in zip(*(column.tolist() for column in columns), strict=True):
            children[owner].append(Node(point, angle, nodes[owner].cost + cost, nodes[owner], edge))
        for node, own in zip(nodes, children, strict=True):
            node.children = own
