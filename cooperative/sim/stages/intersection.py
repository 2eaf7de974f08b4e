"""The T-junction: competitors on the main road, and the organiser's car from the side road."""

import math
import random

import shapely

from cooperative.analysis.heat import Shape, Truth
from cooperative.analysis.judge import Measures, measure_intersection
from cooperative.analysis.judge.course import Orders
from cooperative.errors import InputError
from cooperative.geo.angles import from_local
from cooperative.geo.junction import ARM_LENGTH, Junction
from cooperative.planning import Crossing, Mission
from cooperative.sim.actors.organiser import PriorityCar
from cooperative.sim.entrant import added, around, enter, organisers, places
from cooperative.sim.roadside import RoadsideUnit
from cooperative.sim.scenario import Scenario
from cooperative.sim.scenery import junction_scenery, post
from cooperative.sim.senses import Moment
from cooperative.sim.stages.stage import Stage
from cooperative.sim.vehicle import Node, Vehicle

PRIORITY_CAR = 1
_START_AT = 1.0  # s
_MOVING = 0.5  # m/s
_CLEAR = 12.0  # m outside the zone that every car must reach for the heat to end


class IntersectionStage(Stage):
    takes_other_teams = False

    def __init__(self, scenario: Scenario, rng: random.Random, epoch: float) -> None:
        super().__init__(scenario, rng, epoch)
        file, table, frame = scenario.file, scenario.file.intersection, scenario.road.frame
        junction = self._junction = Junction(frame, *scenario.road.pose(0.0))
        self._speed = file.stack.planning.intersection.speed_limit
        arms = table.arms[: places(scenario, 1, len(table.arms), organisers=1)]
        grid = enter(scenario, list(arms), rng)
        for entrant, arm in zip(grid, arms, strict=True):
            if entrant.driver != "stack":
                raise InputError(
                    f'{scenario.source}: a competitor at the intersection needs driver = "stack"'
                )
            turn = table.left_turn if arm == "left" else table.right_turn
            crossing = Crossing(junction, arm, turn, epoch + table.arrive_at, PRIORITY_CAR)
            entrant.road = junction.route(arm, turn)
            entrant.along = junction.zone_entry - rng.uniform(*table.run_up) - entrant.length / 2
            entrant.off_centre = around(0.0, file.start.across, rng)
            entrant.mission = Mission(
                kind="intersection", speed=self._speed, wait_for_start=True, crossing=crossing
            )
        self.entrants = grid + added(scenario, grid)
        entrant = organisers(scenario, PRIORITY_CAR, "priority", junction.route("side", table.priority_turn))
        entrant.mission = Mission(speed=self._speed)
        self._priority = PriorityCar(
            entrant, rng, junction, table.priority_turn, table.arrive_at, table.priority_delay
        )
        self.critical_time = (table.arrive_at - 5.0, table.arrive_at + 8.0)
        east, north = from_local(0.0, 10.0, junction.heading)
        self._unit = RoadsideUnit(junction.x + east, junction.y + north, frame, file)
        self._early = True
        strips = (shape.points for shape in junction_scenery(junction) if shape.kind == "asphalt")
        self._asphalt = shapely.union_all([shapely.Polygon(points) for points in strips])

    def organisers_vehicles(self) -> list[Vehicle]:
        return [self._priority]

    def stations(self) -> list[Node]:
        return [self._unit]

    def direct(self, moment: Moment) -> None:
        if moment.t >= _START_AT:
            self._unit.signal("startPlatoon")
        junction, self._early = self._junction, moment.t < self.scenario.file.intersection.arrive_at
        self.finished = all(
            vehicle.along > junction.zone_entry + junction.zone_radius
            and math.hypot(vehicle.x - junction.x, vehicle.y - junction.y) > junction.zone_radius + _CLEAR
            for vehicle in self.vehicles
            if vehicle.ours
        )

    def is_paved(self, x: float, y: float) -> bool:
        return bool(shapely.contains_xy(self._asphalt, x, y))

    def orders(self, car: Vehicle) -> Orders:
        """Any pace will do before the appointed time. After it, a car may wait while another is coming."""
        junction, orders = self._junction, super().orders(car)
        if car.along < ARM_LENGTH and any(self._has_yet_to_cross(v) for v in self.vehicles if v is not car):
            orders = orders._replace(speed=0.0, stop_at=ARM_LENGTH - junction.turn_radius)
        return orders._replace(speed=0.0) if self._early else orders

    def _has_yet_to_cross(self, vehicle: Vehicle) -> bool:
        """Two competitors that stand and wait for each other have no cause."""
        coming = vehicle is self._priority or vehicle.speed > _MOVING
        return coming and vehicle.along < ARM_LENGTH + self._junction.turn_radius + vehicle.length

    def measure(self, truth: Truth) -> Measures:
        return measure_intersection(
            truth,
            self._junction,
            {entrant.id: entrant.road for entrant in self.entrants},
            (self.scenario.file.intersection.arrive_at, self._speed),
            truth.vehicles[-1],
            self._priority.free_speed,
        )

    def scenery(self, truth: Truth) -> list[Shape]:
        return [*junction_scenery(self._junction), post(self._unit.x, self._unit.y)]
