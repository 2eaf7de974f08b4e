"""scapy layers for GeoNetworking, BTP, CAM, DENM and iCLCM. Importing them binds EtherType 0x8947.

Header fields are in the wire's units. A message layer holds the typed message of `cooperative.its`.
"""

from typing import Any, ClassVar

from msgspec.structs import replace
from scapy.fields import (
    AnyField,
    BitEnumField,
    BitField,
    ByteEnumField,
    ByteField,
    Field,
    IntField,
    LenField,
    MACField,
    ShortField,
    SignedIntField,
    StrField,
    XIntField,
    XStrFixedLenField,
)
from scapy.layers.l2 import SNAP, CookedLinux, Ether
from scapy.packet import Packet, bind_layers

from cooperative.its import Port, decode_message, encode_message
from cooperative.its.network.area import Shape
from cooperative.its.network.packet import ETHERTYPE, PacketType
from cooperative.its.security.envelope import packet_span

__all__ = [
    "BTPA",
    "BTPB",
    "CAM",
    "DENM",
    "ICLCM",
    "GeoArea",
    "GeoBasic",
    "GeoBeacon",
    "GeoCommon",
    "GeoSecured",
    "GeoSingleHop",
    "GeoTopological",
]

_AREA_TYPES = {
    kind + shape: f"{kind.name}_{shape.name}".lower()
    for kind in (PacketType.GEO_BROADCAST, PacketType.GEO_ANYCAST)
    for shape in Shape
}
_SEQUENCE: list[AnyField] = [ShortField("sequence_number", 0), ShortField("sequence_reserved", 0)]


class _SignedBitField(BitField):
    def m2i(self, pkt: Packet | None, x: int) -> int:
        return x - (x >> self.size - 1 << self.size)

    def i2m(self, pkt: Packet | None, x: int | None) -> int:
        return (x or 0) % (1 << self.size)


_POSITION: list[AnyField] = [
    BitField("manual", 0, 1),
    BitField("station_type", 0, 5),
    BitField("country", 0, 10),
    MACField("address", "00:00:00:00:00:00"),
    IntField("timestamp", 0),
    SignedIntField("latitude", 0),
    SignedIntField("longitude", 0),
    BitField("accurate", 0, 1),
    _SignedBitField("speed", 0, 15),
    ShortField("heading", 0),
]


class GeoBasic(Packet):
    name = "GeoNetworking basic header"
    fields_desc = [
        BitField("version", 1, 4),
        BitEnumField("next_header", 1, 4, {0: "any", 1: "common", 2: "secured"}),
        ByteField("reserved", 0),
        BitField("lifetime_multiplier", 1, 6),
        BitEnumField("lifetime_base", 1, 2, {0: "50 ms", 1: "1 s", 2: "10 s", 3: "100 s"}),
        ByteField("remaining_hops", 1),
    ]


class _EnvelopeHead(StrField):
    def getfield(self, pkt: Packet, s: bytes) -> tuple[bytes, bytes]:
        start, _ = packet_span(s)
        return s[start:], s[:start]


class GeoSecured(Packet):
    """What precedes the packet in a security envelope. The signer and the signature follow as padding."""

    name = "GeoNetworking security envelope"
    fields_desc = [_EnvelopeHead("head", b"")]


class GeoCommon(Packet):
    name = "GeoNetworking common header"
    fields_desc = [
        BitEnumField("transport", None, 4, {0: "any", 1: "BTP-A", 2: "BTP-B", 3: "IPv6"}),
        BitField("reserved", 0, 4),
        ByteEnumField("type", 0x50, {int(kind): kind.name.lower() for kind in PacketType} | _AREA_TYPES),
        ByteField("traffic_class", 0),
        BitField("mobile", 1, 1),
        BitField("flags", 0, 7),
        LenField("length", None),
        ByteField("hop_limit", 1),
        ByteField("last_reserved", 0),
    ]

    def post_build(self, pkt: bytes, pay: bytes) -> bytes:
        """The transport and the length are those of what follows the extended header."""
        carried = self.payload.payload
        if self.transport is None:
            transport = 1 if isinstance(carried, BTPA) else 2 if isinstance(carried, BTPB) else 0
            pkt = bytes([transport << 4 | pkt[0]]) + pkt[1:]
        if self.length is None:
            pkt = pkt[:4] + len(carried.do_build()).to_bytes(2) + pkt[6:]
        return pkt + pay


