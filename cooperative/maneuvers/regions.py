"""The polar regions that say which manoeuvre a path is (the paper's section 4.4).

Angles count from the way that the car sets off, towards its left. So one table serves both directions.
"""

import math
from typing import NamedTuple

import numpy as np

from cooperative.maneuvers.frames import Mask, Points, Values
from cooperative.maneuvers.path import Path
from cooperative.maneuvers.space import Space

FORWARDS, BACKWARDS = 1, -1


class Region(NamedTuple):
    names: tuple[str, str, str]  # forwards, backwards, and after turning round
    bearing: tuple[float, float]  # degrees, of the end of the path
    turn: tuple[float, float]  # degrees by which the car has turned there
    ideal_turn: float  # degrees
    least_radius: float  # m
    least_aside: float  # m; a swerve within a street is no turn
    run_out: float  # m that stay clear beyond the end, so that no path ends facing a wall

    def name(self, direction: int) -> str:
        return self.names[direction == BACKWARDS]

    def widened(self, metres: float) -> "Region":
        return self._replace(least_radius=self.least_radius - metres, least_aside=self.least_aside - metres)

    def covers(self, centres: Points, direction: int) -> Mask:
        bearing = np.degrees(np.arctan2(centres.imag, direction * centres.real))
        far = (np.abs(centres) >= self.least_radius) & (np.abs(centres.imag) >= self.least_aside)
        covers: Mask = far & (bearing >= self.bearing[0]) & (bearing <= self.bearing[1])
        return covers

    def holds(self, centres: Points, heading: Values, direction: int) -> Mask:
        turn = np.degrees(heading) * direction
        holds: Mask = self.covers(centres, direction) & (turn >= self.turn[0]) & (turn <= self.turn[1])
        return holds

    def endings(self, space: Space, poses: Path, direction: int, turned_round: bool = False) -> Mask:
        """Which of `poses` can end this manoeuvre. With `turned_round`, the car goes nose first."""
        centres = poses.ahead(space.to_centre)
        way = FORWARDS if turned_round else direction
        bumpers = centres + way * space.geometry.length / 2 * np.exp(1j * poses.heading)
        ends = self.holds(centres, poses.heading - math.pi * turned_round, direction)
        ends &= space.seen_free(centres) & space.seen_free(bumpers)
        axle, heading = poses.axle[ends, None], poses.heading[ends, None]
        onward = way * np.linspace(0, self.run_out, 4)
        beyond = axle + onward * np.exp(1j * heading)
        ends[ends] = (space.clearance(beyond, np.broadcast_to(heading, beyond.shape)) > 0.1).all(axis=1)
        return ends


REGIONS = (
    Region(("forward", "reverse", "turnaround"), (-20, 20), (-30, 30), 0, 5.0, 0.0, 1.2),
    Region(("left", "reverse-left", "turnaround-left"), (12, 110), (30, 135), 90, 8.0, 6.0, 3.5),
    Region(("right", "reverse-right", "turnaround-right"), (-110, -12), (-135, -30), -90, 8.0, 6.0, 3.5),
)
NAMES = tuple(region.names[kind] for kind in range(3) for region in REGIONS)
# For a person: three rows of three, each manoeuvre on the side of the car that it leads to.
LAYOUT = tuple(REGIONS[side].names[kind] for kind in (0, 2, 1) for side in (1, 0, 2))
