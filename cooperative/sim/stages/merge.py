"""The merge: start, roadworks warning once the platoons draw level, merge request, end of scenario."""

import math
import random

from msgspec.structs import replace

from cooperative.analysis.heat import Shape, Truth
from cooperative.analysis.judge import Measures, measure_gaps, measure_merge
from cooperative.analysis.judge.motorway import measure_letting_in
from cooperative.errors import InputError
from cooperative.its import Platoon
from cooperative.planning import Mission
from cooperative.sim.entrant import Entrant, added, around, enter, line_up, places
from cooperative.sim.grid import vary_start
from cooperative.sim.roadside import RoadsideUnit
from cooperative.sim.roadworks import close_lanes, closed_strip
from cooperative.sim.scenario import MAX_CARS, Scenario
from cooperative.sim.scenery import post
from cooperative.sim.senses import Moment, Signs
from cooperative.sim.stages.stage import Stage
from cooperative.sim.vehicle import Node, Vehicle

_GRID = 100.0  # m along the road, where platoon B's first car stands
_HANDICAP = (
    3.2  # s at B's speed by which A starts behind, so that both reach their speeds before they are level
)
_START_AT = 1.0  # s
_LATEST_WARNING = 60.0  # s, for platoons that never draw level
_SLOWING = 1.2  # m/s² with which the platoons are expected to slow
_REQUEST_AFTER = 12.0  # s from the warning: both platoons have slowed
_ROLLING_REQUEST = 3.0  # s from a rolling start, in which the cars get to know each other
_PULL = 1.3  # m/s² with which the platoons are expected to drive off
_INSIDE = 100.0  # m of map past the start of the roadworks
_RUN_IN = 160.0  # m from the first car at the warning to the start of the zone
_ZONE, _ZONE_A_CAR = 500.0, 130.0  # m
_SETTLED = 1.4  # m from the centre of an open lane, which allows for GNSS drift
_END_AFTER, _CLOSE_AFTER = 4.0, 6.0  # s from the last merge to the end signal, and to the end of the heat
_STUCK_FOR = 25.0  # s that every unmerged car must stand, with the open lane empty, to end the heat


