"""A car in Automation whose driver is needed: for roadworks ahead, or because that driver falls asleep."""

import math
import random
from collections.abc import Sequence

from msgspec.structs import replace

from cooperative.actuation import Blinker
from cooperative.analysis.heat import Shape, Truth
from cooperative.analysis.judge import Measures, measure_gaps, measure_merge
from cooperative.analysis.judge.course import Orders
from cooperative.analysis.judge.teamwork import CabinRecord, measure_safe_stop, measure_takeover
from cooperative.errors import InputError
from cooperative.its import Cause, Denm, Platoon, read_frame
from cooperative.planning import Mission
from cooperative.planning.team.messages import RequestKind
from cooperative.sim.entrant import added, enter, line_up, places
from cooperative.sim.grid import vary_start
from cooperative.sim.roadside import RoadsideUnit
from cooperative.sim.roadworks import close_lanes, closed_strip
from cooperative.sim.scenario import MAX_CARS, Scenario
from cooperative.sim.scenery import post
from cooperative.sim.senses import Moment, Senses, Signs
from cooperative.sim.stages.stage import Stage
from cooperative.sim.vehicle import Node, Vehicle

_GRID = 100.0  # m along the road, where the first car starts
_SIGNS = 250.0  # m before the roadworks from which their speed limit holds
_INSIDE = 60.0  # m into the roadworks, where the heat ends
_STANDS_FOR = 3.0  # s that end the heat


class _ListeningUnit(RoadsideUnit):
    """The witness that a warning really went on the air."""

    warned_at: dict[int, float]

    def think(self, senses: Senses, frames: Sequence[bytes]) -> Sequence[bytes]:
        for frame in frames:
            denm = read_frame(frame).message
            if (
                isinstance(denm, Denm)
                and denm.situation
                and denm.situation.event.cause == Cause.STATIONARY_VEHICLE
            ):
                self.warned_at.setdefault(denm.station_id, senses.t)
        return super().think(senses, frames)


class TakeoverStage(Stage):
    takes_other_teams = False

    def __init__(self, scenario: Scenario, rng: random.Random, epoch: float) -> None:
        super().__init__(scenario, rng, epoch)
        table, road = scenario.file.takeover, scenario.road
        if (least := max(table.lane, 2 if table.roadworks else 1)) > road.layout.lanes:
            raise InputError(f"{scenario.source}: this heat needs a road with {least} lanes")
        grid = enter(scenario, [f"D{n + 1}" for n in range(places(scenario, 1, MAX_CARS))], rng)
        if grid[0].driver != "stack":
            raise InputError(f'{scenario.source}: the first car needs driver = "stack"')
        line_up(grid, _GRID, table.lane, table.speed, Mission(speed=table.speed, platoon=Platoon.B))
        vary_start(grid, scenario.file.start, rng)
        self.entrants = grid + added(scenario, grid)
        self.duration = scenario.file.duration or 90.0
        travel = min(table.roadworks + _INSIDE, table.speed * self.duration) if table.roadworks else 0.0
        self._grid = _GRID + self.settle(self.entrants, travel, rng)
        self._unit = self.roadside_unit(self._grid + 700.0, _ListeningUnit)
        self._unit.warned_at = {}
        self._record, self._moved_at = CabinRecord(), 0.0

    def stations(self) -> list[Node]:
        return [self._unit]

    def direct(self, moment: Moment) -> None:
        table, person, record = self.scenario.file.takeover, self.people[0], self._record
        car = person.car
        if moment.step == 0 and table.roadworks is not None:
            works = self._grid + table.roadworks
            self.signs = Signs(zone_start=works - 2 * _SIGNS, roadworks=works)
            self.obstacles = close_lanes(self.road, moment.now, self._unit, self.signs, table.roadworks_speed)
        if car.along > self.signs.roadworks - _SIGNS:
            self.signs = replace(self.signs, speed_limit=table.roadworks_speed)
        record.automated.append(car.signals.enabled)
        record.hazard_lights.append(car.plant.blinker is Blinker.HAZARD)
        record.asleep_at, record.warned_at = person.asleep_at, self._unit.warned_at.get(car.id)
        record.asked_at = next((t for t, kind, _ in person.asked if kind is RequestKind.TAKE_OVER), None)
        record.false_alarms = sum(
            k is RequestKind.ATTENTION and state != "drowsy" for _, k, state in person.asked
        )
        ours = [each.car for each in self.people]
        self._moved_at = moment.t if any(each.speed > 0.05 for each in ours) else self._moved_at
        through = all(each.along > self.signs.roadworks + _INSIDE for each in ours)
        self.finished = through or moment.t > self._moved_at + _STANDS_FOR

    def orders(self, car: Vehicle) -> Orders:
        """The warning tells the speed limit long before the signs do."""
        orders, table = super().orders(car), self.scenario.file.takeover
        return orders._replace(speed=min(orders.speed, table.roadworks_speed)) if table.roadworks else orders

    def measure(self, truth: Truth) -> Measures:
        width, car = self.road.layout.lane_width, truth.vehicles[0]
        measures = measure_gaps(truth) | measure_safe_stop(truth, car, self._record, width)
        if math.isfinite(self.signs.roadworks):
            measures |= measure_merge(truth, self.signs.roadworks, width)
        return measures | measure_takeover(truth, car, self._record, self.signs.roadworks)

    def scenery(self, truth: Truth) -> list[Shape]:
        shapes = [*super().scenery(truth), post(self._unit.x, self._unit.y)]
        return shapes + closed_strip(self.road, self.signs)
