"""From a grid to the manoeuvres that the car can offer.

Invariants: every offered path starts where the car stands, keeps the whole body off every occupied cell,
is nowhere sharper than the car can steer, and ends where the ground was seen to be free.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cooperative.maneuvers.extraction import extract
from cooperative.maneuvers.frames import ORIGIN, Mask, Points, Pose, Values, wrapped
from cooperative.maneuvers.grid import Grid
from cooperative.maneuvers.path import Path
from cooperative.maneuvers.regions import BACKWARDS, FORWARDS, NAMES, REGIONS
from cooperative.maneuvers.rrt import Tree
from cooperative.maneuvers.settings import ManeuverSettings, Method
from cooperative.maneuvers.skeleton import Skeleton
from cooperative.maneuvers.space import Space
from cooperative.maneuvers.turnaround import turn_round
from cooperative.stack import VehicleProfile

FORMAT = 1


@dataclass(frozen=True, eq=False)
class Maneuver:
    name: str
    path: Values  # rows of x, y and heading: the centre of the car, in its frame at the start
    reversing: Mask  # for each pose, whether the car backs up to it
    unobserved: Mask  # for each pose, whether any of the body is over space that was never observed
    axle_path: Path = field(repr=False)

    @property
    def length(self) -> float:
        return float(self.axle_path.travelled[-1])

    @property
    def unobserved_length(self) -> float:
        return float(np.diff(self.axle_path.travelled) @ self.unobserved[1:])

    @property
    def gear_changes(self) -> int:
        return int(np.count_nonzero(np.diff(self.reversing)))


@dataclass(frozen=True, eq=False)
class Catalogue:
    """Everything is in the car's frame: x forward and y left from its centre. Nothing in it changes later."""

    maneuvers: dict[str, Maneuver]  # the available ones, in the order of `NAMES`
    grid: Grid
    method: Method
    car: tuple[float, float]  # length and width
    number: int = 0  # counts a pilot's catalogues
    touching: bool = False  # the car is on an obstacle, or too near one to move
    # How it came about, for drawing.
    candidates: tuple[Points, ...] = ()
    explored: tuple[Points, ...] = ()  # the trees' branches, or the skeleton's single points
    goals: tuple[complex, ...] = ()

    def to_builtins(self) -> dict[str, Any]:
        """What `coop maneuvers --json` prints."""
        maneuvers = [
            {
                "name": maneuver.name,
                "path": (maneuver.path.round(4) + 0.0).tolist(),
                "reversing": maneuver.reversing.tolist(),
                "unobserved": maneuver.unobserved.tolist(),
                "length_m": round(maneuver.length, 2),
                "unobserved_m": round(maneuver.unobserved_length, 2),
                "gear_changes": maneuver.gear_changes,
            }
            for maneuver in self.maneuvers.values()
        ]
        return {"format": FORMAT, "method": self.method, "maneuvers": maneuvers}


def build_catalogue(
    grid: Grid, profile: VehicleProfile, settings: ManeuverSettings | None = None, pose: Pose = ORIGIN
) -> Catalogue:
    """`pose` is the car's on the grid. The same arguments give the same catalogue."""
    settings, geometry, grid = settings or ManeuverSettings(), profile.geometry, grid.copy()
    space = Space(grid, geometry, profile.actuation.max_wheel_angle, settings.margin, pose)
    directions, goals = (FORWARDS, BACKWARDS), []
    if settings.method == "rrt":
        trees = [Tree(space, way, np.random.default_rng([settings.seed, way + 1])) for way in directions]
        candidates = [tree.candidates() for tree in trees]
        explored = [branch for tree in trees for branch in tree.branches()]
    else:
        skeleton = Skeleton(space)
        candidates = [skeleton.candidates(direction) for direction in directions]
        explored, goals = list(skeleton.points[:, None]), skeleton.goals.tolist()

    chosen: dict[str, Path] = {}
    for direction, paths in zip(directions, candidates, strict=True):
        chosen |= extract(space, paths, direction)
    regions = {region.names[2]: region for region in REGIONS if region.names[1] in chosen}
    for name, path in turn_round(
        space, {name: chosen[one.names[1]] for name, one in regions.items()}
    ).items():
        path = space.clear_part(path)
        facing_back = Path(path.axle, wrapped(path.heading - math.pi) + math.pi)
        ends = regions[name].endings(space, facing_back, BACKWARDS, turned_round=True)
        ends[: len(path) - len(path.legs()[-1]) + 1 if len(path) > 1 else 1] = False
        if ends.any():
            chosen[name] = path[: int(np.flatnonzero(ends)[-1]) + 1]

    return Catalogue(
        {name: _maneuver(space, name, chosen[name]) for name in NAMES if name in chosen},
        grid.seen_from(pose),
        settings.method,
        (geometry.length, geometry.width),
        touching=not len(space.clear_part(space.start)),
        candidates=tuple(path.ahead(space.to_centre) for paths in candidates for path in paths),
        explored=tuple(explored),
        goals=tuple(goals),
    )


def _maneuver(space: Space, name: str, path: Path) -> Maneuver:
    centres, reversing = path.ahead(space.to_centre), path.directions < 0
    poses = np.column_stack([centres.real, centres.imag, path.heading])
    return Maneuver(name, poses, np.append(reversing[0], reversing), space.unobserved(path), path)
