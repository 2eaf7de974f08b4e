"""A GeoNetworking packet with its BTP header, and the layout of both. Versions 0 and 1 share the layout."""

import struct
from enum import IntEnum

import msgspec

from cooperative.its.network.area import Area

ETHERTYPE = b"\x89\x47"
ETHERNET_SIZE = 14
BASIC = struct.Struct("!BxBB")  # version and next header, lifetime, remaining hops
COMMON = struct.Struct("!BBBBHBx")  # transport, type and subtype, traffic class, flags, length, hop limit
SEQUENCE = struct.Struct("!H2x")
POSITION = struct.Struct("!H6sIiiHH")  # address in two parts, time, place, accuracy and speed, bearing
AREA = struct.Struct("!iiHHH2x")  # centre, two distances, bearing
BTP = struct.Struct("!HH")
SINGLE_HOP_RESERVED = 4  # bytes after the position, which some radios use to report channel load

NEXT_IS_COMMON, NEXT_IS_SECURED = 1, 2
LIFETIME_BASES_MS = (50, 1000, 10_000, 100_000)  # a lifetime is up to 63 of one of these


class PacketType(IntEnum):
    """The common header's type and subtype. A packet to an area adds the area's shape to this."""

    BEACON = 0x10
    GEO_UNICAST = 0x20
    GEO_ANYCAST = 0x30
    GEO_BROADCAST = 0x40
    SINGLE_HOP = 0x50
    TOPOLOGICAL = 0x51
    LOCATION_REQUEST = 0x60
    LOCATION_REPLY = 0x61


# These are read, for captures, but a station neither delivers nor forwards them.
UNROUTED = frozenset(
    {PacketType.GEO_UNICAST, PacketType.GEO_ANYCAST, PacketType.LOCATION_REQUEST, PacketType.LOCATION_REPLY}
)


class Transport(IntEnum):
    NONE = 0
    BTP_A = 1
    BTP_B = 2


class PositionVector(msgspec.Struct, frozen=True):
    """Who sent a packet first, and from where."""

    address: bytes  # the six bytes of the GeoNetworking address that are also the link address
    station_type: int
    timestamp: int  # ITS ms mod 2**32, when the position held
    latitude: float  # degrees
    longitude: float
    speed: float = 0.0  # m/s, negative in reverse
    bearing: float = 0.0  # rad clockwise from true north
    accurate: bool = False


class Packet(msgspec.Struct, frozen=True, kw_only=True):
    version: int
    type: PacketType
    source: PositionVector
    lifetime: float = 60.0  # s
    remaining_hops: int = 1
    hop_limit: int = 1
    traffic_class: int = 0
    mobile: bool = True
    sequence_number: int | None = None  # only multi-hop packets have one
    area: Area | None = None
    transport: Transport = Transport.NONE
    port: int | None = None  # the destination port
    port_info: int = 0  # in BTP-A, the source port
    payload: bytes = b""  # what follows the BTP header
    envelope: bytes = b""  # of a secured packet: all that follows the basic header
