"""Mobile SmartData: a value with its unit, and with who measured it, where, when and how surely.

A record always fits its unit, however it was made: numbers are rounded to the unit's type, and the rest is
refused. So what is written is what is read.
"""

import struct
from collections.abc import Iterable
from typing import Any

import msgspec

from cooperative.errors import InputError
from cooperative.smartdata import units
from cooperative.smartdata.unit_text import format_unit
from cooperative.smartdata.units import DigitalUnit, Multi, Number, SiUnit, decode_unit

_F32 = struct.Struct("f")
_LARGEST = {Number.I32: 2**31 - 1, Number.I64: 2**63 - 1, Number.F32: 3.4028235e38, Number.F64: 1.797e308}
_END_32, _END_64 = 1 << 31, 1 << 64
_DEEPEST = 2  # a list, of vectors, of numbers
_SHARED = ("origin", "time", "expiry", "x", "y", "z", "uncertainty")


class SmartData(msgspec.Struct, frozen=True, omit_defaults=True):
    """The value of a multi unit is its members. Those that share its attributes leave their own at zero."""

    unit: int
    value: "int | float | bytes | tuple[SmartData, ...] | None"  # None is unavailable
    dev: int = 0  # tells apart the data of one unit
    origin: int = 0  # 64 bits: a track's id, a station's, or the hash of its certificate
    time: int = 0  # µs since 1970
    expiry: int = 0  # µs for which it holds after `time`; 0 is for ever
    x: int = 0  # cm, Earth-centred; local vectors and the reference vector say otherwise
    y: int = 0
    z: int = 0
    uncertainty: int | None = None  # 0 to 100: the inverse of the confidence, in per cent

    def __post_init__(self) -> None:
        if not (0 <= self.origin < _END_64 and 0 <= self.time < _END_64 and 0 <= self.expiry < _END_64):
            raise InputError("`origin`, `time` and `expiry` are unsigned numbers of 64 bits")
        if not (max(abs(self.x), abs(self.y), abs(self.z)) < _END_32 and 0 <= self.dev < _END_32):
            raise InputError("`x`, `y`, `z` and `dev` are numbers of 32 bits, and `dev` is not negative")
        if self.uncertainty is not None and not 0 <= self.uncertainty <= 100:
            raise InputError(f"`uncertainty` is from 0 to 100, not {self.uncertainty}")
        unit = decode_unit(self.unit)
        if isinstance(unit, DigitalUnit) and unit.multi:
            _check_members(self, unit)
        elif self.value is not None:
            msgspec.structs.force_setattr(self, "value", _fitted(self, unit))

    @property
    def members(self) -> tuple["SmartData", ...]:
        return self.value if isinstance(self.value, tuple) else ()

    def expired(self, now: float) -> bool:
        """At the Unix time `now`, in seconds."""
        return bool(self.expiry) and microseconds(now) > self.time + self.expiry

    def number(self, unit: int, dev: int) -> Any:
        """The value of one member. None where it is unavailable or absent."""
        return next((m.value for m in self.members if m.unit == unit and m.dev == dev), None)

    def split(self) -> list["SmartData"]:
        """The members, each complete with the attributes that it shares."""
        shared = {name: getattr(self, name) for name in _SHARED}
        return [
            msgspec.structs.replace(member, **shared) if _is_bare(member) else member
            for member in self.members
        ]


def microseconds(seconds: float) -> int:
    return round(seconds * 1_000_000)


def merge(records: Iterable[SmartData]) -> SmartData:
    """A multi-unit, multi-device or multi-value SmartData, by what differs. `split` undoes it."""
    members = tuple(records)
    if not members:
        raise InputError("there is nothing to merge")
    if len({member.unit for member in members}) > 1:
        multi = Multi.UNIT
    else:
        multi = Multi.DEVICE if len({member.dev for member in members}) > 1 else Multi.VALUE
    unit = DigitalUnit(units.OWN_TYPE, 0, len(members), multi).code
    shared = {name: getattr(members[0], name) for name in _SHARED}
    if any(_is_bare(member) for member in members):  # it would take on the attributes of the others
        return SmartData(unit, members)
    members = tuple(
        SmartData(m.unit, m.value, m.dev) if all(getattr(m, name) == shared[name] for name in shared) else m
        for m in members
    )
    return SmartData(unit, members, **shared)


def _is_bare(record: SmartData) -> bool:
    return record.uncertainty is None and not any(getattr(record, name) for name in _SHARED)


def _fitted(record: SmartData, unit: SiUnit | DigitalUnit) -> int | float | bytes | None:
    value = record.value
    if isinstance(unit, DigitalUnit):
        if record.unit == units.SWITCH and value in (0, 1):
            return int(value == 1)
        if record.unit != units.SWITCH and isinstance(value, bytes):
            return value
    elif not isinstance(value, bytes | tuple | str) and value is not None:
        if record.unit == units.COUNT and isinstance(value, int) and abs(value) < _END_64:
            return int(value)
        if value != value:  # NaN, which JSON cannot hold
            return None
        value = value if isinstance(value, int) else float(value)
        if -_LARGEST[unit.number] - 1 <= value <= _LARGEST[unit.number]:
            if unit.number is Number.F32:
                return float(_F32.unpack(_F32.pack(value))[0])
            if unit.number is Number.F64:
                return float(value)
            if value == int(value):
                return int(value)
    shown = "a list" if isinstance(value, tuple) else repr(value)[:40]
    raise InputError(f"{shown} is no value of the unit {format_unit(record.unit)}")


def _depth(record: SmartData) -> int:
    return 1 + max(map(_depth, record.value), default=0) if isinstance(record.value, tuple) else 0


def _check_members(record: SmartData, unit: DigitalUnit) -> None:
    members = record.value
    if not isinstance(members, tuple) or not all(isinstance(member, SmartData) for member in members):
        raise InputError(f"the value of {format_unit(record.unit)} is a list of SmartData")
    if _depth(record) > _DEEPEST:
        raise InputError(f"SmartData nests {_DEEPEST} levels deep at most")
    if unit.multi is not Multi.UNIT and len({member.unit for member in members}) > 1:
        raise InputError(f"the members of {format_unit(record.unit)} must have one unit")
    kind = units.family(record.unit)
    if kind in (units.GLOBAL_VECTOR, units.LOCAL_VECTOR):
        if unit.length == 1:
            fits = not any(isinstance(member.value, tuple) for member in members)
        else:
            singles = (units.family(m.unit) == kind and m.unit & 0xFFFF == 1 for m in members)
            fits = len(members) == unit.length and all(singles)
        if not fits:
            wanted = "numbers" if unit.length == 1 else f"{unit.length} single vectors of its kind"
            raise InputError(f"{format_unit(record.unit)} must hold {wanted}")
