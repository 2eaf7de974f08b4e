"""What a certificate must allow for a message: its service, and bits of that service's permissions."""

from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple

from cooperative.its.messages import cam
from cooperative.its.messages.cam import Cam
from cooperative.its.messages.codec import Message, Port
from cooperative.its.messages.codes import Cause, Priority, VehicleRole
from cooperative.its.messages.denm import Denm
from cooperative.its.messages.iclcm import Iclcm


class Service(IntEnum):
    """ITS-AIDs, from TS 102 965."""

    CAM = 36
    DENM = 37
    SPATEM = 137
    MAPEM = 138
    BEACON = 141
    TRUST_LIST = 624
    CPM = 639
    ICLCM = 16496  # it has none assigned, so this is our own choice


SERVICES: Mapping[int | None, Service] = {
    Port.CAM: Service.CAM,
    Port.DENM: Service.DENM,
    Port.SPATEM: Service.SPATEM,
    Port.MAPEM: Service.MAPEM,
    Port.CPM: Service.CPM,
    Port.ICLCM: Service.ICLCM,
    Port.MEMBERSHIP: Service.ICLCM,  # so that any ticket that may platoon can sign it
    None: Service.BEACON,
}
_BITMAP_SIZE = 4  # bytes that are read after the version


def _bit(index: int) -> int:
    return 1 << 8 * _BITMAP_SIZE - 1 - index


ORGANISER = _bit(0)  # of the iCLCM's
# A DENM's causes in the order of their bits (TS 103 831).
_CAUSE_ORDER = (1, 2, 3, 6, 9, 10, 11, 12, 14, 15, 17, 18, 19, 26, 27, 91, 92, 93, 94, 95, 96, 97, 98, 99)
_CAUSES = {cause: _bit(index) for index, cause in enumerate((*_CAUSE_ORDER, 5, 7, 28, 100))}
# A CAM's (EN 302 637-2). The first seven roles have the bits of their own numbers.
_PROTECTED_ZONES, _CLOSED_LANES, _RIGHT_OF_WAY, _FREE_CROSSING, _SPEED_LIMIT = map(_bit, (0, 8, 9, 10, 13))
_CONTAINERS: Mapping[type, VehicleRole] = {
    cam.PublicTransport: VehicleRole.PUBLIC_TRANSPORT,
    cam.SpecialTransport: VehicleRole.SPECIAL_TRANSPORT,
    cam.DangerousGoods: VehicleRole.DANGEROUS_GOODS,
    cam.RoadworksVehicle: VehicleRole.ROAD_WORK,
    cam.Rescue: VehicleRole.RESCUE,
    cam.Emergency: VehicleRole.EMERGENCY,
    cam.SafetyCar: VehicleRole.SAFETY_CAR,
}

_OF_LIGHTS: Mapping[int, bytes] = {Service.SPATEM: b"\x01\xe0", Service.MAPEM: b"\x01\xc0"}
ORGANISERS: Mapping[int, bytes | None] = {
    Service.CAM: b"\x01\xff\xfc",
    Service.DENM: b"\x01\xff\xff\xff",
    Service.BEACON: None,
    Service.CPM: b"\x01",
    Service.ICLCM: b"\x01\x80",
    **_OF_LIGHTS,
}
# No traffic lights, no special role, and no warning of roadworks, rescue work or an emergency vehicle.
COMPETITORS: Mapping[int, bytes | None] = {
    **{service: bits for service, bits in ORGANISERS.items() if service not in _OF_LIGHTS},
    Service.CAM: b"\x01\x00\x00",
    Service.DENM: b"\x01\xdf\xbf\xef",
    Service.ICLCM: b"\x01\x00",
}


class Need(NamedTuple):
    service: int | None  # None: any that the certificate has
    bits: int = 0


def bits_of(permission: bytes | None) -> int:
    """The first byte is the version."""
    return int.from_bytes((permission or b"")[1 : 1 + _BITMAP_SIZE].ljust(_BITMAP_SIZE, b"\0"))


def rights_of(bits: Mapping[int, int]) -> int:
    """The bits for warnings and for scenario signals in one number, by which two certificates compare."""
    return bits.get(Service.DENM, 0) << 8 * _BITMAP_SIZE | bits.get(Service.ICLCM, 0)


def gives_signals(message: Iclcm) -> bool:
    return message.start_platoon is not None or message.merge_request or message.end_of_scenario


def need_of(port: int | None, message: Message | None) -> Need:
    bits = 0
    if type(message) is Cam:
        bits = _of_cam(message)
    elif type(message) is Iclcm:
        bits = ORGANISER * gives_signals(message)
    elif type(message) is Denm:
        if message.situation is not None:
            bits = _CAUSES.get(message.situation.event.cause, 0)
        if message.alacarte is not None and message.alacarte.roadworks is not None:
            bits |= _CAUSES[Cause.ROADWORKS]  # it closes lanes, whatever cause it names
    return Need(SERVICES.get(port), bits)


def _of_cam(message: Cam) -> int:
    special, status = message.special, message.low_frequency
    bits = _PROTECTED_ZONES * bool(getattr(message.high_frequency, "protected_zones", ()))
    if status is not None and VehicleRole.DEFAULT < status.role <= VehicleRole.SAFETY_CAR:
        bits |= _bit(status.role)
    if special is not None:
        priority = getattr(special, "priority", None) or 0
        bits |= _bit(_CONTAINERS[type(special)])
        bits |= _RIGHT_OF_WAY * bool(priority & Priority.RIGHT_OF_WAY)
        bits |= _FREE_CROSSING * bool(priority & Priority.FREE_CROSSING)
        bits |= _CLOSED_LANES * (getattr(special, "closures", None) is not None)
        bits |= _SPEED_LIMIT * (getattr(special, "speed_limit", None) is not None)
    return bits
