"""What every kind of scenario provides. An organiser sees the truth, as marshals along a track do."""

import math
import random
from typing import TYPE_CHECKING

from cooperative.analysis.heat import Shape, Truth
from cooperative.analysis.judge import Measures
from cooperative.sim.entrant import Entrant
from cooperative.sim.radar import Body
from cooperative.sim.scenario import Scenario
from cooperative.sim.scenery import road_scenery
from cooperative.sim.vehicle import Node, Vehicle

if TYPE_CHECKING:
    from cooperative.sim.world import World


class Stage:
    takes_other_teams = True  # scripted cars know how to drive this scenario

    def __init__(self, scenario: Scenario, chance: random.Random, epoch: float) -> None:
        self.scenario = scenario
        self.entrants: list[Entrant] = []
        self.duration = scenario.file.duration or 60.0  # s at most
        self.critical_time = (5.0, 20.0)  # s between which a surprise hurts most
        self.finished = False
        self.obstacles: list[Body] = []
        # What a human driver reads from the signs.
        self.speed_limit = math.inf
        self.roadworks = math.inf  # m along the road, where every lane but lane 1 ends
        self.zone_start = math.inf  # m along the road, from where lanes may be changed
        self.started = True

    def organisers_vehicles(self) -> list[Vehicle]:
        return []

    def stations(self) -> list[Node]:
        return []

    def direct(self, world: "World") -> None:
        """Called before every step."""

    def measure(self, truth: Truth) -> Measures:
        raise NotImplementedError

    def scenery(self, truth: Truth) -> list[Shape]:
        return road_scenery(self.scenario.road, truth)
