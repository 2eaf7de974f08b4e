"""Flows of unequipped drivers. Only those near our cars exist: they come and go at the ends of a window.

The window moves with our cars. A flow crosses each end at its own speed less that end's, so drivers enter
from behind where they are faster than we are, and from ahead where they are slower.
"""

import random
from collections.abc import Iterator, Sequence
from itertools import count

from msgspec.structs import replace

from cooperative.errors import InputError
from cooperative.geo.road import Road
from cooperative.planning import Mission
from cooperative.sim.actors.commuter import Commuter, lawful_speed
from cooperative.sim.entrant import organisers
from cooperative.sim.loading import ORDINARY, TRUCK
from cooperative.sim.scenario import Flow, Scenario
from cooperative.sim.senses import Signs, gap_between
from cooperative.sim.vehicle import Vehicle

FIRST_ID = 1001
_LONGEST, _MOST = 900.0, 600  # s and vehicles of a heat with traffic, whose whole truth is held in memory
_WINDOW = 350.0  # m behind our last car and ahead of our first: well out of any radar's sight
_GONE = 100.0  # m outside the window
_LEAST_HEADWAY = 1.0  # s
_ROOM, _ENTRY_BRAKING = 8.0, 1.5  # m, and m/s² in which a newcomer and its neighbours match speeds
_TRUCK_SPEED = 25.0  # m/s at most


class Traffic:
    def __init__(self, scenario: Scenario, road: Road, duration: float, rng: random.Random) -> None:
        _check(scenario, duration)
        self.drivers: list[Commuter] = []
        self._scenario, self._road, self._rng = scenario, road, rng
        self._ids = count(FIRST_ID)
        self._spans = {flow.lane: road.lane_spans(flow.lane) for flow in scenario.file.traffic}
        self._ends: tuple[float, float] | None = None
        # For each flow, the metres of it that must still cross each end before its next driver is there.
        self._due = [[self._spacing(flow), self._spacing(flow)] for flow in scenario.file.traffic]

    def step(self, dt: float, entrants: Sequence[Vehicle], signs: Signs) -> None:
        if not self._due:
            return
        ours = [car for car in entrants if car.ours] or entrants
        places = [car.place_on(self._road)[0] for car in ours]
        entrants = [car for car in entrants if car.road is self._road]
        ends = max(min(places) - _WINDOW, 0.0), min(max(places) + _WINDOW, self._road.length)
        self.drivers = [car for car in self.drivers if ends[0] - _GONE < car.along < ends[1] + _GONE]
        for flow, due in zip(self._scenario.file.traffic, self._due, strict=True):
            if self._ends is None:
                for along in self._spread(flow, *ends):
                    self._enter(flow, along, entrants)
                continue
            gates, before = self._gates(flow, ends), self._gates(flow, self._ends)
            for end, inwards in enumerate((1, -1)):
                due[end] -= max(inwards * (flow.speed * dt - (gates[end] - before[end])), 0.0)
                closed = signs.way_out(flow.lane) != 0 and ends[end] > signs.roadworks - _WINDOW
                if due[end] <= 0 and not closed and self._enter(flow, gates[end], entrants):
                    due[end] += self._spacing(flow)
        self._ends = ends

    def _gates(self, flow: Flow, ends: tuple[float, float]) -> tuple[float, float]:
        """Where a flow's drivers come in. In a lane that begins inside the window, that is at its start."""
        start = next((start for start, end in self._spans[flow.lane] if end > ends[0]), ends[0])
        return (start + _ROOM if ends[0] < start < ends[1] else ends[0]), ends[1]

    def _spacing(self, flow: Flow) -> float:
        """Random arrivals, but none closer than a driver follows."""
        return flow.speed * (_LEAST_HEADWAY + self._rng.expovariate(1) * (3600 / flow.flow - _LEAST_HEADWAY))

    def _spread(self, flow: Flow, start: float, end: float) -> Iterator[float]:
        end += self._spacing(flow) * self._rng.random()
        while (end := end - self._spacing(flow)) > start:
            yield end

    def _enter(self, flow: Flow, along: float, entrants: Sequence[Vehicle]) -> bool:
        """At the flow's speed, or else at that of the vehicle ahead. False if there is no room."""
        rng, scenario = self._rng, self._scenario
        if not _has_room(self._road.lane_end(flow.lane, along) - along, flow.speed, 0.0):
            return False
        entrant = organisers(scenario, 0, "", self._road)
        wish = flow.speed * (1 + rng.uniform(-flow.spread, flow.spread))
        entrant.profile = scenario.profiles[TRUCK if rng.random() < flow.trucks else ORDINARY]
        if entrant.profile is scenario.profiles[TRUCK]:
            wish = min(wish, _TRUCK_SPEED)
        entrant.along, entrant.lane, entrant.mission = along, flow.lane, Mission(speed=wish)
        wish = min(wish, lawful_speed(self._road, along) * wish / flow.speed)
        near = [car for car in (*entrants, *self.drivers) if flow.lane in (car.lane, car.goal_lane)]
        ahead = min((car for car in near if car.along > along), key=lambda car: car.along, default=None)
        behind = max((car for car in near if car.along <= along), key=lambda car: car.along, default=None)
        for speed in (wish, min(ahead.speed, wish) if ahead else wish):
            if (not ahead or _has_room(gap_between(entrant, ahead), speed, ahead.speed)) and (
                not behind or _has_room(gap_between(behind, entrant), behind.speed, speed)
            ):
                entrant.id, entrant.speed = next(self._ids), speed
                entrant.label, entrant.radio = f"traffic {entrant.id}", replace(entrant.radio, sends=False)
                self.drivers.append(Commuter(entrant, rng, flow))
                return True
        return False


def _check(scenario: Scenario, duration: float) -> None:
    flows, lanes = scenario.file.traffic, scenario.road.layout.lanes
    for index, flow in enumerate(flows):
        if flow.lane > lanes:
            raise InputError(f"{scenario.source}: traffic[{index}] needs a lane past the road's {lanes}")
    if flows and duration > (longest := min(_LONGEST, _MOST * 3600 / sum(flow.flow for flow in flows))):
        raise InputError(
            f"{scenario.source}: with this much traffic a heat can last {longest:.0f} s, not {duration:.0f};"
            " set a shorter `duration`, or a smaller `flow`"
        )


def _has_room(gap: float, speed: float, front_speed: float) -> bool:
    return gap > _ROOM + _LEAST_HEADWAY * speed + max(speed**2 - front_speed**2, 0.0) / (2 * _ENTRY_BRAKING)
