"""The 32-bit unit code that says what a SmartData holds.

    SI:       1 | number (2) | modifier (2) | nine exponents + 4 (3 bits each)
    digital:  0 | multi (2)  | type (5)     | subtype (8) | length (16)

A code is a plain `int`. `SiUnit` and `DigitalUnit` build one and take it apart.
"""

from enum import IntEnum
from functools import lru_cache

import msgspec

from cooperative.errors import InputError

BASES = ("sr", "rad", "m", "kg", "s", "A", "K", "mol", "cd")  # from the top bits down
_SI = 1 << 31
_BIAS = 4


class Number(IntEnum):
    I32 = 0
    I64 = 1
    F32 = 2
    F64 = 3


class Modifier(IntEnum):
    NONE = 0
    RATIO = 1  # U/U
    LOG = 2  # ln U
    LOG_RATIO = 3  # ln(U/U)


class Multi(IntEnum):
    NONE = 0
    UNIT = 1  # several quantities of one place and time
    VALUE = 2  # one quantity, sampled several times
    DEVICE = 3  # one quantity, from several devices


class SiUnit(msgspec.Struct, frozen=True, kw_only=True):
    """The exponents of the base units: `SiUnit(m=1, s=-2)` is an acceleration."""

    sr: int = 0
    rad: int = 0
    m: int = 0
    kg: int = 0
    s: int = 0
    A: int = 0
    K: int = 0
    mol: int = 0
    cd: int = 0
    number: Number = Number.F32
    modifier: Modifier = Modifier.NONE

    def __post_init__(self) -> None:
        for base, exponent in self.exponents.items():
            if not -_BIAS <= exponent < _BIAS:
                raise InputError(f"a unit holds exponents from -4 to 3, not {base}^{exponent}")

    @property
    def exponents(self) -> dict[str, int]:
        return {base: getattr(self, base) for base in BASES}

    @property
    def code(self) -> int:
        code = 1 << 4 | Number(self.number) << 2 | Modifier(self.modifier)
        for exponent in self.exponents.values():
            code = code << 3 | exponent + _BIAS
        return code


class DigitalUnit(msgspec.Struct, frozen=True):
    """`length` counts bytes, members or a configuration, as the type has it."""

    type: int
    subtype: int = 0
    length: int = 0
    multi: Multi = Multi.NONE

    def __post_init__(self) -> None:
        for field, most in (("type", 31), ("subtype", 255), ("length", 65535)):
            if not 0 <= getattr(self, field) <= most:
                raise InputError(f"a unit's {field} is from 0 to {most}, not {getattr(self, field)}")

    @property
    def code(self) -> int:
        return Multi(self.multi) << 29 | self.type << 24 | int(self.subtype) << 16 | self.length


@lru_cache(maxsize=1024)
def decode_unit(code: int) -> SiUnit | DigitalUnit:
    if not 0 <= code < 1 << 32:
        raise InputError(f"{code} is no unit; a code has 32 bits")
    if not code & _SI:
        return DigitalUnit(code >> 24 & 31, code >> 16 & 255, code & 65535, Multi(code >> 29))
    exponents = {base: (code >> 24 - 3 * place & 7) - _BIAS for place, base in enumerate(BASES)}
    return SiUnit(**exponents, number=Number(code >> 29 & 3), modifier=Modifier(code >> 27 & 3))


def non_si(index: int, number: Number, modifier: Modifier = Modifier.LOG_RATIO) -> int:
    """Ratios and counts use exponents that no quantity has, and are numbered in the last field."""
    return _SI | number << 29 | modifier << 27 | index


def family(code: int) -> int:
    """A digital unit without its subtype and its length."""
    return code & 0xFF000000


LENGTH = SiUnit(m=1).code
SPEED = SiUnit(m=1, s=-1).code
ACCELERATION = SiUnit(m=1, s=-2).code
ANGLE = SiUnit(rad=1).code
ANGULAR_VELOCITY = SiUnit(rad=1, s=-1).code
RATIO = non_si(0, Number.F32)
PIXELS = non_si(6, Number.F32)
COUNT = non_si(6, Number.F64)  # as published; it holds whole numbers of up to 64 bits
CLASS = non_si(6, Number.I32, Modifier.RATIO)

SWITCH = DigitalUnit(0, 0, 1).code
# The rest lack their length, and the motion vectors their class too.
JPEG, H261, PNG, BGR = (DigitalUnit(2, subtype).code for subtype in (26, 31, 36, 37))
POINTS_RGB, POINTS_INTENSITY = DigitalUnit(3, 1).code, DigitalUnit(3, 2).code
GLOBAL_VECTOR, LOCAL_VECTOR, KITTI_LABEL = (DigitalUnit(kind, multi=Multi.UNIT).code for kind in range(3))

# SDAV names these but gives them no code, so they take the last type, far from those that it has used.
OWN_TYPE = 31
TEXT = DigitalUnit(OWN_TYPE, 255).code
IMU, GPS, LOCATION, BOUNDING_BOX = (DigitalUnit(OWN_TYPE, kind, 0, Multi.UNIT).code for kind in range(1, 5))
