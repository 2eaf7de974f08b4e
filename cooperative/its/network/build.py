"""Packets to bytes."""

import math
from functools import lru_cache

from cooperative.its.network import packet as layout
from cooperative.its.network.area import Area, Shape
from cooperative.its.network.packet import Packet, PacketType, PositionVector

_EVERYONE = b"\xff" * 6
_FASTEST = 163.83  # m/s, in 15 signed bits
_WIDEST = 65535  # m, in 16 bits


def build_frame(packet: Packet) -> bytes:
    """An Ethernet broadcast from the packet's source."""
    return _EVERYONE + packet.source.address + layout.ETHERTYPE + build_packet(packet)


def build_packet(packet: Packet) -> bytes:
    payload = packet.payload
    if packet.port is not None:
        payload = layout.BTP.pack(packet.port, packet.port_info) + payload
    type_code = int(packet.type)
    extended = _build_position(packet.source)
    if packet.sequence_number is not None:
        extended = layout.SEQUENCE.pack(packet.sequence_number) + extended
    if packet.type is PacketType.SINGLE_HOP:
        extended += bytes(layout.SINGLE_HOP_RESERVED)
    elif packet.area is not None:
        type_code += packet.area.shape
        extended += _build_area(packet.area)
    basic = layout.BASIC.pack(
        packet.version << 4 | layout.NEXT_IS_COMMON, _lifetime_code(packet.lifetime), packet.remaining_hops
    )
    common = layout.COMMON.pack(
        packet.transport << 4,
        type_code,
        packet.traffic_class,
        packet.mobile << 7,
        len(payload),
        packet.hop_limit,
    )
    return basic + common + extended + payload


def relay_frame(frame: bytes, forwarder: bytes, lifetime: float, remaining_hops: int) -> bytes:
    """A received frame, to be sent on. All that follows the basic header is kept, as a signature needs."""
    start = layout.ETHERNET_SIZE
    basic = layout.BASIC.pack(frame[start], _lifetime_code(lifetime), remaining_hops)
    return _EVERYONE + forwarder + layout.ETHERTYPE + basic + frame[start + layout.BASIC.size :]


@lru_cache(maxsize=16)
def _lifetime_code(lifetime: float) -> int:
    """The longest lifetime on the wire that is no longer than this one."""
    wanted_ms = max(round(lifetime * 1000), 0)
    counts = [min(wanted_ms // base_ms, 63) for base_ms in layout.LIFETIME_BASES_MS]
    base = max(range(len(counts)), key=lambda index: counts[index] * layout.LIFETIME_BASES_MS[index])
    return counts[base] << 2 | base


def _build_position(source: PositionVector) -> bytes:
    speed = round(min(max(source.speed, -_FASTEST), _FASTEST) * 100)
    return layout.POSITION.pack(
        (source.station_type if source.station_type < 32 else 0) << 10,  # five bits here, eight in a CAM
        source.address,
        source.timestamp,
        round(source.latitude * 1e7),
        round(source.longitude * 1e7),
        source.accurate << 15 | speed & 0x7FFF,
        round(math.degrees(source.bearing) * 10) % 3600,
    )


def _build_area(area: Area) -> bytes:
    across, bearing = (0.0, 0.0) if area.shape is Shape.CIRCLE else (area.across, area.bearing)
    return layout.AREA.pack(
        round(area.latitude * 1e7),
        round(area.longitude * 1e7),
        round(min(max(area.along, 0), _WIDEST)),
        round(min(max(across, 0), _WIDEST)),
        round(math.degrees(bearing)) % 360,
    )
