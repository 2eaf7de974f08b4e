"""Our cars in SUMO: which vehicles become ours, how SUMO is told where they are, and when they leave."""

import cmath
import math
import random
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import libsumo
from msgspec.structs import replace

from cooperative.actuation import Blinker
from cooperative.errors import InputError
from cooperative.planning import Mission
from cooperative.sim.car import Car
from cooperative.sim.entrant import FIRST_ID, Entrant, enter
from cooperative.sim.scenario import Scenario
from cooperative.sim.sumo.levels import Overpass
from cooperative.sim.sumo.network import Network
from cooperative.sim.sumo.others import centre_of, heading_of
from cooperative.sim.sumo.routes import Itineraries, Itinerary
from cooperative.stack import PERIOD

_ON_ITS_ROUTE = 3  # moveToXY: at exactly that place, and counted to the nearest lane of its own route
_SIGNALS = {Blinker.RIGHT: 1, Blinker.LEFT: 2, Blinker.HAZARD: 3}
_SIDES = {Blinker.RIGHT: -1, Blinker.LEFT: 1}
_BRAKE_LIGHTS, _BRAKING = 8, 0.5  # SUMO's bit, and m/s²
_ARRIVED = 3.0  # m before the route's end, which is more than a step
_SHORTEST = 30.0  # m of a route that is worth a stack
_BODY = 15.0  # m from a long vehicle's front, where SUMO has it, to its end


@dataclass(eq=False)
class Trip:
    """One of our cars, from entering to leaving."""

    car: Car
    itinerary: Itinerary
    arrived: bool = False
    unseen: set[int] = field(default_factory=set)  # the ids of the vehicles that are on another level now
    hidden: dict[int, list[int]] = field(default_factory=dict)  # by id, the steps in which they were
    _signalled: tuple[int, int] = (0, 0)  # to which side, and from which lane

    @property
    def sight(self) -> float:
        return max((mount.range for mount in self.car.entrant.profile.sensors.mounts), default=0.0) + _BODY

    def lane_wanted(self) -> int:
        """The side that its blinker points to, until it has crossed that line."""
        side = _SIDES.get(self.car.plant.blinker, 0)
        if side != self._signalled[0]:
            self._signalled = side, self.car.lane
        return side if self.car.lane == self._signalled[1] else 0

    @property
    def overpasses(self) -> list[Overpass]:
        """Those that it is at."""
        return [one for one in self.itinerary.overpasses if one.start <= self.car.along <= one.end]

    @property
    def at_its_end(self) -> bool:
        return self.car.along + self.car.length / 2 >= self.itinerary.length - _ARRIVED


class Fleet:
    def __init__(self, scenario: Scenario, network: Network, rng: Callable[[str], random.Random]) -> None:
        # SUMO's demand says which vehicles are trucks.
        file = replace(scenario.file, fleet=replace(scenario.file.fleet, trucks=0))
        self._scenario, self._table = replace(scenario, file=file), file.sumo
        self._origin, self._itineraries, self._rng = network.origin, Itineraries(network), rng
        self._away_from_the_kerb = 1 if network.graph.traffic == "right" else -1  # SUMO counts lanes so
        self.trips: list[Trip] = []
        self.driving: dict[str, Trip] = {}
        self.left_to_sumo: Counter[str] = Counter()  # vehicles that were to be ours, by the reason
        self.described = 0  # vehicles that met the table's conditions
        for edge in (*self._table.via, *self._table.avoid):
            if edge not in network.streets:
                raise InputError(f"{scenario.source}: SUMO's network has no edge `{edge}`; correct it")

    def recruit(self, name: str) -> tuple[Entrant, Itinerary] | None:
        """For a vehicle that has just departed, if it is to be ours."""
        vehicle = libsumo.vehicle
        edges = vehicle.getRoute(name)[vehicle.getRouteIndex(name) :]
        if vehicle.getVehicleClass(name) != "passenger":
            return None
        if not self._table.describes(name, vehicle.getTypeID(name), edges):
            return None
        self.described += 1
        if self._rng(f"share {name}").random() >= self._table.share:
            return None
        if len(self.driving) >= self._scenario.file.cars:
            self.left_to_sumo["over_the_limit"] += 1
            return None
        itinerary = None if vehicle.getStops(name) else self._itineraries.get(vehicle.getLaneID(name), edges)
        entrant = itinerary and self._entrant(name, itinerary)
        if not (entrant and itinerary):
            self.left_to_sumo["not_drivable"] += 1
            return None
        return entrant, itinerary

    def _entrant(self, name: str, itinerary: Itinerary) -> Entrant | None:
        (entrant,), road = enter(self._scenario, [name], self._rng(f"car {name}")), itinerary.road
        centre = centre_of(name, self._origin, entrant.length, heading_of(libsumo.vehicle.getAngle(name)))
        along, lateral, _ = road.locate(centre.real, centre.imag, libsumo.vehicle.getLanePosition(name))
        if not (lane := road.lane_at(lateral, along)) or itinerary.length - along < _SHORTEST:
            return None
        entrant.id, entrant.road = FIRST_ID + len(self.trips), road
        entrant.along, entrant.lane, entrant.off_centre = along, lane, lateral - road.lane_centre(lane)
        speed = min(libsumo.vehicle.getSpeed(name), self._table.speed)
        entrant.speed = itinerary.entry_speed(along + entrant.length / 2, lane, speed)
        entrant.mission = Mission(kind="route", speed=self._table.speed)
        return entrant

    def take_over(self, car: Car, itinerary: Itinerary) -> Trip:
        trip = self.driving[car.label] = Trip(car, itinerary)
        self.trips.append(trip)
        libsumo.vehicle.setLength(car.label, car.length)
        libsumo.vehicle.setWidth(car.label, car.width)
        libsumo.vehicle.setSpeedFactor(car.label, 1.0)  # its delay counts against the limit, which it obeys
        libsumo.vehicle.setSpeedMode(car.label, 0)  # its speed is what we say, safe or not
        libsumo.vehicle.setPreviousSpeed(car.label, car.speed, 0.0)
        if libsumo.vehicle.getParameter(car.label, "has.rerouting.device") == "true":
            libsumo.vehicle.setParameter(car.label, "device.rerouting.period", "0")
        return trip

    def place(self) -> None:
        """Before SUMO's step."""
        for name, trip in self.driving.items():
            car = trip.car
            front = complex(car.x, car.y) + cmath.rect(car.length / 2, car.heading)
            angle = (90.0 - math.degrees(car.heading)) % 360
            # SUMO takes the nearest lane of the whole route. Where that crosses itself, it coasts the car on.
            if not any(one.is_ambiguous(front) for one in trip.overpasses):
                front -= self._origin
                libsumo.vehicle.moveToXY(name, "", -1, front.real, front.imag, angle, _ON_ITS_ROUTE)
            libsumo.vehicle.setSpeed(name, max(car.speed, 0.0))  # SUMO would misjudge it on short lanes
            braking = _BRAKE_LIGHTS * (car.acceleration < -_BRAKING)
            libsumo.vehicle.setSignals(name, _SIGNALS.get(car.plant.blinker, 0) | braking)
            if side := trip.lane_wanted():
                # SUMO's drivers read no lamps. They make room for a vehicle that is asked to change lane.
                libsumo.vehicle.changeLaneRelative(name, side * self._away_from_the_kerb, PERIOD)

    def leave(self, trip: Trip) -> None:
        trip.arrived = True
        del self.driving[trip.car.label]
