"""Motion vectors, and their form as SmartData.

A vector describes the centre of an object's box. Its heading is that of its velocity, so speed is never
negative; acceleration is the rate of the speed, and yaw rate that of the heading, positive to the left.
"""

import math
from collections.abc import Sequence
from typing import Any

import msgspec

from cooperative.errors import InputError
from cooperative.geo.angles import wrap_angle
from cooperative.smartdata import units
from cooperative.smartdata.classes import ObjectClass
from cooperative.smartdata.earth import Place, centimetres
from cooperative.smartdata.record import SmartData, microseconds
from cooperative.smartdata.unit_text import format_unit

_MOTION = {
    "speed": units.SPEED,
    "heading": units.ANGLE,
    "yaw_rate": units.ANGULAR_VELOCITY,
    "acceleration": units.ACCELERATION,
}
_GLOBAL_DEVS, _LOCAL_DEVS = (0, 7, 3, 3), (1, 8, 4, 4)
_PER_RADIAN = 100_000_000  # of the reference vector's longitude and latitude


class _Vector(msgspec.Struct, frozen=True, kw_only=True):
    origin: int
    time: float  # Unix seconds
    speed: float | None = None
    heading: float | None = None
    yaw_rate: float | None = None
    acceleration: float | None = None
    object_class: ObjectClass = ObjectClass.UNKNOWN
    uncertainty: int | None = None  # of the class, 0 to 100
    expiry: float = 0.0  # s; 0 is for ever

    def _record(self, family: int, devs: Sequence[int], where: dict[str, int], *more: SmartData) -> SmartData:
        rows = zip(_MOTION.items(), devs, strict=True)
        members = (SmartData(unit, getattr(self, name), dev) for (name, unit), dev in rows)
        return SmartData(
            family | self.object_class << 16 | 1,
            (*members, *more),
            origin=self.origin,
            time=microseconds(self.time),
            expiry=microseconds(self.expiry),
            uncertainty=self.uncertainty,
            **where,
        )


class GlobalVector(_Vector, frozen=True, kw_only=True):
    """Heading is clockwise from true north, from 0 to 2 pi. The class `REFERENCE` is the car itself."""

    place: Place
    id: int | None = None  # a station id or a track's, where that differs from `origin`

    def record(self) -> SmartData:
        if self.object_class is ObjectClass.REFERENCE:
            latitude, longitude = (round(math.radians(angle) * _PER_RADIAN) for angle in self.place[:2])
            where = {"x": longitude, "y": latitude, "z": round((self.place.altitude or 0.0) * 100)}
            return self._record(units.LOCAL_VECTOR, _LOCAL_DEVS, where)
        identity = SmartData(units.COUNT, self.origin if self.id is None else self.id)
        return self._record(units.GLOBAL_VECTOR, _GLOBAL_DEVS, centimetres(self.place.ecef()), identity)

    def road_speeds(self, road_heading: float) -> tuple[float, float] | None:
        """Along a road that runs clockwise from north by `road_heading`, and to its left."""
        if self.speed is None or self.heading is None:
            return None
        difference = road_heading - self.heading
        return self.speed * math.cos(difference), self.speed * math.sin(difference)

    def completed(self, earlier: "GlobalVector") -> "GlobalVector":
        """With a missing acceleration or yaw rate taken from the change since an earlier vector."""
        dt, acceleration, yaw_rate = self.time - earlier.time, self.acceleration, self.yaw_rate
        if dt > 0 and acceleration is None and self.speed is not None and earlier.speed is not None:
            acceleration = (self.speed - earlier.speed) / dt
        if dt > 0 and yaw_rate is None and self.heading is not None and earlier.heading is not None:
            yaw_rate = wrap_angle(earlier.heading - self.heading) / dt
        return msgspec.structs.replace(self, acceleration=acceleration, yaw_rate=yaw_rate)


class LocalVector(_Vector, frozen=True, kw_only=True):
    """As an observer sees it: x along the observer's heading, y to the left, heading anticlockwise from x.

    The class `EGO` is the observer itself, now or as planned, as plain differences from its reference vector.
    """

    x: float = 0.0  # m
    y: float = 0.0
    z: float = 0.0

    def record(self) -> SmartData:
        return self._record(units.LOCAL_VECTOR, _LOCAL_DEVS, centimetres((self.x, self.y, self.z)))


def vector_list(family: int, members: Sequence[SmartData], **attributes: Any) -> SmartData:
    """Single vectors' records as one, of their class if they share it. A list of one is that vector.

    `family` is `units.GLOBAL_VECTOR` or `units.LOCAL_VECTOR`; `attributes` are those of the list.
    """
    if len(members) == 1 and units.family(members[0].unit) == family:
        return members[0]
    classes = {member.unit >> 16 & 255 for member in members}
    kind = classes.pop() if len(classes) == 1 else ObjectClass.UNKNOWN
    return SmartData(family | units.DigitalUnit(0, kind, len(members)).code, tuple(members), **attributes)


def motion_vectors(record: SmartData) -> list[GlobalVector | LocalVector]:
    """The vector of a record, or those of a list. The reference vector is absolute, and so a global one."""
    if units.family(record.unit) not in (units.GLOBAL_VECTOR, units.LOCAL_VECTOR):
        raise InputError(f"{format_unit(record.unit)} is no motion vector")
    return [_vector(single) for single in ([record] if record.unit & 0xFFFF == 1 else record.members)]


def _vector(record: SmartData) -> GlobalVector | LocalVector:
    is_global, subtype = units.family(record.unit) == units.GLOBAL_VECTOR, record.unit >> 16 & 255
    kind = ObjectClass(subtype) if subtype < len(ObjectClass) else ObjectClass.UNKNOWN
    rows = zip(_MOTION.items(), _GLOBAL_DEVS if is_global else _LOCAL_DEVS, strict=True)
    fields: dict[str, Any] = {name: record.number(unit, dev) for (name, unit), dev in rows}
    fields |= {
        "origin": record.origin,
        "time": record.time / 1e6,
        "expiry": record.expiry / 1e6,
        "object_class": kind,
        "uncertainty": record.uncertainty,
    }
    x, y, z = record.x / 100, record.y / 100, record.z / 100
    if is_global:
        identity = record.number(units.COUNT, 0)
        identity = None if identity in (None, record.origin) else int(identity)
        return GlobalVector(place=Place.from_ecef(x, y, z), id=identity, **fields)
    if kind is ObjectClass.REFERENCE:
        latitude, longitude = (math.degrees(angle / _PER_RADIAN) for angle in (record.y, record.x))
        return GlobalVector(place=Place(latitude, longitude, z or None), **fields)
    return LocalVector(x=x, y=y, z=z, **fields)
