"""One CAN message, between frames and its signals' values."""

import difflib
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import cast

import cantools.database
from cantools.database.can import Message, Signal

from cooperative.devices.canbus.bus import EXTENDED, Frame
from cooperative.devices.canbus.checksums import CHECKSUMS
from cooperative.devices.canbus.settings import BusSettings
from cooperative.errors import InputError

Values = dict[str, float]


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

    def check_sendable(self, constants: Values, varying: Iterable[str], place: str) -> None:
        """What `encode` would fail on, or leave out, must show before the car is engaged."""
        message, varying = self._message, {*varying, *([self._counter.name] if self._counter else [])}
        selectors = {signal.name for signal in message.signals if signal.is_multiplexer}
        try:
            message.refresh(strict=True)
        except cantools.database.errors.Error as error:
            raise InputError(f"{place}: {self.name} cannot be packed; correct its DBC. {error}") from None
        try:
            sent = set(message.gather_signals(self._complete(constants)))
        except cantools.database.EncodeError:
            sent = set()
        if selectors and (not sent or selectors & varying or not {*varying, *constants} <= sent):
            raise InputError(
                f"{place}: {self.name} is multiplexed; give {', '.join(sorted(selectors))} the constant"
                " that selects these signals"
            )

    def encode(self, time: float, values: Mapping[str, float]) -> Frame:
        """Values are in the DBC's units, and are held to what their signals can carry."""
        message, complete = self._message, self._complete(values)
        if self._counter is not None:
            self._count = ((self._count or 0) + 1) % (1 << self._counter.length)
            complete[self._counter.name] = self._count
        data = message.encode(complete, strict=False)
        if (at := self._checksum_at) is not None:
            checksum = self._checksum(message.frame_id, data[:at] + data[at + 1 :])
            data = data[:at] + bytes([checksum]) + data[at + 1 :]
        return Frame(time, self.key, data)

    def _complete(self, values: Mapping[str, float]) -> Values:
        complete = dict(self._blank)
        for name, value in values.items():
            low, high = self._limits[name]
            complete[name] = min(max(value, low), high)
        return complete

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
