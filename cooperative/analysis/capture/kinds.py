"""Which message a BTP port carries, and the decoders of those that the stack itself has no use for."""

import importlib
import traceback
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Any, NamedTuple

from cooperative.analysis.capture.custom import CustomMessage
from cooperative.analysis.capture.vams import read_vam
from cooperative.its import FrameError, Port, Reason
from cooperative.its.messages.codec import schema_of
from cooperative.its.messages.cpm_codec import decode_cpm_wire
from cooperative.its.messages.whole import decode_whole

_VAM_RELEASE_2 = b"\x03"  # its protocolVersion
_DRAFT_CPM = b"\x01"
_ICLCM_SIZES = (39, 40)  # bytes


class Kind(NamedTuple):
    name: str
    message_id: int | None  # None: a user's message, which need not have the ETSI header
    # To plain values in the schema's names and units, and the number of bytes left over.
    read: Callable[[bytes], tuple[Any, int]] | None = None


Kinds = dict[int, Kind]


def plain(value: Any) -> Any:
    """What asn1tools or pycrate gives, fit for JSON: a CHOICE as an object, bytes as hex, bits as 0 and 1."""
    match value:
        case dict():
            return {key: plain(item) for key, item in value.items()}
        case list():
            return [plain(item) for item in value]
        case tuple((str() as name, content)):
            return {name: plain(content)}
        case tuple((bytes() | bytearray() as bits, int() as size)):
            return "".join(f"{byte:08b}" for byte in bits)[:size]
        case tuple((int() as bits, int() as size)):
            return f"{bits:0{size}b}" if size else ""
        case tuple():
            return [plain(item) for item in value]
        case bytes() | bytearray():
            return value.hex()
        case int() if value.bit_length() > 64:
            return hex(value)
        case str():
            return value.encode(errors="replace").decode()  # a lone surrogate has no form in UTF-8
        case int() | float() | None:
            return value
    return str(value)


@cache
def _pycrate_type(module: str, name: str) -> Any:
    from pycrate_asn1rt.asnobj import ASN1Obj

    ASN1Obj._SILENT = True  # it would print to standard output
    modules = importlib.import_module(f"pycrate_asn1dir.{module}")
    return getattr(getattr(modules, f"{name}_PDU_Descriptions"), name)


