"""Converters between one asn1tools value and one typed value.

asn1tools lets an out-of-range number spill into the next field, so nothing out of range leaves here:
numbers are clamped, and anything else that does not fit raises ValueError.
"""

import math
from collections.abc import Sequence
from enum import IntFlag
from typing import Any, Protocol

from cooperative.its.messages.faults import read_field


class Converter(Protocol):
    def read(self, wire: Any, version: int) -> Any: ...

    def write(self, value: Any, version: int) -> Any: ...


class Number:
    """`steps` wire steps make one SI unit; without `steps` the value is the wire's own integer."""

    def __init__(
        self,
        low: int,
        high: int,
        steps: float | None = None,
        *,
        unavailable: int | None = None,
        high_is_infinite: bool = False,
        extensible: bool = False,
    ) -> None:
        self.low, self.high, self.steps = low, high, steps
        self.unavailable = unavailable
        self.infinite = high if high_is_infinite else None
        self._extensible = extensible

    def read(self, wire: int, version: int) -> float | None:
        if wire == self.unavailable:
            return None
        if wire == self.infinite:
            return math.inf
        if not self.low <= wire <= self.high and not self._extensible:
            raise ValueError(f"{wire} is outside {self.low}..{self.high}")
        return wire if self.steps is None else wire / self.steps

    def write(self, value: float | None, version: int) -> int:
        if value is None or value != value:
            if self.unavailable is not None:
                return self.unavailable
            value = 0
        if self.steps is not None:
            value *= self.steps
        return self.low if value < self.low else self.high if value > self.high else round(value)


class Bearing(Number):
    """Radians clockwise from true north. A bearing wraps where another number would clamp."""

    def __init__(self) -> None:
        super().__init__(0, 3600, 1800 / math.pi, unavailable=3601)

    def write(self, value: float | None, version: int) -> int:
        if value is None or not math.isfinite(value):
            return super().write(None, version)
        return super().write(value % math.tau, version) % 3600


class Name(Number):
    """The number of a station or a lane. Out of range it is unavailable: the nearest would name another."""

    def write(self, value: float | None, version: int) -> int:
        return super().write(value if value is not None and self.low <= value <= self.high else None, version)


class Listed:
    """The wire value, less `first`, is an index into `values`. One from a later standard reads as None."""

    def __init__(self, *values: Any, first: int = 0) -> None:
        self._values = dict(enumerate(values, start=first))
        self.codes = {value: code for code, value in self._values.items()}

    def read(self, wire: int | None, version: int) -> Any:
        if wire is not None and wire not in self._values:
            raise ValueError(f"{wire} is not a defined value")
        return None if wire is None else self._values[wire]

    def write(self, value: Any, version: int) -> int:
        if value not in self.codes:
            raise ValueError(f"{value!r} is not one of {list(self.codes)}")
        return self.codes[value]


class Bound(Listed):
    """Classes of "at most so much". A value is sent as the smallest class that holds it."""

    def __init__(self, *bounds: float, scale: float = 1.0) -> None:
        super().__init__(*(bound * scale for bound in bounds), math.inf, None)

    def write(self, value: float | None, version: int) -> int:
        if value is None or value != value:
            return self.codes[None]
        return next(code for code, bound in self._values.items() if value <= bound)


class Switch:
    """A boolean, sent as an integer or as a BOOLEAN."""

    def read(self, wire: int, version: int) -> bool:
        return bool(wire)

    def write(self, value: bool | None, version: int) -> bool:
        return bool(value)


class Bits:
    """A BIT STRING as a tuple of booleans. Bit 0 is the top bit of the first byte."""

    def __init__(self, shortest: int, longest: int) -> None:
        self._shortest, self._longest = shortest, longest

    def read(self, wire: tuple[bytes, int], version: int) -> tuple[bool, ...]:
        data, count = wire
        _check_size(count, self._shortest, self._longest)
        return tuple(bool(data[bit // 8] & 0x80 >> bit % 8) for bit in range(count))

    def write(self, value: Sequence[bool], version: int) -> tuple[bytes, int]:
        _check_size(len(value or ()), self._shortest, self._longest)
        data = bytearray((len(value) + 7) // 8)
        for bit, is_set in enumerate(value):
            if is_set:
                data[bit // 8] |= 0x80 >> bit % 8
        return bytes(data), len(value)


class Flags:
    """A BIT STRING as an IntFlag whose member `1 << n` is bit n."""

    def __init__(self, flags: type[IntFlag]) -> None:
        self._flags, self._size = flags, len(flags)
        self._bits = Bits(self._size, self._size)

    def read(self, wire: tuple[bytes, int], version: int) -> IntFlag:
        return self._flags(sum(is_set << bit for bit, is_set in enumerate(self._bits.read(wire, version))))

    def write(self, value: int, version: int) -> tuple[bytes, int]:
        return self._bits.write([bool(int(value) >> bit & 1) for bit in range(self._size)], version)


class Text:
    """A character or octet string; `alphabet` is None where anything goes."""

    def __init__(self, shortest: int, longest: int, alphabet: str | None = None) -> None:
        self._shortest, self._longest, self._alphabet = shortest, longest, alphabet

    def read(self, wire: Any, version: int) -> Any:
        _check_size(len(wire or ""), self._shortest, self._longest)
        if self._alphabet is not None and not set(wire) <= set(self._alphabet):
            raise ValueError(f"{wire!r} has a character that this field cannot hold")
        return wire

    def write(self, value: Any, version: int) -> Any:
        return self.read(value, version)


class Many:
    """A SEQUENCE OF as a tuple."""

    def __init__(self, item: Converter, fewest: int, most: float = math.inf) -> None:
        self.item, self.fewest, self.most = item, fewest, most

    def read(self, wire: list[Any], version: int) -> tuple[Any, ...]:
        _check_size(len(wire), 0, self.most)
        return tuple([read_field(index, self.item.read, item, version) for index, item in enumerate(wire)])

    def write(self, value: Sequence[Any], version: int) -> list[Any]:
        _check_size(len(value), self.fewest, self.most)
        return [self.item.write(item, version) for item in value]


class ByVersion:
    def __init__(self, first: Converter, second: Converter) -> None:
        self.converters = {1: first, 2: second}

    def read(self, wire: Any, version: int) -> Any:
        return self.converters[version].read(wire, version)

    def write(self, value: Any, version: int) -> Any:
        return self.converters[version].write(value, version)


def _check_size(size: int, fewest: int, most: float) -> None:
    if not fewest <= size <= most:
        raise ValueError(f"a size of {size} is outside {fewest}..{most}")
