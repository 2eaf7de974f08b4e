"""Turning round: A* on a lattice with reverse edges, until one clothoid leads on to a reverse path."""

import cmath
import math
from collections.abc import Mapping

import numpy as np

from cooperative.maneuvers.clothoid import fit_clothoids
from cooperative.maneuvers.frames import Pose, wrapped
from cooperative.maneuvers.lattice import Lattice, Node
from cooperative.maneuvers.path import Path
from cooperative.maneuvers.regions import BACKWARDS, FORWARDS
from cooperative.maneuvers.space import Space

_TARGETS = (
    *((2.5, share, share) for share in (0.0, 0.5, -0.5, 1.0, -1.0)),
    *((length, share, share) for length in (1.2, 0.6) for share in (1.0, -1.0)),
)
_AREA = 3.5  # turning radii around the car, within which it turns
_EXPANSIONS = 400
_AFTER_FIRST = 20  # expansions for the other ways on, once one is found
_HASTE = 3.0  # weight of the arc that is still to turn
_NEARLY_ROUND = math.radians(70)  # from here on, a clothoid to the way on is tried
_FORKS = 120  # poses after a turn, at which a path may leave it for another way on
_JOINS = slice(0, 150, 6)  # the poses of a way on that it may be joined at
_LONGEST_JOIN = 1.25  # times the chord


def turn_round(space: Space, ways_back: Mapping[str, Path]) -> dict[str, Path]:
    """For each path that was planned in reverse, one that turns the car and then drives it forwards."""
    waiting = {name: Path(path.axle, path.heading + math.pi) for name, path in ways_back.items()}
    if not waiting:
        return {}
    radius, found = 1 / space.max_curvature, dict[str, Path]()
    lattice = Lattice(space, _TARGETS, [FORWARDS, BACKWARDS])

    def estimate(node: Node) -> float:
        if abs(node.axle) > _AREA * radius or abs(node.heading) > 1.3 * math.pi:
            return math.inf
        return _HASTE * radius * abs(math.pi - abs(node.heading)) + 0.5 * abs(node.axle.imag)

    left = _EXPANSIONS
    for node in lattice.search(estimate, _EXPANSIONS):
        if abs(math.pi - abs(node.heading)) < _NEARLY_ROUND:
            for name, way_on in list(waiting.items()):
                if (rest := _join(space, node, way_on)) is not None:
                    found[name] = Path.joined([lattice.path_to(node), rest])
                    del waiting[name]
                    left = min(left, _AFTER_FIRST)
        left -= 1
        if not waiting or left <= 0:
            break
    # The ways on begin alike, so the turn that reached one mostly leads to the others too.
    for turn in list(found.values()):
        last_leg = len(turn) - len(turn.legs()[-1])
        for pose in range(last_leg, min(last_leg + _FORKS, len(turn)), 8):
            for name, way_on in list(waiting.items()):
                fork = Node(complex(turn.axle[pose]), float(turn.heading[pose]))
                if (rest := _join(space, fork, way_on)) is not None:
                    found[name] = Path.joined([turn[: pose + 1], rest])
                    del waiting[name]
    return found


def _join(space: Space, node: Node, way_on: Path) -> Path | None:
    """A clear clothoid from the node to the way on, and the rest of that."""
    poses = np.arange(len(way_on))[_JOINS]
    ends = (way_on.axle[poses] - node.axle) * cmath.rect(1, -node.heading)
    fits = fit_clothoids(ends, wrapped(way_on.heading[poses] - node.heading))
    usable = (fits.sharpest <= space.max_curvature) & (fits.length < _LONGEST_JOIN * np.abs(ends))
    options = np.flatnonzero(usable & (fits.length > 1.0))
    if not len(options):
        return None
    for index in dict.fromkeys(options[[len(options) // 2, len(options) // 4, 0]].tolist()):
        bridge = fits.sampled(index).placed(Pose(node.axle.real, node.axle.imag, node.heading))
        if space.fits(bridge.axle, bridge.heading).all():
            rest = way_on[int(poses[index]) + 1 :]
            # Nose first, the body sweeps other ground than it does tail first.
            clear = int(np.logical_and.accumulate(space.fits(rest.axle, rest.heading)).sum())
            return Path.joined([bridge, rest[:clear]])
    return None
