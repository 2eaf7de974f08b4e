"""What a subscriber wants, said by unit."""

import re
from collections.abc import Iterable, Iterator
from typing import Annotated

import msgspec

from cooperative.errors import InputError
from cooperative.smartdata import units
from cooperative.smartdata.record import SmartData
from cooperative.smartdata.unit_text import parse_unit
from cooperative.smartdata.units import DigitalUnit, decode_unit
from cooperative.smartdata.vectors import vector_list

_VECTORS = (units.GLOBAL_VECTOR, units.LOCAL_VECTOR)
_LENGTH, _SUBTYPE = 0xFFFF, 0xFF0000


class Interest(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A digital unit without a length stands for any length, and a motion vector without a class for any."""

    unit: int | Annotated[str, msgspec.Meta(max_length=200)]  # text is turned into its code
    dev: int | None = None

    def __post_init__(self) -> None:
        code = parse_unit(self.unit) if isinstance(self.unit, str) else decode_unit(self.unit).code
        msgspec.structs.force_setattr(self, "unit", code)

    @classmethod
    def from_text(cls, text: str) -> "Interest":
        """A unit, and perhaps `@` and a device: `rad@9`."""
        unit, at, dev = text.partition("@")
        if at and not re.fullmatch(r" *[0-9]{1,9} *", dev):
            raise InputError(f"`{text[:60]}` names no device; write a number after the @, as in rad@9")
        return cls(unit, int(dev) if at else None)

    def select(self, record: SmartData) -> Iterator[SmartData]:
        """The record; or the values that it bundles, or the vectors of a mixed list, that are wanted."""
        wanted, kind, unit = int(self.unit), units.family(record.unit), decode_unit(record.unit)
        if self._fits(record):
            yield record
        elif kind in _VECTORS and kind == units.family(wanted) and record.unit & _LENGTH > 1:
            members = [m for m in record.members if m.unit & _SUBTYPE == wanted & _SUBTYPE]
            if members:
                chosen = vector_list(
                    kind, members, origin=record.origin, time=record.time, expiry=record.expiry
                )
                yield from filter(self._fits, [chosen])
        elif isinstance(unit, DigitalUnit) and unit.multi and unit.type == units.OWN_TYPE:
            for member in record.split():
                yield from self.select(member)

    def _fits(self, record: SmartData) -> bool:
        wanted, ignored = int(self.unit), 0
        if isinstance(decode_unit(wanted), DigitalUnit):
            ignored |= 0 if wanted & _LENGTH else _LENGTH
            ignored |= _SUBTYPE if wanted & ~_LENGTH in _VECTORS else 0
        return record.unit & ~ignored == wanted and self.dev in (None, record.dev)


def selected(records: Iterable[SmartData], interests: Iterable[Interest]) -> Iterator[SmartData]:
    """What any of the interests wants, once."""
    interests = tuple(interests)
    for record in records:
        yield from dict.fromkeys(found for interest in interests for found in interest.select(record))