def _by_pycrate(name: str, payload: bytes) -> tuple[Any, int]:
    """The value, and the bytes left over. A new schema may keep the old version number, so both are tried."""
    from pycrate_core.charpy import Charpy

    faults, loose = [], []
    modules = ("ITS", "ITS_IS") if payload[:1] == b"\x01" else ("ITS_IS", "ITS")
    for module in ("ITS_VAM_3",) if name == "VAM" else modules:
        kind, bits = _pycrate_type(module, name), Charpy(payload)
        try:
            kind.from_uper(bits)
            value = plain(kind.get_val())
        except Exception as error:  # on bad bits pycrate also raises built-in errors
            faults.append(_describe(name, error, 8 * len(payload) - bits.len_bit()))
            continue
        if not bits.len_bit():
            return value, 0
        loose.append((value, bits.len_bit() // 8))
    if loose:
        return loose[0]
    raise FrameError(Reason.BAD_MESSAGE, faults[0])


def _vam(payload: bytes) -> tuple[Any, int]:
    """pycrate has the first release. Its layout differs from the 65th bit on, and would misread any later."""
    if payload[:1] < _VAM_RELEASE_2:
        return _by_pycrate("VAM", payload)
    value, left = read_vam(payload)
    return plain(value), left


def _cpm(payload: bytes) -> tuple[Any, int]:
    """The draft of TR 103 562 is another message altogether, and is only named."""
    if payload.startswith(_DRAFT_CPM):
        return None, len(payload)
    value, left = decode_cpm_wire(payload)
    return plain(value), left


def is_cpm(kinds: Kinds, port: int, payload: bytes) -> bool:
    """Whether `decode_cpm` reads it."""
    return port == Port.CPM and kinds[port].message_id is not None and not payload.startswith(_DRAFT_CPM)


def _typed(port: int, payload: bytes) -> tuple[Any, int]:
    value, left = decode_whole(schema_of(port, payload), payload)
    return plain(value), left


def _describe(name: str, error: Exception, bit: int) -> str:
    """The field is the chain of types that were being decoded when pycrate gave up."""
    owners: list[Any] = [frame.f_locals.get("self") for frame, _ in traceback.walk_tb(error.__traceback__)]
    chain = list({id(owner): owner for owner in owners if hasattr(owner, "fullname")}.values())
    field = "".join("[]" if owner._name == "_item_" else f".{owner._name}" for owner in chain[1:])
    return f"{name}{field} by bit {bit} (byte {bit // 8}) of the message: {str(error)[:200]}"


def _standard(port: Port, message_id: int) -> tuple[int, Kind]:
    return port, Kind(port.name.lower(), message_id, partial(_by_pycrate, port.name))


TYPED = {
    port: Kind(port.name.lower(), message_id, partial(_typed, port))
    for port, message_id in ((Port.CAM, 2), (Port.DENM, 1), (Port.ICLCM, 10), (Port.MEMBERSHIP, 210))
}
_STANDARD = dict(map(_standard, (Port.MAPEM, Port.SPATEM, Port.IVIM, Port.SREM, Port.SSEM), (5, 4, 6, 9, 10)))
_STANDARD[Port.CPM] = Kind("cpm", 14, _cpm)
_STANDARD[Port.VAM] = Kind("vam", 16, _vam)
EVCSN = 1 << 16 | Port.ICLCM  # it shares that port, so its key is no port's number
_NAMED_ONLY = {
    2005: Kind("saem", 12),
    EVCSN: Kind("evcsn", 11),
    2011: Kind("tistpg", 8),
    2012: Kind("evrsr", 7),
    2013: Kind("rtcmem", 13),
    2019: Kind("imzm", 15),
}
_KNOWN: Kinds = {int(port): kind for port, kind in (*TYPED.items(), *_STANDARD.items(), *_NAMED_ONLY.items())}


def kinds_by_port(custom: Iterable[CustomMessage] = ()) -> Kinds:
    """By port. A user's message takes the place of a standard one on its port."""
    kinds = dict(_KNOWN)
    for message in custom:
        kinds[message.port] = Kind(message.name.lower(), None, partial(_by_user, message))
    return kinds


def _by_user(message: CustomMessage, payload: bytes) -> tuple[Any, int]:
    return plain(message.decode(payload)), 0


def key_of(kinds: Kinds, port: int, payload: bytes) -> int:
    """Where a payload's kind is in `kinds`."""
    shared = port == Port.ICLCM and is_typed(kinds, port)
    return EVCSN if shared and len(payload) > 1 and payload[1] == kinds[EVCSN].message_id else port


def ports_of(message: bytes) -> list[int]:
    """The ports that a message's header points to. An iCLCM and an SSEM have the same messageID."""
    if len(message) < 2 or message[0] not in (1, 2, 3):
        return []
    ports = [key & 0xFFFF for key, kind in _KNOWN.items() if kind.message_id == message[1]]
    return sorted(ports, key=lambda port: (port == Port.ICLCM) != (len(message) in _ICLCM_SIZES))


def fills(port: int, payload: bytes) -> bool:
    """Whether the payload is that port's message, with nothing left over."""
    read = _KNOWN[port].read
    try:
        return read is not None and not read(payload)[1]
    except FrameError:
        return False


def is_typed(kinds: Kinds, port: int) -> bool:
    """Whether `its.decode_message` reads this port."""
    return port in TYPED and kinds[port].message_id is not None


def station_of(kind: Kind | None, payload: bytes, content: Any) -> int | None:
    """The id in the ETSI header. A user's message has one if its first member holds a `stationID`."""
    if kind is not None and kind.message_id is not None:
        return int.from_bytes(payload[2:6]) if len(payload) >= 6 else None
    header = next(iter(content.values()), None) if isinstance(content, dict) else None
    for part in (header, content):
        for key, value in part.items() if isinstance(part, dict) else ():
            if key.lower() == "stationid" and isinstance(value, int) and 0 <= value < 1 << 32:
                return value
    return None
