"""One heat's world. In a step every station thinks on the same truth, and then all vehicles move."""

import math
import random
from collections.abc import Callable, Sequence

from cooperative.analysis.heat import HeatEvent
from cooperative.errors import InputError
from cooperative.events import Event
from cooperative.geo.road import Road
from cooperative.sim.actors import make_actor
from cooperative.sim.car import Car, StackCar
from cooperative.sim.channel import Channel
from cooperative.sim.conditions import Surroundings
from cooperative.sim.driver.person import Person
from cooperative.sim.driver.settings import PersonTable
from cooperative.sim.entrant import Entrant
from cooperative.sim.faults import Faults
from cooperative.sim.lights.street import StreetLights
from cooperative.sim.radios import Radios
from cooperative.sim.recorder import TruthRecorder
from cooperative.sim.scenario import Scenario
from cooperative.sim.senses import Moment, Reflectors, Seen, Senses
from cooperative.sim.sensor_post import sensor_posts
from cooperative.sim.stages import STAGES
from cooperative.sim.stages.stage import Stage
from cooperative.sim.surprises import spring_surprise
from cooperative.sim.terrain import Terrain
from cooperative.sim.traffic import Traffic
from cooperative.sim.vehicle import Node, Vehicle
from cooperative.stack import PERIOD

EPOCH = 1_464_429_600.0  # 28 May 2016, the first day of the challenge
_NOTHING = Reflectors()
CarFactory = Callable[[Entrant, random.Random], Vehicle]
StageFactory = Callable[[Scenario, random.Random, float], Stage]


class World:
    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        make_car: CarFactory = StackCar,
        epoch: float = EPOCH,
        make_stage: StageFactory | None = None,
    ) -> None:
        """`make_car` builds each of our cars. `epoch` is the Unix time at which the heat starts.

        `make_stage` takes the place of the stage for the scenario's kind.
        """
        if make_stage is None and scenario.file.kind == "sumo":
            raise InputError(f"{scenario.source}: a heat in SUMO needs `coop run` or `coop campaign`")
        self.scenario, self.seed, self.epoch = scenario, seed, epoch
        self.steps = 0
        self.t, self.now = 0.0, epoch  # into the heat, and as Unix time
        self.events: list[HeatEvent] = []
        self.on_air: Callable[[float, bytes], None] | None = None
        stage = self.stage = (make_stage or STAGES[scenario.file.kind])(scenario, self._rng("stage"), epoch)
        surprise = spring_surprise(stage, self._rng("surprise"))
        self.lights = StreetLights(scenario, stage, self._rng("lights"), epoch)
        radios = self.radios = Radios(scenario.file, stage.entrants, self._rng, epoch)
        self.vehicles = [
            (make_car if entrant.driver == "stack" else make_actor)(entrant, self._rng(entrant.id))
            for entrant in stage.entrants
        ]
        self.people = [
            Person(car, PersonTable() if place else scenario.file.person, self._rng(f"person {car.id}"))
            for place, car in enumerate(self.vehicles)
            if isinstance(car, Car) and car.entrant.teammate
        ]
        self.vehicles += stage.organisers_vehicles()
        posts = sensor_posts(scenario.file, stage.entrants, self._rng)
        self.nodes: list[Node] = [*stage.stations(), *surprise.stations, *self.vehicles]
        self.nodes += [*posts, *self.lights.posts, *radios.forgers]
        self.faults = Faults(self.nodes, scenario.source, self.log)
        for fault in (*scenario.file.faults, *surprise.faults):
            self.faults.add(fault)
        for station_id, event in surprise.events:
            self.log(station_id, event)
        stage.vehicles, stage.people = self.vehicles, self.people
        self._terrains: dict[Road, Terrain] = {}
        self.traffic = Traffic(scenario, stage.road, stage.duration, self._rng("traffic"))
        self.traffic.step(PERIOD, self.vehicles, stage.signs)
        self.recorder = TruthRecorder(stage.orders)
        self.recorder.record(0.0, self._everyone)
        self.channel = Channel(self.nodes, PERIOD, self._rng("channel"), radios.measured, radios.crowd)

    def _rng(self, purpose: object) -> random.Random:
        """A stream for each purpose, so that changing one setting leaves the rest of a heat as it was."""
        return random.Random(f"{self.seed} {purpose}")

    @property
    def _everyone(self) -> list[Vehicle]:
        return [*self.vehicles, *self.traffic.drivers]

    def _terrain(self, road: Road) -> Terrain:
        if road not in self._terrains:
            table = self.scenario.file.surroundings if self.stage.on_a_road else Surroundings()
            self._terrains[road] = Terrain(road, table, f"{self.seed} terrain", self.stage.is_paved)
        return self._terrains[road]

    @property
    def over(self) -> bool:
        return self.t >= self.stage.duration - PERIOD / 2 or self.stage.finished

    def log(self, station_id: int, event: Event) -> None:
        self.events.append(
            HeatEvent(
                round(self.t, 2), station_id, event.kind, event.name, event.reason, event.other, event.value
            )
        )

    def close(self) -> None:
        """Stores what the teammates have learnt, and frees their buses."""
        for car in self.vehicles:
            if isinstance(car, StackCar) and car.team:
                car.team.teammate.close()

    def _senses(self, node: Node, seen: list[Seen]) -> Senses:
        x, y, sight = node.x, node.y, node.sight
        near = [s for s in seen if s.id != node.id and math.hypot(s.box.x - x, s.box.y - y) < sight]
        reflectors = self._terrain(node.road).reflectors(node.along) if isinstance(node, Car) else _NOTHING
        stage, lamps = self.stage, self.lights.lamps
        return Senses(self.steps, self.t, self.now, stage.signs, near, stage.obstacles, reflectors, lamps)

    def step(self) -> None:
        self.faults.step(self.t)
        self.lights.step(self.t)
        seen = [vehicle.as_seen(self.t) for vehicle in self._everyone]
        for person in self.people:
            person.act(self._senses(person.car, seen))
        self.stage.direct(Moment(self.steps, self.t, self.now))
        self._think(seen)
        if self.traffic.drivers and self.scenario.trip_roads:
            seen = [vehicle.seen_from(self.stage.road, self.t) for vehicle in self._everyone]
        for driver in self.traffic.drivers:
            driver.think(self._senses(driver, seen), ())
        self._move(self._everyone)
        self.traffic.step(PERIOD, self.vehicles, self.stage.signs)
        self._tick()
        self.recorder.record(self.t, self._everyone)

    def _think(self, seen: list[Seen]) -> None:
        channel, steps = self.channel, self.steps
        self.radios.serve(self.nodes, channel)
        for node in self.nodes:
            sent = channel.send(
                steps, node, node.think(self._senses(node, seen), channel.collect(steps, node))
            )
            for event in node.events:
                self.log(node.id, event)
            node.events.clear()
            self.stage.overhear(node, sent)
            if self.on_air is not None:
                for frame in sent:
                    self.on_air(self.now, frame)

    def _move(self, vehicles: Sequence[Vehicle]) -> None:
        for vehicle in vehicles:
            vehicle.slope = self._terrain(vehicle.road).slope(vehicle.along)
            vehicle.move(PERIOD)

    def _tick(self) -> None:
        self.steps += 1
        self.t = self.steps * PERIOD
        self.now = self.epoch + self.t
