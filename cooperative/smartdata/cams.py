"""A CAM as a global motion vector, and back.

A CAM gives a vehicle's front bumper and the way it faces; a vector gives its centre and the way it moves.
"""

import math

from cooperative.geo.its_time import GENERATION_WRAP_MS, generation_delta_time, unwrap_generation_time
from cooperative.its import Cam, StationType
from cooperative.its.messages.cam import Roadside, VehicleMotion
from cooperative.its.messages.common import Position
from cooperative.its.services.cam_sender import SLOWEST_FOR_CURVATURE
from cooperative.smartdata.classes import ObjectClass
from cooperative.smartdata.earth import Place
from cooperative.smartdata.vectors import GlobalVector

_EXPIRY = 1.0  # s; the longest that a station may wait between two CAMs
_CLASSES = {kind: ObjectClass[kind.name] for kind in StationType if kind.name in ObjectClass.__members__}
_STATION_TYPES = (
    {kind: StationType.PEDESTRIAN for kind in ObjectClass if not kind.is_vehicle and kind.typical}
    | dict.fromkeys((ObjectClass.EMERGENCY_VEHICLE, ObjectClass.AGRICULTURAL), StationType.SPECIAL_VEHICLE)
    | {kind: station_type for station_type, kind in _CLASSES.items()}
)
_STANDING = VehicleMotion(speed=0.0, acceleration=0.0, yaw_rate=0.0)


def from_cam(cam: Cam, received: float, signer: int | None = None) -> GlobalVector | None:
    """None for a CAM without a position.

    `received` is a Unix time within 32 s of the CAM's own. `signer` is the hash of the sender's certificate.
    """
    position, kind = cam.position, _CLASSES.get(cam.station_type, ObjectClass.UNKNOWN)
    if position.latitude is None or position.longitude is None:
        return None
    motion = _STANDING if isinstance(cam.high_frequency, Roadside) else cam.high_frequency or VehicleMotion()
    place = Place(position.latitude, position.longitude, position.altitude)
    heading, acceleration = motion.bearing, motion.acceleration
    place = _along(place, heading, -_half_length(kind, motion.length))
    if motion.reversing:
        heading, acceleration = _turned_round(heading, acceleration)
    time = unwrap_generation_time(cam.generation_delta_time, received)
    return GlobalVector(
        origin=cam.station_id if signer is None else signer,
        id=None if signer is None else cam.station_id,
        time=time if time >= 0 else time + GENERATION_WRAP_MS / 1000,  # a recorder's clock may start at zero
        expiry=_EXPIRY,
        place=place,
        speed=motion.speed,
        heading=heading,
        yaw_rate=motion.yaw_rate,
        acceleration=acceleration,
        object_class=kind,
        uncertainty=0 if kind else None,
    )


def to_cam(
    vector: GlobalVector, length: float | None = None, width: float | None = None, reversing: bool = False
) -> Cam:
    """The arguments are what a vector does not hold. The size defaults to what is typical of its class."""
    kind, bearing, acceleration = vector.object_class, vector.heading, vector.acceleration
    if reversing:
        bearing, acceleration = _turned_round(bearing, acceleration)
    if kind.typical is not None:
        length, width = length or kind.typical.length, width or kind.typical.width
    place = _along(vector.place, bearing, _half_length(kind, length))
    curvature = None
    if vector.yaw_rate is not None and vector.speed is not None and vector.speed >= SLOWEST_FOR_CURVATURE:
        curvature = vector.yaw_rate / (-vector.speed if reversing else vector.speed)
    motion = VehicleMotion(
        bearing=bearing,
        speed=vector.speed,
        reversing=reversing,
        length=length,
        width=width,
        acceleration=acceleration,
        curvature=curvature,
        curvature_from_yaw_rate=None if curvature is None else True,
        yaw_rate=vector.yaw_rate,
    )
    return Cam(
        station_id=(vector.origin if vector.id is None else vector.id) & 0xFFFFFFFF,
        generation_delta_time=generation_delta_time(vector.time),
        station_type=_STATION_TYPES.get(kind, StationType.UNKNOWN),
        position=Position(latitude=place.latitude, longitude=place.longitude, altitude=place.altitude),
        high_frequency=Roadside() if kind is ObjectClass.ROADSIDE_UNIT else motion,
    )


def _half_length(kind: ObjectClass, length: float | None) -> float:
    if not kind.is_vehicle and kind is not ObjectClass.REFERENCE:
        return 0.0
    return (length or (kind.typical.length if kind.typical else 0.0)) / 2


def _along(place: Place, bearing: float | None, distance: float) -> Place:
    if bearing is None or not distance:
        return place
    moved = place.moved(distance * math.sin(bearing), distance * math.cos(bearing))
    return moved._replace(altitude=place.altitude)


def _turned_round(heading: float | None, acceleration: float | None) -> tuple[float | None, float | None]:
    return None if heading is None else (heading + math.pi) % math.tau, acceleration and -acceleration
