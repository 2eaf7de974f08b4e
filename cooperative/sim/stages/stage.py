"""What every kind of scenario provides. An organiser sees the truth, as marshals along a track do."""

import math
import random
from collections.abc import Sequence
from typing import TypeVar

from cooperative.analysis.heat import Shape, Truth
from cooperative.analysis.judge import Measures
from cooperative.analysis.judge.course import Orders, TrueLight
from cooperative.errors import InputError
from cooperative.sim.driver.person import Person
from cooperative.sim.entrant import Entrant
from cooperative.sim.grid import fit_to_map
from cooperative.sim.roadside import RoadsideUnit
from cooperative.sim.scenario import Scenario
from cooperative.sim.scenery import road_scenery
from cooperative.sim.senses import Body, Moment, Signs
from cooperative.sim.vehicle import Node, Vehicle

_Unit = TypeVar("_Unit", bound=RoadsideUnit)
_PULL_OUT = 30.0  # m before roadworks at which a car may wait, to have room to pull out
_LONGEST_CAR = 5.0  # m; a longer vehicle may wait farther back, by twice the difference
_SETBACK = -8.0  # m left of lane 1, where the roadside unit stands


class Stage:
    on_a_road = True
    takes_other_teams = True  # scripted cars know how to drive this scenario

    def __init__(self, scenario: Scenario, rng: random.Random, epoch: float) -> None:
        self.scenario, self.road = scenario, scenario.road
        self.entrants: list[Entrant] = []
        self.duration = scenario.file.duration or 60.0  # s at most
        self.critical_time = (5.0, 20.0)  # s between which a surprise hurts most
        self.finished = False
        self.obstacles: list[Body] = []
        self.signs = Signs()
        # The world fills these once it has built them. The entrants come first, in their order.
        self.vehicles: list[Vehicle] = []
        self.people: list[Person] = []

    def settle(self, entrants: Sequence[Entrant], travel: float, rng: random.Random) -> float:
        """Moves the start to where it fits on the map, and returns by how many metres.

        `travel` is how far the first car must be able to drive for the heat to be run at all.
        """
        self.road, shift = fit_to_map(self.scenario, self.road, entrants, travel, self.duration, rng)
        for entrant in entrants:
            entrant.road, entrant.along = self.road, entrant.along + shift
            if self.road.layout.sections and entrant.lane not in (lanes := self.road.lanes_at(entrant.along)):
                raise InputError(
                    f"{self.scenario.source}: `{entrant.label}` starts in lane {entrant.lane}, but at"
                    f" {entrant.along:.0f} m the road has lanes {lanes[0]} to {lanes[-1]}; use those"
                )
        return shift

    def roadside_unit(self, along: float, kind: type[_Unit]) -> _Unit:
        """With masts all along the road, as an organiser would have them."""
        file, road = self.scenario.file, self.road
        every = file.surroundings.mast_every
        first = min(entrant.along for entrant in self.entrants) - every
        reach = self.duration * max(entrant.mission.speed for entrant in self.entrants) + 2 * every
        places = (
            along + every * mast for mast in range(math.ceil((first - along) / every), int(reach / every))
        )
        masts = [road.pose(place, _SETBACK)[:2] for place in places]
        return kind(*road.pose(along, _SETBACK)[:2], road.frame, file, masts)

    def organisers_vehicles(self) -> list[Vehicle]:
        return []

    def stations(self) -> list[Node]:
        return []

    def direct(self, moment: Moment) -> None:
        """Called before every step."""

    def overhear(self, node: Node, frames: Sequence[bytes]) -> None:
        """Called with what each station has put on the air in a step."""

    def is_paved(self, x: float, y: float) -> bool:
        """Whether a place beside one road lies on another."""
        return False

    def orders(self, car: Vehicle) -> Orders:
        """What is asked of one of our cars now, for the judge."""
        signs, speed = self.signs, car.entrant.mission.speed if car.set_speed is None else car.set_speed
        lane_end = car.road.lane_end(car.lane, car.along) if car.road.layout.sections else math.inf
        pull_out = _PULL_OUT + 2 * max(car.length - _LONGEST_CAR, 0.0)
        return Orders(
            min(speed, signs.speed_limit) if signs.started and car.brake is None else 0.0,
            car.brake or 0.0,
            min(
                signs.roadworks - pull_out if signs.way_out(car.lane) else math.inf,
                lane_end - pull_out,
                car.road.length,
            ),
            math.isfinite(signs.roadworks),
            car.impaired or any(person.car is car and person.overrules for person in self.people),
        )

    def true_lights(self) -> list[TrueLight]:
        """For the judge and the report: those that the stage works itself, beside the scenario's `lights`."""
        return []

    def measure(self, truth: Truth) -> Measures:
        raise NotImplementedError

    def scenery(self, truth: Truth) -> list[Shape]:
        return road_scenery(self.road, truth)
