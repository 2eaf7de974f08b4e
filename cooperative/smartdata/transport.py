"""From the ground's view of an object to a moving, turning observer's, and back: the transport theorem.

With the plane as complex numbers in the observer's axes, r the offset and w the observer's yaw rate:

    v_seen = v - v_observer - i w r
    a_seen = a - a_observer - 2 i w v_seen + w² r - i w' r       (Coriolis, centrifugal, Euler)

Speed, heading, acceleration and yaw rate are these two vectors in polar form, so nothing is lost on the way
but the heading of something that neither moves nor starts to.
"""

import cmath
import math
from typing import Any

from cooperative.errors import InputError
from cooperative.geo.angles import wrap_angle
from cooperative.perception.motion import coast
from cooperative.smartdata.classes import ObjectClass
from cooperative.smartdata.vectors import GlobalVector, LocalVector

_AT_REST = 1e-9  # m/s and m/s²; only the rounding of doubles
_AT_REST_ON_GROUND = 0.01  # a stored vector has its place in cm, and a turning observer makes speed of that
_Kinematics = tuple[complex | None, complex | None]  # velocity and acceleration


def to_local(vector: GlobalVector, observer: GlobalVector, yaw_acceleration: float = 0.0) -> LocalVector:
    """At the observer's time, to which a vector with a known motion is carried on by the CTRA model.

    `yaw_acceleration` is the observer's. What depends on an unavailable value is unavailable.
    """
    facing = _facing(observer)
    east, north, up = observer.place.offset_to(vector.place)
    offset, time = complex(east, north) * cmath.rect(1, -facing), vector.time
    speed, direction = vector.speed, None
    if vector.heading is not None:
        direction = math.pi / 2 - vector.heading + observer.place.twist_to(vector.place) - facing
    if speed is not None and direction is not None and time != observer.time:
        state = offset.real, offset.imag, speed, direction, vector.yaw_rate or 0.0, vector.acceleration or 0.0
        x, y, speed, direction, _, _ = coast(state, observer.time - time)
        offset, time = complex(x, y), observer.time
    stopped = speed == 0 and vector.speed != 0
    velocity, acceleration = _cartesian(
        speed, direction, vector.yaw_rate, 0.0 if stopped else vector.acceleration
    )
    carried, pulled = _of_frame(observer, offset, yaw_acceleration)
    seen = None if velocity is None or carried is None else velocity - carried
    if seen is None or acceleration is None or pulled is None:
        acceleration = None
    else:
        acceleration -= pulled + 2j * (observer.yaw_rate or 0.0) * seen
    motion = _polar(seen, acceleration, _AT_REST)
    return LocalVector(x=offset.real, y=offset.imag, z=up, time=time, **motion, **_identity(vector))


def to_global(vector: LocalVector, observer: GlobalVector, yaw_acceleration: float = 0.0) -> GlobalVector:
    """`observer` is the reference vector that the local one was measured against."""
    facing, offset = _facing(observer), complex(vector.x, vector.y)
    way = offset * cmath.rect(1, facing)
    place = observer.place.moved(way.real, way.imag, vector.z)
    if vector.object_class is ObjectClass.EGO:
        motion = {"heading": vector.heading}
        for name in ("speed", "yaw_rate", "acceleration"):
            own, difference = getattr(observer, name), getattr(vector, name)
            motion[name] = None if own is None or difference is None else own + difference
    else:
        seen, acceleration = _cartesian(vector.speed, vector.heading, vector.yaw_rate, vector.acceleration)
        carried, pulled = _of_frame(observer, offset, yaw_acceleration)
        velocity = None if seen is None or carried is None else seen + carried
        if seen is None or acceleration is None or pulled is None:
            acceleration = None
        else:
            acceleration += pulled + 2j * (observer.yaw_rate or 0.0) * seen
        motion = _polar(velocity, acceleration, _AT_REST_ON_GROUND)
    if (direction := motion["heading"]) is not None:
        motion["heading"] = (math.pi / 2 - direction - facing + observer.place.twist_to(place)) % math.tau
    fields: dict[str, Any] = motion | _identity(vector)
    return GlobalVector(place=place, time=vector.time, **fields)


def _facing(observer: GlobalVector) -> float:
    """Anticlockwise from east."""
    if observer.heading is None:
        raise InputError("an observer needs a heading, as that is its x axis")
    return math.pi / 2 - observer.heading


def _identity(vector: GlobalVector | LocalVector) -> dict[str, Any]:
    fields = {name: getattr(vector, name) for name in ("origin", "object_class", "uncertainty", "expiry")}
    if vector.object_class is ObjectClass.REFERENCE:  # another car's own state says nothing of its class
        fields |= {"object_class": ObjectClass.UNKNOWN, "uncertainty": None}
    return fields


def _of_frame(observer: GlobalVector, offset: complex, yaw_acceleration: float) -> _Kinematics:
    """How the point at `offset` moves over the ground if it is fixed to the observer."""
    velocity, acceleration = _cartesian(observer.speed, 0.0, observer.yaw_rate, observer.acceleration)
    if velocity is None or (turn := observer.yaw_rate) is None:
        return None, None
    if acceleration is not None:
        acceleration += (1j * yaw_acceleration - turn**2) * offset
    return velocity + 1j * turn * offset, acceleration


def _cartesian(
    speed: float | None, direction: float | None, yaw_rate: float | None, acceleration: float | None
) -> _Kinematics:
    if speed == 0 and direction is None:
        return 0j, 0j if acceleration == 0 else None
    if speed is None or direction is None:
        return None, None
    along = cmath.rect(1, direction)
    if acceleration is None or (yaw_rate is None and speed):
        return speed * along, None
    return speed * along, complex(acceleration, speed * (yaw_rate or 0.0)) * along


def _polar(velocity: complex | None, acceleration: complex | None, at_rest: float) -> dict[str, Any]:
    speed = heading = yaw_rate = gain = None
    if velocity is not None and abs(velocity) > at_rest:
        speed, heading = cmath.polar(velocity)
        if acceleration is not None:
            turned = acceleration * cmath.rect(1, -heading)
            gain, yaw_rate = turned.real, turned.imag / speed
    elif velocity is not None:
        speed = 0.0
        if acceleration is not None:  # from rest, it sets off the way that it accelerates
            yaw_rate = 0.0
            gain, heading = cmath.polar(acceleration) if abs(acceleration) > at_rest else (0.0, None)
    heading = None if heading is None else wrap_angle(heading)
    return {"speed": speed, "heading": heading, "yaw_rate": yaw_rate, "acceleration": gain}
