"""Which message a BTP port carries, and the decoders of those that the stack itself has no use for."""

import importlib
import traceback
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

from cooperative.analysis.capture.custom import CustomMessage
from cooperative.its import FrameError, Port, Reason


class Kind(NamedTuple):
    name: str
    message_id: int | None  # None: a user's message, which need not have the ETSI header
    decode: Callable[[bytes], Any] | None = None  # to plain values, in the schema's names and units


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


def _by_pycrate(name: str, payload: bytes) -> Any:
    from pycrate_core.charpy import Charpy

    faults, loose = [], []
    for module, data in _readings(name, payload):
        kind, bits = _pycrate_type(module, name), Charpy(data)
        try:
            kind.from_uper(bits)
            value = plain(kind.get_val())
        except Exception as error:  # on bad bits pycrate also raises built-in errors
            faults.append(_describe(name, error, 8 * len(data) - bits.len_bit()))
            continue
        if bits.len_bit() <= 8 * (len(data) - len(payload)):
            return value
        loose.append(value)  # bytes are left over, so another schema may fit better
    if loose:
        return loose[0]
    raise FrameError(Reason.BAD_MESSAGE, faults[0])


def _readings(name: str, payload: bytes) -> Iterator[tuple[str, bytes]]:
    """pycrate's modules to try, with the bytes for each: a new schema may keep the old version number."""
    if name != "VAM":
        modules = ("ITS", "ITS_IS") if payload[:1] == b"\x01" else ("ITS_IS", "ITS")
        yield from ((module, payload) for module in modules)
        return
    yield "ITS_VAM_3", payload
    # Newer VAMs always have the high-frequency container, and so lack its presence bit, which follows the
    # header, the time and an extension bit.
    if (rest := 8 * len(payload) - 65) > 0:
        before, after = divmod(int.from_bytes(payload), 1 << rest)
        yield "ITS_VAM_3", (((before << 1 | 1) << rest | after) << 7).to_bytes(len(payload) + 1)


def _describe(name: str, error: Exception, bit: int) -> str:
    """The field is the chain of types that were being decoded when pycrate gave up."""
    owners: list[Any] = [frame.f_locals.get("self") for frame, _ in traceback.walk_tb(error.__traceback__)]
    chain = list({id(owner): owner for owner in owners if hasattr(owner, "fullname")}.values())
    field = "".join("[]" if owner._name == "_item_" else f".{owner._name}" for owner in chain[1:])
    return f"{name}{field} by bit {bit} (byte {bit // 8}) of the message: {str(error)[:200]}"


def _standard(port: Port, message_id: int) -> tuple[int, Kind]:
    return port, Kind(port.name.lower(), message_id, partial(_by_pycrate, port.name))


TYPED = {Port.CAM: Kind("cam", 2), Port.DENM: Kind("denm", 1), Port.ICLCM: Kind("iclcm", 10)}
_STANDARD = dict(
    map(_standard, (Port.MAPEM, Port.SPATEM, Port.IVIM, Port.SREM, Port.SSEM, Port.VAM), (5, 4, 6, 9, 10, 16))
)
_NAMED_ONLY = {
    2005: Kind("saem", 12),
    Port.CPM: Kind("cpm", 14),
    2011: Kind("evrsr", 7),
    2012: Kind("tistpg", 11),
    2013: Kind("rtcmem", 13),
    2019: Kind("imzm", 15),
}
Kinds = dict[int, Kind]


def kinds_by_port(custom: Iterable[CustomMessage] = ()) -> Kinds:
    """By port. A user's message takes the place of a standard one on its port."""
    kinds: Kinds = {
        int(port): kind for port, kind in (*TYPED.items(), *_STANDARD.items(), *_NAMED_ONLY.items())
    }
    for message in custom:
        kinds[message.port] = Kind(message.name.lower(), None, partial(_by_user, message))
    return kinds


def _by_user(message: CustomMessage, payload: bytes) -> Any:
    return plain(message.decode(payload))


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