class MergeStage(Stage):
    def __init__(self, scenario: Scenario, rng: random.Random, epoch: float) -> None:
        super().__init__(scenario, rng, epoch)
        file, table, road = scenario.file, scenario.file.merge, scenario.road
        count = places(scenario, 2, MAX_CARS)
        in_a = table.cars_in_a or count // 2
        if in_a >= count or road.layout.lanes < 2:
            raise InputError(f"{scenario.source}: a merge needs two lanes, and a car in each")
        labels = [f"A{n + 1}" for n in range(in_a)] + [f"B{n + 1}" for n in range(count - in_a)]
        grid = enter(scenario, labels, rng)
        self._zone_length = table.zone_length or _ZONE + _ZONE_A_CAR * in_a
        self._leaders, self._lead = (0, in_a), rng.uniform(*table.lead)
        self._speed = file.stack.planning.merge.speed
        self._request_after = _ROLLING_REQUEST if table.rolling else _REQUEST_AFTER
        self.signs = Signs(started=table.rolling, open_lanes=self._open_lanes())
        run_up = self._line_up(grid[:in_a], grid[in_a:], rng)
        self.entrants = grid + added(scenario, grid)
        self.duration = (
            file.duration or _LATEST_WARNING + 120.0 + (_RUN_IN + self._zone_length) / self._speed * 1.3
        )
        self.critical_time = (0.0, 8.0 + 10.0 * in_a) if table.rolling else (30.0, 45.0 + 10.0 * in_a)
        fastest = max(entrant.mission.speed for entrant in grid)
        travel = min(run_up + _RUN_IN + self._zone_length + _INSIDE, fastest * self.duration)
        self._unit = self.roadside_unit(_GRID + self.settle(self.entrants, travel, rng) + 500.0, RoadsideUnit)
        self._warned_at = self._merged_at = math.inf
        self._moved_at = 0.0

    def _open_lanes(self) -> tuple[int, ...]:
        lanes, closed = range(1, self.road.layout.lanes + 1), self.scenario.file.merge.closed_lanes
        if closed is None:
            return (1,)
        edges = set(lanes[: len(closed)]), set(lanes[-len(closed) :])
        if set(closed) not in edges or not 0 < len(closed) < len(lanes):
            raise InputError(
                f"{self.scenario.source}: `merge.closed_lanes` takes lanes side by side at one edge of the"
                f" road's {len(lanes)}, and must leave one open"
            )
        return tuple(lane for lane in lanes if lane not in closed)

    def _line_up(self, in_a: list[Entrant], in_b: list[Entrant], rng: random.Random) -> float:
        """Returns about how far the platoons drive before they are level."""
        file, table = self.scenario.file, self.scenario.file.merge
        if table.rolling:
            speed_a = speed_b = start_speed = self._speed
            behind = -self._lead
        else:
            speed_a, speed_b = (
                s * around(1.0, file.start.speed, rng) for s in (table.speed_a, table.speed_b)
            )
            behind, start_speed = _HANDICAP * speed_b + 42.0 if speed_a > speed_b else 0.0, 0.0
        open_lanes = self.signs.open_lanes
        lane_b, side = (open_lanes[-1], 1) if open_lanes[0] == 1 else (open_lanes[0], -1)
        for cars, front, lane, speed, platoon in (
            (in_a, _GRID - behind, lane_b + side, speed_a, Platoon.A),
            (in_b, _GRID, lane_b, speed_b, Platoon.B),
        ):
            mission = Mission(kind="merge", speed=speed, platoon=platoon, wait_for_start=not table.rolling)
            line_up(cars, front, lane, start_speed, mission)
            vary_start(cars, file.start, rng)
        if table.rolling:
            return 0.0
        to_gain = behind + self._lead + (speed_a**2 - speed_b**2) / (2 * _PULL)
        level_at = to_gain / (speed_a - speed_b) if speed_a > speed_b else math.inf
        return max(speed_b * min(level_at, _LATEST_WARNING) - speed_b**2 / (2 * _PULL), 0.0)

    def stations(self) -> list[Node]:
        return [self._unit]

    def direct(self, moment: Moment) -> None:
        t, unit = moment.t, self._unit
        if t >= _START_AT and not self.signs.started:
            self.signs = replace(self.signs, started=True)
            unit.signal("startPlatoon")
        if t < self._warned_at:
            first_a, first_b = (self.vehicles[index] for index in self._leaders)
            if self.scenario.file.merge.rolling or t >= _LATEST_WARNING or self._level(first_a, first_b):
                self._warn(moment, max(first_a.along, first_b.along) + _RUN_IN)
            return
        if t >= self._warned_at + self._request_after:
            unit.signal("mergeRequest")
        centres = [self.road.lane_centre(lane) for lane in self.signs.open_lanes]
        outside = [v for v in self.vehicles if min(abs(v.lateral - centre) for centre in centres) > _SETTLED]
        self._merged_at = math.inf if outside else min(self._merged_at, t)
        if t >= self._merged_at + _END_AFTER:
            unit.signal("endOfScenario")
        if not outside or any(v.speed > 0.1 and v.along < self.signs.roadworks for v in self.vehicles):
            self._moved_at = t
        self.finished = t >= self._merged_at + _CLOSE_AFTER or t >= self._moved_at + _STUCK_FOR

    def _level(self, first_a: Vehicle, first_b: Vehicle) -> bool:
        if any(car.speed < car.entrant.mission.speed - 1.0 for car in (first_a, first_b)):
            return False
        gained_a, gained_b = (
            max(car.speed - self._speed, 0.0) ** 2 / (2 * _SLOWING) for car in (first_a, first_b)
        )
        return first_a.along + gained_a - first_b.along - gained_b >= self._lead

    def _warn(self, moment: Moment, zone_start: float) -> None:
        self._warned_at = moment.t
        self.signs = Signs(
            True, self._speed, zone_start, zone_start + self._zone_length, self.signs.open_lanes
        )
        self.obstacles = close_lanes(self.road, moment.now, self._unit, self.signs, self._speed)

    def measure(self, truth: Truth) -> Measures:
        # A surprise may have put another team's driver into one of the cars.
        teams = {e.id for e in self.entrants if e.driver not in ("stack", "human", "scripted")}
        signs, requested_at = self.signs, self._warned_at + self._request_after
        measures = measure_merge(truth, signs.roadworks, self.road.layout.lane_width, signs.open_lanes)
        if (merged := measures["merged_after"]) is not None and math.isfinite(requested_at):
            measures["merge_duration"] = merged - requested_at
        return (
            measures | measure_letting_in(truth, teams, requested_at, signs.open_lanes) | measure_gaps(truth)
        )

    def scenery(self, truth: Truth) -> list[Shape]:
        shapes = [*super().scenery(truth), post(self._unit.x, self._unit.y)]
        return shapes + closed_strip(self.road, self.signs)
