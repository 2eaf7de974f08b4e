"""The vehicles that SUMO drives. Only those near one of our cars are read."""

import cmath
import math
from collections.abc import Iterable
from itertools import count

import libsumo

from cooperative.geo.box import Box
from cooperative.geo.road import Road
from cooperative.sim.senses import Seen
from cooperative.stack import PERIOD

FIRST_ID = 100_001  # above any that our cars can reach
LOOK_EVERY = 10  # steps between searches for who is near
_MARGIN = 35.0  # m by which two vehicles can close in that time
_SLIDE, _SLIDE_LAG = 2.0, 0.2  # m/s at most and s; a corner in a lane's shape moves a vehicle in one step
_TAIL_OUT = 0.5  # m by which a vehicle's tail may trail its front in a lane change
_VEHICLES = libsumo.constants.CMD_GET_VEHICLE_VARIABLE


def heading_of(angle: float) -> float:
    """SUMO has degrees clockwise from north."""
    return math.remainder(math.radians(90.0 - angle), math.tau)


def centre_of(name: str, origin: complex, length: float, heading: float) -> complex:
    """SUMO has the front bumper."""
    return origin + complex(*libsumo.vehicle.getPosition(name)) - cmath.rect(length / 2, heading)


class Other:
    ours = False

    def __init__(self, id_: int, name: str, origin: complex) -> None:
        self.id, self.label, self._origin = id_, name, origin
        self.length, self.width = libsumo.vehicle.getLength(name), libsumo.vehicle.getWidth(name)
        self.x = self.y = self.heading = self.speed = self.acceleration = self._slide = 0.0
        self._fresh = True
        self._course: float | None = None  # of its lane under it, while it changes lane

    def read(self) -> None:
        heading = self._read_heading()
        centre = centre_of(self.label, self._origin, self.length, heading)
        if not self._fresh:
            aside = ((centre - complex(self.x, self.y)) * cmath.rect(1 / PERIOD, -heading)).imag
            self._slide += (min(max(aside, -_SLIDE), _SLIDE) - self._slide) * PERIOD / _SLIDE_LAG
        self.x, self.y, self.heading, self._fresh = centre.real, centre.imag, heading, False
        self.speed = libsumo.vehicle.getSpeed(self.label)
        self.acceleration = libsumo.vehicle.getAcceleration(self.label)

    def _read_heading(self) -> float:
        """SUMO's gaps are for a body that slides sideways, but it draws a slow one across both lanes."""
        vehicle, name = libsumo.vehicle, self.label
        drawn, changing = heading_of(vehicle.getAngle(name)), vehicle.getLateralLanePosition(name) != 0
        if (self._course is None and not changing) or not (lane := vehicle.getLaneID(name)):
            return drawn
        ahead = heading_of(libsumo.lane.getAngle(lane, vehicle.getLanePosition(name)))
        course = (ahead if self._fresh else self.heading) if self._course is None else self._course
        course += math.remainder(ahead - course, math.tau) * min(2 * self.speed * PERIOD / self.length, 1.0)
        turned, most = math.remainder(drawn - course, math.tau), _TAIL_OUT / self.length
        self._course = course if changing or abs(turned) > most else None
        return math.remainder(course + min(max(turned, -most), most), math.tau)

    def as_seen(self, road: Road) -> Seen:
        """Only sensors look at it, so it needs no place on a road."""
        return Seen(
            self.id,
            Box(self.x, self.y, self.heading, self.length, self.width),
            self.speed,
            self._slide,
            id=self.id,
            road=road,
            along=math.nan,
            lateral=math.nan,
            lane=0,
            heading_for=0,
            length=self.length,
            width=self.width,
            acceleration=self.acceleration,
            sends=False,
            hidden=False,
        )


class Others:
    def __init__(self, origin: complex) -> None:
        self.near: dict[str, Other] = {}
        self._origin, self._ids = origin, count(FIRST_ID)
        self._id_of: dict[str, int] = {}

    def id_of(self, name: str) -> int:
        if name not in self._id_of:
            self._id_of[name] = next(self._ids)
        return self._id_of[name]

    def look_around(self, sights: dict[str, float]) -> None:
        """`sights` holds how far each of our cars can sense."""
        found: set[str] = set()
        for name, sight in sights.items():
            libsumo.vehicle.subscribeContext(name, _VEHICLES, sight + _MARGIN, [libsumo.constants.VAR_LENGTH])
            found.update(libsumo.vehicle.getContextSubscriptionResults(name))
            libsumo.vehicle.unsubscribeContext(name, _VEHICLES, sight + _MARGIN)
        self.near = {
            name: self.near.get(name) or Other(self.id_of(name), name, self._origin)
            for name in sorted(found - sights.keys())
        }

    def forget(self, names: Iterable[str]) -> None:
        for name in names:
            self.near.pop(name, None)
