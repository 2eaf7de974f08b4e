"""The messages of a profile's DBC files, found by name in any case."""

import difflib
import logging
from collections import Counter
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from typing import cast

import can
import cantools.database
from cantools.database.can import Database, Message, Signal
from cantools.database.errors import UnsupportedDatabaseFormatError

from cooperative.devices.canbus.bus import EXTENDED, Frame
from cooperative.devices.canbus.checksums import CHECKSUMS
from cooperative.devices.canbus.settings import BusSettings
from cooperative.errors import InputError
from cooperative.files.text import read_text

MAX_BYTES = 20_000_000
Values = dict[str, float]

logging.getLogger("cantools").setLevel(logging.ERROR)


def read_dbc(path: str) -> list[Message]:
    try:
        # Real cars' files have overlapping signals, in messages that we may never touch.
        database = cantools.database.load_string(read_text(path, MAX_BYTES), "dbc", strict=False)
    except UnsupportedDatabaseFormatError as error:
        raise InputError(f"{path}: not a DBC file: {' '.join(str(error).split())[:160]}") from None
    return cast(Database, database).messages


def suggestion(name: str, known: Iterable[str]) -> str:
    by_case = {option.upper(): option for option in known}
    close = difflib.get_close_matches(name.upper(), by_case, n=1)
    if close:
        return f"did you mean `{by_case[close[0]]}`?"
    return f"choose from {', '.join(list(by_case.values())[:12])}" if by_case else "name a `dbc` for its bus"


class Codec:
    """One message on one bus, with its counter and checksum. `rejected` counts bad frames by reason."""

    def __init__(self, bus: str, settings: BusSettings, message: Message) -> None:
        self.bus, self.name = bus, message.name
        self.key = message.frame_id | EXTENDED * message.is_extended_frame
        self.rejected: Counter[str] = Counter()
        self._message = message
        self._signals = {signal.name.lower(): signal for signal in message.signals}
        self._blank: Values = {signal.name: signal.offset for signal in message.signals}
        self._limits = {signal.name: _limits(signal) for signal in message.signals}
        self._counter = self._signals.get((settings.counter or "").lower())
        self._count: float | None = None
        self._checksum = CHECKSUMS[settings.algorithm]
        self._checksum_at: int | None = None
        if checksum := self._signals.get((settings.checksum or "").lower()):
            if checksum.length != 8 or checksum.start % 8 != (
                7 if checksum.byte_order == "big_endian" else 0
            ):
                raise InputError(f"can.{bus}.checksum: {self.name}.{checksum.name} must be one whole byte")
            self._checksum_at = checksum.start // 8

    def signal(self, name: str, place: str) -> Signal:
        found = self._signals.get(name.strip().lower().replace("-", "_"))
        if found is None:
            raise InputError(f"{place}: {self.name} has no signal `{name}`; {suggestion(name, self._blank)}")
        return found

    def decode(self, data: bytes) -> Values | None:
        message, at = self._message, self._checksum_at
        if len(data) < message.length:
            return self._reject("too short")
        data = data[: message.length]
        if at is not None and data[at] != self._checksum(message.frame_id, data[:at] + data[at + 1 :]):
            return self._reject("bad checksum")
        try:
            values = cast(Values, message.decode_simple(data, decode_choices=False))
        except cantools.database.DecodeError:
            return self._reject("unknown multiplexer value")
        if self._counter is not None:
            # A sender that has hung may go on repeating its last frame.
            last, self._count = self._count, values.get(self._counter.name)
            if last is not None and last == self._count:
                return self._reject("counter stands still")
        return values

    def encode(self, time: float, values: Mapping[str, float]) -> Frame:
        """Values are in the DBC's units, and are held to what their signals can carry."""
        message, complete = self._message, dict(self._blank)
        for name, value in values.items():
            low, high = self._limits[name]
            complete[name] = min(max(value, low), high)
        if self._counter is not None:
            self._count = ((self._count or 0) + 1) % (1 << self._counter.length)
            complete[self._counter.name] = self._count
        data = message.encode(complete, strict=False)
        if (at := self._checksum_at) is not None:
            checksum = self._checksum(message.frame_id, data[:at] + data[at + 1 :])
            data = data[:at] + bytes([checksum]) + data[at + 1 :]
        return Frame(time, self.key, data)

    def _reject(self, reason: str) -> Values | None:
        self.rejected[reason] += 1
        return None


def _limits(signal: Signal) -> tuple[float, float]:
    if signal.is_float:
        low, high = -3e38, 3e38
    else:
        lowest = -(1 << signal.length - 1) if signal.is_signed else 0
        ends = (raw * signal.scale + signal.offset for raw in (lowest, lowest + (1 << signal.length) - 1))
        low, high = sorted(ends)
    if signal.minimum is not None and signal.maximum is not None and signal.minimum < signal.maximum:
        return max(low, signal.minimum), min(high, signal.maximum)
    return low, high


class Catalogue:
    """`place` names the profile's key, for errors."""

    def __init__(self, buses: Mapping[str, BusSettings]) -> None:
        self.buses = buses
        for name, bus in buses.items():
            if bus.interface.lower() not in can.VALID_INTERFACES:
                known = suggestion(bus.interface, sorted(can.VALID_INTERFACES))
                raise InputError(f"can.{name}.interface: python-can has no `{bus.interface}`; {known}")
        self._messages = {
            name: {message.name.lower(): message for path in bus.dbc for message in read_dbc(path)}
            for name, bus in buses.items()
        }

    def bus(self, name: str, place: str) -> str:
        plain = name.strip().lower().replace("-", "_")
        if plain not in self.buses:
            raise InputError(f"{place}: there is no [can.{name}]; add it, or name another bus")
        return plain

    def codec(self, name: str, place: str) -> Codec:
        """`name` is "MESSAGE", or "bus:MESSAGE" where two buses have it."""
        bus, _, name = name.strip().rpartition(":")
        among = [self.bus(bus, place)] if bus else list(self.buses)
        found = [bus for bus in among if name.lower() in self._messages[bus]]
        if not found:
            known = (message.name for bus in among for message in self._messages[bus].values())
            raise InputError(f"{place}: no DBC has a message `{name}`; {suggestion(name, known)}")
        if len(found) > 1:
            raise InputError(f"{place}: `{name}` is on several buses; write it as {found[0]}:{name}")
        return Codec(found[0], self.buses[found[0]], self._messages[found[0]][name.lower()])

    def matching(self, bus: str, pattern: str, place: str) -> list[Codec]:
        messages = self._messages[bus]
        found = [message for name, message in messages.items() if fnmatchcase(name, pattern.lower())]
        if not found:
            known = (message.name for message in messages.values())
            raise InputError(f"{place}: no message matches `{pattern}`; {suggestion(pattern, known)}")
        return [Codec(bus, self.buses[bus], message) for message in found]