class _Extended(Packet):
    def extract_padding(self, s: bytes) -> tuple[bytes, bytes | None]:
        length = self.underlayer.length if isinstance(self.underlayer, GeoCommon) else len(s)
        return s[:length], s[length:]

    def guess_payload_class(self, payload: bytes) -> type[Packet]:
        transport = self.underlayer.transport if isinstance(self.underlayer, GeoCommon) else 0
        return {1: BTPA, 2: BTPB}.get(transport) or self.default_payload_class(payload)


class GeoBeacon(_Extended):
    name = "GeoNetworking beacon"
    fields_desc = [*_POSITION]


class GeoSingleHop(_Extended):
    name = "GeoNetworking single-hop broadcast"
    fields_desc = [*_POSITION, XIntField("media", 0)]


class GeoTopological(_Extended):
    name = "GeoNetworking topological broadcast"
    fields_desc = [*_SEQUENCE, *_POSITION]


class GeoArea(_Extended):
    name = "GeoBroadcast or GeoAnycast"
    fields_desc = [
        *_SEQUENCE,
        *_POSITION,
        SignedIntField("area_latitude", 0),
        SignedIntField("area_longitude", 0),
        ShortField("distance_a", 0),
        ShortField("distance_b", 0),
        ShortField("angle", 0),
        XStrFixedLenField("area_reserved", bytes(2), 2),
    ]


class BTPA(Packet):
    name = "BTP-A"
    fields_desc = [ShortField("dport", 0), ShortField("sport", 0)]


class BTPB(Packet):
    name = "BTP-B"
    fields_desc = [ShortField("dport", 0), ShortField("info", 0)]


class _MessageField(Field[Any, bytes]):
    def getfield(self, pkt: Any, s: bytes) -> tuple[bytes, Any]:
        return b"", decode_message(pkt.PORT, s)

    def addfield(self, pkt: Packet, s: bytes, val: Any) -> bytes:
        return s if val is None else s + encode_message(val)


class _Message(Packet):
    """The fields of `message` can be read and set on the layer itself."""

    PORT: ClassVar[Port]
    fields_desc = [_MessageField("message", None)]

    def _has(self, name: str) -> bool:
        return name in getattr(self.fields.get("message"), "__struct_fields__", ())

    def __getattr__(self, attr: str) -> Any:
        return (
            getattr(self.message, attr) if attr != "fields" and self._has(attr) else super().__getattr__(attr)
        )

    def setfieldval(self, attr: str, val: Any) -> None:
        if self._has(attr):
            attr, val = "message", replace(self.message, **{attr: val})
        super().setfieldval(attr, val)


class CAM(_Message):
    PORT = Port.CAM


class DENM(_Message):
    PORT = Port.DENM


class ICLCM(_Message):
    PORT = Port.ICLCM


def _bind() -> None:
    for link, field in ((Ether, "type"), (SNAP, "code"), (CookedLinux, "proto")):  # Dot1Q follows Ether
        bind_layers(link, GeoBasic, {field: int.from_bytes(ETHERTYPE)})
    bind_layers(GeoBasic, GeoCommon, next_header=1)
    bind_layers(GeoBasic, GeoSecured, next_header=2)
    bind_layers(GeoSecured, GeoCommon)
    bind_layers(GeoCommon, GeoBeacon, type=int(PacketType.BEACON))
    bind_layers(GeoCommon, GeoSingleHop, type=int(PacketType.SINGLE_HOP))
    bind_layers(GeoCommon, GeoTopological, type=int(PacketType.TOPOLOGICAL))
    for code in reversed(_AREA_TYPES):  # the last binding, a broadcast to a circle, is the one built
        bind_layers(GeoCommon, GeoArea, type=code)
    for message in (CAM, DENM, ICLCM):
        for transport in (BTPA, BTPB):
            bind_layers(transport, message, dport=int(message.PORT))


_bind()
