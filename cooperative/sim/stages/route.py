"""Cars on their ways through a map, among its traffic. Nobody organises them."""

import math
import random

import numpy as np

from cooperative.analysis.heat import Shape, Truth
from cooperative.analysis.judge import Measures, measure_gaps
from cooperative.analysis.judge.course import Orders
from cooperative.analysis.judge.motorway import count_stops
from cooperative.errors import InputError
from cooperative.geo.road import Road
from cooperative.planning import Mission
from cooperative.sim.entrant import Entrant, added, enter, line_up, places
from cooperative.sim.grid import vary_start
from cooperative.sim.scenario import MAX_CARS, Scenario, Trip
from cooperative.sim.scenery import road_scenery
from cooperative.sim.senses import Moment
from cooperative.sim.stages.stage import Stage
from cooperative.sim.vehicle import Vehicle

_END = 5.0  # m that a car's centre stays inside either end of its route, beyond half its length
_SLOWEST = 3.0  # m/s on average, at which a heat without a `duration` still reaches its end
_MERGE_ZONE = 500.0  # m before the end of a lane in which cars may hold back for each other


class RouteStage(Stage):
    takes_other_teams = False

    def __init__(self, scenario: Scenario, rng: random.Random, epoch: float) -> None:
        super().__init__(scenario, rng, epoch)
        trips = scenario.file.trips or (Trip(),)
        counts = self._counts(trips)
        labels = [
            f"{trip.label}{n + 1}" for trip, count in zip(trips, counts, strict=True) for n in range(count)
        ]
        grid = enter(scenario, labels, rng)
        self._goals: list[float] = []  # m along each car's road
        for index, (trip, count) in enumerate(zip(trips, counts, strict=True)):
            road = scenario.trip_roads.get(index, scenario.road)
            self._set_out(grid[len(self._goals) :][:count], trip, road, rng)
        self.entrants = grid + added(scenario, grid)
        longest = max(goal - entrant.along for goal, entrant in zip(self._goals, grid, strict=True))
        self.duration = scenario.file.duration or 30.0 + longest / _SLOWEST
        arrival = longest / max(entrant.mission.speed for entrant in grid)
        self.critical_time = (0.1 * arrival, 0.7 * arrival)
        self._roads = list(dict.fromkeys([self.road, *(entrant.road for entrant in grid)]))
        self._arrived_at = [math.inf] * len(grid)

    def _counts(self, trips: tuple[Trip, ...]) -> list[int]:
        """The first trip takes the cars that the others leave."""
        others = [trip.cars or 1 for trip in trips[1:]]
        fixed = trips[0].cars and trips[0].cars + sum(others)
        return [places(self.scenario, fixed or sum(others) + 1, fixed or MAX_CARS) - sum(others), *others]

    def _set_out(self, cars: list[Entrant], trip: Trip, road: Road, rng: random.Random) -> None:
        front, source = rng.uniform(*trip.start), self.scenario.source
        speed = min(trip.speed, road.speed_limit_at(front)) if trip.rolling else 0.0
        lane = trip.lane or road.best_lane(front)
        line_up(cars, front, lane, speed, Mission(kind="route", speed=trip.speed))
        vary_start(cars, self.scenario.file.start, rng)
        shift = max(_END + cars[-1].length / 2 - cars[-1].along, 0.0)
        # Nearer to the end of its route, a car begins to stop for it, and the next stops behind that one.
        last = (
            road.length
            - min(trip.speed, road.speed_limit_at(road.length)) ** 2 / 2
            - (front - cars[-1].along)
        )
        for car in cars:
            car.road, car.along = road, car.along + shift
            if lane not in (lanes := road.lanes_at(car.along)):
                raise InputError(
                    f"{source}: `{car.label}` starts in lane {lane}, but at {car.along:.0f} m its route has"
                    f" lanes {lanes[0]} to {lanes[-1]}; use those"
                )
            goal = last - _END - car.length if trip.end is None else trip.end
            if not car.along < goal <= last:
                raise InputError(
                    f"{source}: `{car.label}` starts at {car.along:.0f} m, and has room to stop only up to"
                    f" {last:.0f} m of its route; put `end` between the two, or use a longer route"
                )
            self._goals.append(goal)

    def direct(self, moment: Moment) -> None:
        for index, (car, goal) in enumerate(zip(self.vehicles, self._goals, strict=False)):
            if car.along >= goal:
                self._arrived_at[index] = min(self._arrived_at[index], moment.t)
        self.finished = max(self._arrived_at) < math.inf

    def is_paved(self, x: float, y: float) -> bool:
        return len(self._roads) > 1 and any(_on_the_asphalt(road, x, y) for road in self._roads)

    def orders(self, car: Vehicle) -> Orders:
        ends = (car.road.lane_end(lane, car.along) for lane in car.road.lanes_at(car.along))
        begins = car.road.lanes_at(car.along + _MERGE_ZONE / 2) != car.road.lanes_at(car.along)
        return super().orders(car)._replace(making_room=begins or min(ends) - car.along < _MERGE_ZONE)

    def measure(self, truth: Truth) -> Measures:
        ours = [car for car in truth.vehicles if car.ours]
        return measure_gaps(truth) | {
            "not_arrived": sum(math.isinf(time) for time in self._arrived_at),
            "stops": count_stops(ours),
            "lane_changes": sum(int(np.count_nonzero(np.diff(car.lane))) for car in ours),
            "distance_driven": sum(float(car.along[-1] - car.along[0]) for car in ours),
        }

    def scenery(self, truth: Truth) -> list[Shape]:
        shapes: list[Shape] = []
        for road in self._roads:
            on_it = {entrant.id for entrant in self.entrants if entrant.road is road}
            cars = [car for car in truth.vehicles if car.id in on_it or (car.passing and road is self.road)]
            shapes += road_scenery(road, Truth(truth.times, tuple(cars))) if cars else []
        return sorted(shapes, key=lambda shape: shape.kind != "asphalt")


def _on_the_asphalt(road: Road, x: float, y: float) -> bool:
    along, lateral, _ = road.locate(x, y)
    right, left = road.edges_at(along)
    return 0 <= along <= road.length and right < lateral < left
