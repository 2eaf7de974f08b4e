"""Typed messages to UPER and back.

The BTP port says what a payload is, since valid DENMs with a CAM's `messageID` occur in the field. But
a message whose `messageID` is not its port's must fill the payload exactly, and an iCLCM must have its own:
ETSI has given port 2010 to the notices of charging spots, and any bits are a valid iCLCM.
"""

from collections.abc import Callable
from enum import IntEnum
from functools import cache
from typing import Any, NamedTuple

from cooperative.its.failures import FrameError, Reason
from cooperative.its.messages.cam import Cam
from cooperative.its.messages.denm import Denm
from cooperative.its.messages.faults import FieldError, describe_fault
from cooperative.its.messages.generated.decoder import generate_decoder
from cooperative.its.messages.generated.encoder import generate_encoder
from cooperative.its.messages.iclcm import Iclcm
from cooperative.its.messages.membership import Membership
from cooperative.its.messages.records import Record
from cooperative.its.messages.whole import decode_whole
from cooperative.its.schemas import VERSIONS, schema

Message = Cam | Denm | Iclcm | Membership


class Port(IntEnum):
    """BTP ports. CAM, DENM, iCLCM and the membership message are decoded here."""

    CAM = 2001
    DENM = 2002
    MAPEM = 2003
    SPATEM = 2004
    IVIM = 2006
    SREM = 2007
    SSEM = 2008
    CPM = 2009
    ICLCM = 2010
    VAM = 2018
    MEMBERSHIP = 2110  # our own choice


class _Kind(NamedTuple):
    name: str
    message_id: int
    record: Record

    def header(self, version: int) -> dict[str, int]:
        return {"protocolVersion": int(version), "messageID": self.message_id}


_BY_PORT: dict[int, _Kind] = {
    Port.CAM: _Kind("CAM", 2, Record(Cam)),
    Port.DENM: _Kind("DENM", 1, Record(Denm)),
    Port.ICLCM: _Kind("ICLCM", 10, Record(Iclcm)),
    Port.MEMBERSHIP: _Kind("MEMBERSHIP", 210, Record(Membership)),
}
_PORTS = {Cam: Port.CAM, Denm: Port.DENM, Iclcm: Port.ICLCM, Membership: Port.MEMBERSHIP}


def encode_message(message: Message) -> bytes:
    """Numbers are clamped to the wire's range. A list or a text that does not fit raises ValueError."""
    try:
        return _encoder(type(message), getattr(message, "version", 1))(message)
    except Exception:  # unusual or wrong, and the plain way knows which
        pass
    return encode_plainly(message)


def decode_message(port: int, payload: bytes) -> Message:
    """The message in a BTP payload. Raises FrameError."""
    try:
        if payload[1] == _BY_PORT[port].message_id:
            return _decoder(port, payload[0])(payload)
    except Exception:  # unusual or wrong, and the plain way knows which
        pass
    return decode_plainly(port, payload)


def description(port: int) -> tuple[str, int, Record]:
    """The name of a port's message in `schemas`, its messageID and its record."""
    return _BY_PORT[port]


def prepare(sent_version: int) -> None:
    """A station may hear any version of any message, and must not stop to read a file or compile."""
    for port, kind in _BY_PORT.items():
        for version in VERSIONS[kind.name]:
            schema(kind.name, version)
            _decoder(port, version)
    _encoder(Cam, sent_version)
    _encoder(Iclcm, 1)
    _encoder(Membership, 1)


@cache
def _decoder(port: int, version: int) -> Callable[[bytes], Message]:
    kind = _BY_PORT[port]
    return generate_decoder(schema(kind.name, version).type, kind.record, version)


@cache
def _encoder(message_type: type[Message], version: int) -> Callable[[Message], bytes]:
    if message_type is Denm:  # encoded once, however often it is repeated
        return encode_plainly
    kind = _BY_PORT[_PORTS[message_type]]
    return generate_encoder(schema(kind.name, version).type, kind.record, version, kind.header(version))


def encode_plainly(message: Message) -> bytes:
    """`encode_message` by way of asn1tools."""
    kind = _BY_PORT[_PORTS[type(message)]]
    version = getattr(message, "version", 1)
    if version not in VERSIONS[kind.name]:
        raise ValueError(f"version: a {kind.name} has no version {version}")
    wire = kind.record.write(message, version)
    wire["header"].update(kind.header(version))
    return bytes(schema(kind.name, version).encode(wire))


def schema_of(port: int, payload: bytes) -> Any:
    """The asn1tools type that a payload should have. Raises FrameError."""
    kind = _BY_PORT.get(port)
    if kind is None:
        raise FrameError(Reason.UNKNOWN_PORT, f"BTP port {port}")
    if not payload:
        raise FrameError(Reason.TRUNCATED, f"an empty {kind.name}")
    foreign = len(payload) > 1 and payload[1] != kind.message_id
    if foreign and port == Port.ICLCM:
        raise FrameError(Reason.UNKNOWN_PORT, f"messageID {payload[1]} at bit 8 (byte 1) is no iCLCM's")
    if foreign and port == Port.MEMBERSHIP:  # the port is not ours alone
        raise FrameError(Reason.UNKNOWN_PORT, f"messageID {payload[1]} is no membership message's")
    if payload[0] not in VERSIONS[kind.name]:
        raise FrameError(Reason.UNKNOWN_MESSAGE_VERSION, f"{kind.name} version {payload[0]}")
    compiled = schema(kind.name, payload[0])
    if foreign and (left := decode_whole(compiled, payload)[1]):
        detail = (
            f"messageID {payload[1]} at bit 8 (byte 1) is not a {kind.name}'s, and {left} bytes are left over"
        )
        raise FrameError(Reason.BAD_MESSAGE, detail)
    return compiled


def decode_wire(port: int, payload: bytes) -> dict[str, Any]:
    """A payload as asn1tools gives it, in the schema's names and units. Raises FrameError."""
    compiled = schema_of(port, payload)
    try:
        wire: dict[str, Any] = compiled.decode(payload)
    except Exception as error:  # on bad bits asn1tools also raises NotImplementedError and other built-ins
        problem = getattr(error, "message", str(error))
        raise FrameError(Reason.BAD_MESSAGE, describe_fault(compiled, payload, problem)) from error
    return wire


def decode_plainly(port: int, payload: bytes) -> Message:
    """`decode_message` by way of asn1tools."""
    wire = decode_wire(port, payload)
    kind = _BY_PORT[port]
    try:
        message: Message = kind.record.read(wire, payload[0])
    except FieldError as error:
        detail = describe_fault(schema(kind.name, payload[0]), payload, str(error), error.path)
        raise FrameError(Reason.BAD_MESSAGE, detail) from error
    return message
