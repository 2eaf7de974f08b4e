"""A heat in SUMO. In a step our cars think and move; then SUMO learns of it, and moves the rest."""

import math
import random

import libsumo
from msgspec.structs import replace

from cooperative.analysis.heat import HeatEvent
from cooperative.analysis.judge.course import Orders
from cooperative.errors import InputError
from cooperative.sim.car import StackCar
from cooperative.sim.faults import Faults
from cooperative.sim.scenario import Scenario
from cooperative.sim.senses import Seen, Senses
from cooperative.sim.stages.stage import Stage
from cooperative.sim.sumo.fleet import Fleet, Trip
from cooperative.sim.sumo.lights import Lights
from cooperative.sim.sumo.logbook import Logbook
from cooperative.sim.sumo.network import Network
from cooperative.sim.sumo.others import LOOK_EVERY, Other, Others
from cooperative.sim.sumo.routes import PULL_OUT
from cooperative.sim.sumo.session import Session
from cooperative.sim.vehicle import Node, Vehicle
from cooperative.sim.world import World

LONGEST = 3600.0  # s of a heat, whose truth is held in memory
_RADIO_RANGE = 500.0  # m; conditions without fading would carry a frame across the whole town
_WEAVING = 500.0  # m before a lane must be left, within which its cars and those beside it seek gaps


class SumoStage(Stage):
    """There is no organiser. Each car has its route, and its driver's set speed."""

    def __init__(self, scenario: Scenario, network: Network, remaining: float) -> None:
        super().__init__(scenario, random.Random(0), 0.0)
        self._network = network
        self.duration = scenario.file.duration or remaining
        if not 0 < self.duration <= LONGEST:
            raise InputError(f"{scenario.source}: give this heat a `duration` of {LONGEST:.0f} s at most")

    def is_paved(self, x: float, y: float) -> bool:
        return self._network.is_paved(x, y)

    def orders(self, car: Vehicle) -> Orders:
        road, along = car.road, car.along
        exits = {lane: road.lane_exit(lane, along) for lane in (car.lane - 1, car.lane, car.lane + 1)}
        own = exits[car.lane]
        return Orders(
            car.entrant.mission.speed if car.brake is None else 0.0,
            car.brake or 0.0,
            own.along - PULL_OUT if own else math.inf,
            any(leave and leave.along - along < _WEAVING for leave in exits.values()),
            car.impaired,
        )


