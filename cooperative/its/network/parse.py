"""Bytes to packets. Needs no station, keeps no state, and raises only FrameError."""

import math
import struct
from collections.abc import Callable

from cooperative.its.failures import FrameError, Reason
from cooperative.its.network import packet as layout
from cooperative.its.network.area import Area, Shape
from cooperative.its.network.packet import Packet, PacketType, PositionVector, Transport
from cooperative.its.security.envelope import open_envelope

_TO_AREA = (PacketType.GEO_BROADCAST, PacketType.GEO_ANYCAST)
_TYPES = {int(kind): kind for kind in PacketType} | {
    kind + shape: kind for kind in _TO_AREA for shape in Shape
}
# Bytes that name the destination, after the source's position.
_DESTINATIONS = {PacketType.GEO_UNICAST: 20, PacketType.LOCATION_REQUEST: 8, PacketType.LOCATION_REPLY: 20}
_OLD_COMMON_SIZE = 36
_TRANSPORTS = {int(transport): transport for transport in Transport}
_LIFETIMES = tuple((code >> 2) * layout.LIFETIME_BASES_MS[code & 3] / 1000 for code in range(256))
# Looking a member up in its enumeration costs as much as reading a header.
_BEACON, _SINGLE_HOP, _NO_TRANSPORT = PacketType.BEACON, PacketType.SINGLE_HOP, Transport.NONE


def parse_frame(frame: bytes) -> Packet:
    """The packet in an Ethernet frame."""
    if len(frame) < layout.ETHERNET_SIZE:
        raise FrameError(Reason.TRUNCATED, f"{len(frame)} bytes are less than an Ethernet header")
    if frame[12:14] != layout.ETHERTYPE:
        raise FrameError(Reason.NOT_GEONETWORKING, f"EtherType 0x{frame[12:14].hex()}")
    return parse_packet(frame[layout.ETHERNET_SIZE :])


def parse_packet(data: bytes, unwrap: Callable[[bytes], bytes] = open_envelope) -> Packet:
    """A packet, from its basic header on. Padding or a checksum after it is ignored.

    `unwrap` takes a security envelope and gives what it holds, from the common header on.
    """
    try:
        first, lifetime, remaining_hops = layout.BASIC.unpack_from(data)
        version, next_header = first >> 4, first & 0xF
        if version > 1:
            raise FrameError(Reason.UNKNOWN_NETWORK_VERSION, f"GeoNetworking version {version}")
        if data[1] and _is_pre_standard(data):
            raise FrameError(
                Reason.PRE_STANDARD,
                "the pre-standard GeoNetworking layout of 2013 and before (TS 102 636-4-1 v1.1.1),"
                " which has no basic header",
            )
        body, envelope = data[layout.BASIC.size :], b""
        if next_header == layout.NEXT_IS_SECURED:
            body, envelope = unwrap(body), body
        elif next_header != layout.NEXT_IS_COMMON:
            raise FrameError(Reason.UNKNOWN_HEADER, f"next header {next_header} in the basic header")
        return _parse_body(body, version, _LIFETIMES[lifetime], remaining_hops, envelope)
    except struct.error:
        raise FrameError(
            Reason.TRUNCATED, f"the packet ends inside a header, after {len(data)} bytes"
        ) from None


def _is_pre_standard(data: bytes) -> bool:
    """It also says version 0, but has the packet's type where the standard has a reserved byte."""
    length = int.from_bytes(data[4:6])
    return data[0] < 4 and data[1] in _TYPES and _OLD_COMMON_SIZE + length <= len(data)


def _parse_body(body: bytes, version: int, lifetime: float, remaining_hops: int, envelope: bytes) -> Packet:
    next_header, type_code, traffic_class, flags, length, hop_limit = layout.COMMON.unpack_from(body)
    kind, transport = _TYPES.get(type_code), _TRANSPORTS.get(next_header >> 4)
    if kind is None:
        raise FrameError(Reason.UNKNOWN_HEADER, f"packet type 0x{type_code:02x}")
    if transport is None:
        raise FrameError(Reason.UNKNOWN_HEADER, f"next header {next_header >> 4} in the common header")

    offset = layout.COMMON.size
    sequence_number = area = None
    if kind is not _SINGLE_HOP and kind is not _BEACON:
        (sequence_number,) = layout.SEQUENCE.unpack_from(body, offset)
        offset += layout.SEQUENCE.size
    source = _parse_position(body, offset)
    offset += layout.POSITION.size
    if kind is _SINGLE_HOP:
        offset += layout.SINGLE_HOP_RESERVED
    elif kind in _TO_AREA:
        latitude, longitude, along, across, bearing = layout.AREA.unpack_from(body, offset)
        area = Area(
            Shape(type_code & 0xF), latitude / 1e7, longitude / 1e7, along, across, math.radians(bearing)
        )
        offset += layout.AREA.size
    else:
        offset += _DESTINATIONS.get(kind, 0)

    if offset + length > len(body):
        raise FrameError(Reason.TRUNCATED, f"the last {offset + length - len(body)} bytes are missing")
    payload = body[offset : offset + length]
    port, port_info = None, 0
    if transport is not _NO_TRANSPORT and kind is not _BEACON:
        port, port_info = layout.BTP.unpack_from(payload)
        payload = payload[layout.BTP.size :]
    return Packet(
        version=version,
        type=kind,
        source=source,
        lifetime=lifetime,
        remaining_hops=remaining_hops,
        hop_limit=hop_limit,
        traffic_class=traffic_class,
        mobile=flags >= 0x80,
        sequence_number=sequence_number,
        area=area,
        transport=transport,
        port=port,
        port_info=port_info,
        payload=payload,
        envelope=envelope,
    )


def _parse_position(body: bytes, offset: int) -> PositionVector:
    prefix, address, timestamp, latitude, longitude, motion, bearing = layout.POSITION.unpack_from(
        body, offset
    )
    speed = (motion & 0x3FFF) - (motion & 0x4000)  # 15 bits, signed
    return PositionVector(
        address,
        prefix >> 10 & 0x1F,
        timestamp,
        latitude / 1e7,
        longitude / 1e7,
        speed / 100,
        math.radians(bearing / 10),
        motion >= 0x8000,
    )
