"""The records of sensors, of the estimated location, of bounding boxes and of actuation.

Each class lists its members as `Annotated[type, unit, dev]`. Keywords to `record` are SmartData's attributes.
"""

from functools import cache
from typing import Annotated, Any, ClassVar, Self, get_type_hints

import msgspec

from cooperative.errors import InputError
from cooperative.smartdata import units
from cooperative.smartdata.classes import ObjectClass
from cooperative.smartdata.record import SmartData
from cooperative.smartdata.unit_text import format_unit
from cooperative.smartdata.units import ACCELERATION, ANGLE, ANGULAR_VELOCITY, CLASS, COUNT, LENGTH, SWITCH


@cache
def _layout(kind: type) -> dict[str, tuple[int, int]]:
    hints = get_type_hints(kind, include_extras=True)
    return {name: hint.__metadata__ for name, hint in hints.items() if hasattr(hint, "__metadata__")}


class Readings(msgspec.Struct, frozen=True, kw_only=True):
    """Values of one place and time. Those that are None are left out."""

    def records(self, **attributes: Any) -> list[SmartData]:
        """A SmartData for each value."""
        values = ((getattr(self, name), unit, dev) for name, (unit, dev) in _layout(type(self)).items())
        return [SmartData(unit, value, dev, **attributes) for value, unit, dev in values if value is not None]


class Bundle(Readings, frozen=True, kw_only=True):
    """Readings that travel as one multi-unit SmartData."""

    UNIT: ClassVar[int]

    def record(self, **attributes: Any) -> SmartData:
        return SmartData(self.UNIT | 1, tuple(self.records()), **attributes)

    @classmethod
    def from_record(cls, record: SmartData) -> Self:
        if record.unit != cls.UNIT | 1:
            raise InputError(f"{format_unit(record.unit)} is not {format_unit(cls.UNIT | 1)}")
        values = {name: record.number(*member) for name, member in _layout(cls).items()}
        try:
            return msgspec.convert({name: v for name, v in values.items() if v is not None}, cls)
        except msgspec.ValidationError as error:
            raise InputError(f"{format_unit(record.unit)} is incomplete or wrong: {error}") from None


class Imu(Bundle, frozen=True, kw_only=True):
    """The first four are the usual set."""

    UNIT = units.IMU
    longitudinal_acceleration: Annotated[float | None, ACCELERATION, 0] = None
    lateral_acceleration: Annotated[float | None, ACCELERATION, 1] = None
    yaw_rate: Annotated[float | None, ANGULAR_VELOCITY, 1] = None
    yaw: Annotated[float | None, ANGLE, 1] = None
    vertical_acceleration: Annotated[float | None, ACCELERATION, 2] = None
    roll: Annotated[float | None, ANGLE, 0] = None
    pitch: Annotated[float | None, ANGLE, 2] = None
    roll_rate: Annotated[float | None, ANGULAR_VELOCITY, 0] = None
    pitch_rate: Annotated[float | None, ANGULAR_VELOCITY, 2] = None


class Gps(Bundle, frozen=True, kw_only=True):
    """What the receiver says, in radians and metres."""

    UNIT = units.GPS
    longitude: Annotated[float, ANGLE, 3]
    latitude: Annotated[float, ANGLE, 4]
    altitude: Annotated[float | None, LENGTH, 0] = None


class Location(Bundle, frozen=True, kw_only=True):
    """What the filter makes of it, in radians and metres."""

    UNIT = units.LOCATION
    longitude: Annotated[float, ANGLE, 5]
    latitude: Annotated[float, ANGLE, 6]
    altitude: Annotated[float | None, LENGTH, 1] = None


class BoundingBox(Bundle, frozen=True, kw_only=True):
    UNIT = units.BOUNDING_BOX
    x: Annotated[float, LENGTH, 0]  # of the centre: forward, left and up from the sensor
    y: Annotated[float, LENGTH, 1]
    z: Annotated[float, LENGTH, 2]
    length: Annotated[float, LENGTH, 3]
    width: Annotated[float, LENGTH, 4]
    height: Annotated[float, LENGTH, 5]
    heading: Annotated[float, ANGLE, 7]  # clockwise from true north
    object_class: Annotated[ObjectClass, CLASS, 0] = ObjectClass.UNKNOWN
    uncertainty: Annotated[int | None, COUNT, 1] = None  # of the class, 0 to 100
    id: Annotated[int | None, COUNT, 0] = None


class Actuation(Readings, frozen=True, kw_only=True):
    """Each set-point has its own target, so they are never bundled."""

    throttle: Annotated[float, ACCELERATION, 5]
    brake: Annotated[float, ACCELERATION, 6]  # positive
    steering: Annotated[float, ANGLE, 9]  # of the front wheels, positive to the left
    parking: Annotated[bool | None, SWITCH, 0] = None
    reverse: Annotated[bool | None, SWITCH, 1] = None