class SumoWorld(World):
    def __init__(self, scenario: Scenario, seed: int) -> None:
        file = scenario.file
        lights = replace(file.stack.planning.lights, imported=True)
        stack = replace(file.stack, planning=replace(file.stack.planning, lights=lights))
        radio = replace(file.radio, range=file.radio.range or _RADIO_RANGE)
        scenario = replace(scenario, file=replace(file, stack=stack, radio=radio, faults=()))
        self.session = Session(file.sumo, seed)
        try:
            self.network = Network()
            stage = SumoStage(scenario, self.network, self.session.remaining)
            super().__init__(scenario, seed, make_stage=lambda *_: stage)
            self.fleet = Fleet(scenario, self.network, self._rng)
        except BaseException:
            self.session.close()
            raise
        self.signals = Lights(self.network.graph, scenario.file)
        self.others, self.logbook = Others(self.network.origin), Logbook()
        self.collisions: dict[frozenset[str], tuple[float, str, str]] = {}  # SUMO's: when, who, into whom
        self._planned_faults = file.faults
        self._faults_of: dict[Node, Faults] = {}

    def close(self) -> None:
        self.session.close()

    def step(self) -> None:
        for faults in self._faults_of.values():
            faults.step(self.t)
        road = self.scenario.road
        self._think(
            [
                *(car.as_seen(self.t) for car in self.vehicles),
                *(o.as_seen(road) for o in self.others.near.values()),
            ]
        )
        self._move(self.vehicles)
        for trip in [trip for trip in self.fleet.driving.values() if trip.at_its_end]:
            libsumo.vehicle.remove(trip.car.label, libsumo.constants.REMOVE_ARRIVED)
            self._arrive(trip)
        self.fleet.place()
        self.session.step()
        self._tick()
        self._follow_sumo()
        for car in self.vehicles:
            self.logbook.record(self.steps, car, self.stage.orders(car))
        for other in self.others.near.values():
            other.read()
            self.logbook.record(self.steps, other)
        for trip in self.fleet.driving.values():
            self._find_hidden(trip)

    def _follow_sumo(self) -> None:
        simulation, fleet = libsumo.simulation, self.fleet
        for crash in simulation.getCollisions():
            pair = crash.collider, crash.victim
            self.collisions.setdefault(frozenset(pair), (self.t, *pair))
        arrived = simulation.getArrivedIDList()
        self.others.forget((*arrived, *simulation.getStartingTeleportIDList()))
        for name in arrived:
            if name in fleet.driving:  # the demand may end a trip before the end of its last edge
                self._arrive(fleet.driving[name])
        departed, until = simulation.getDepartedIDList(), self.scenario.file.sumo.entering_for
        entering = until is None or self.t <= until
        for name in departed if entering else ():
            if name not in arrived:
                self._recruit(name)
        if departed or self.steps % LOOK_EVERY == 0:
            self.others.look_around({name: trip.sight for name, trip in fleet.driving.items()})
            off, on = self.signals.switch(fleet.driving.values())
            for post in off:
                self._leave(post)
            for post in on:
                self._join(post)
        self.signals.read(self.t)
        self.stage.finished = not (fleet.driving or (entering and simulation.getMinExpectedNumber()))

    def _recruit(self, name: str) -> None:
        if recruited := self.fleet.recruit(name):
            entrant, itinerary = recruited
            self.radios.equip(entrant)
            car = StackCar(entrant, self._rng(f"hardware {name}"))
            self.signals.expect(self.fleet.take_over(car, itinerary))
            self.vehicles.append(car)
            self._join(car)
            route = f"{itinerary.length - car.along:.0f} m from {itinerary.edges[0]} to {itinerary.edges[-1]}"
            self.events.append(HeatEvent(round(self.t, 2), car.id, "trip", "enters", route))

    def _arrive(self, trip: Trip) -> None:
        self.fleet.leave(trip)
        self.vehicles.remove(trip.car)
        self._leave(trip.car)
        self.events.append(HeatEvent(round(self.t, 2), trip.car.id, "trip", "arrives"))

    def _join(self, node: Node) -> None:
        self.nodes.append(node)
        self.channel.join(node)
        for fault in self._planned_faults:
            named = node.label.lower() in map(str.lower, fault.vehicles)
            if named or not fault.vehicles:
                faults = self._faults_of.setdefault(node, Faults([node], self.scenario.source, self.log))
                faults.add(replace(fault, vehicles=(node.label,) if named else ()))

    def _leave(self, node: Node) -> None:
        self.nodes.remove(node)
        self.channel.leave(node)
        self._faults_of.pop(node, None)

    def _find_hidden(self, trip: Trip) -> None:
        near = trip.overpasses
        everyone: list[Vehicle | Other] = [*self.vehicles, *self.others.near.values()] if near else []
        trip.unseen = set()
        for other in everyone:
            place, edge = complex(other.x, other.y), libsumo.vehicle.getRoadID(other.label)
            if other is not trip.car and any(one.hides(place, edge) for one in near):
                trip.unseen.add(other.id)
                trip.hidden.setdefault(other.id, []).append(self.steps)

    def _senses(self, node: Node, seen: list[Seen]) -> Senses:
        if (trip := self.fleet.driving.get(node.label)) and trip.unseen:
            seen = [other for other in seen if other.id not in trip.unseen]
        return super()._senses(node, seen)
