"""Numbers that a user writes with a unit, such as `80km/h`, in the unit of the setting that takes them."""

import math
import re
from fractions import Fraction

SHARE = "share"  # from 0 to 1; it may be written in per cent
_DEGREE, _MILLI = Fraction(math.pi) / 180, Fraction(1, 1000)
# The size of each unit. Of its spellings, errors and the reference give the first.
DIMENSIONS: dict[str, dict[str, Fraction | int]] = {
    "a time": {"s sec": 1, "ms": _MILLI, "µs μs us": _MILLI**2, "min": 60, "h": 3600},
    "a length": {"m": 1, "km": 1000, "cm": 10 * _MILLI, "mm": _MILLI, "ft": Fraction("0.3048")},
    "a speed": {"m/s mps": 1, "km/h kmh kph": Fraction(5, 18), "mph": Fraction("0.44704")},
    "an acceleration": {"m/s² m/s2 m/s^2": 1, "g": Fraction("9.80665")},
    "a jerk": {"m/s³ m/s3 m/s^3": 1},
    "an angle": {"rad": 1, "deg °": _DEGREE, "mrad": _MILLI},
    "a rate of turn": {"rad/s": 1, "deg/s °/s": _DEGREE},
    "a frequency": {"Hz 1/s": 1, "kHz": 1000},
    "a mass": {"kg": 1, "t": 1000},
    "a power": {"W": 1, "kW": 1000},
    "a voltage": {"V": 1, "mV": _MILLI},
    "an area": {"m² m2 m^2": 1},
    "a data rate": {"Mbit/s": 1, "kbit/s": _MILLI},
    "a level": {"dBm": 1},
    "a share": {SHARE: 1, "%": 10 * _MILLI},
}
_UNITS = {
    spelling.lower(): (dimension, Fraction(size))
    for dimension, units in DIMENSIONS.items()
    for spellings, size in units.items()
    for spelling in spellings.split()
}
NUMBER = r"(?>[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
_QUANTITY = re.compile(rf"({NUMBER})\s*([^\d\s.,].*|1/s)?")


def in_unit(text: str, unit: str) -> float:
    """A number without a unit is in `unit` already. The ValueError says what would be right."""
    found = _QUANTITY.fullmatch(text.strip().replace("\u2212", "-"))
    if found is None or not math.isfinite(number := float(found[1])):
        raise ValueError(f"expected a number, got the text `{text:.40}`; {advice(unit)}")
    written = (found[2] or unit).replace(" ", "").lower()
    if written == unit.replace(" ", "").lower():
        return number
    if written not in _UNITS:
        raise ValueError(f"the unit of `{text:.40}` is unknown; {advice(unit)}")
    (dimension, size), (wanted, own_size) = _UNITS[written], _UNITS.get(unit.lower(), ("", Fraction(1)))
    if dimension != wanted:
        raise ValueError(f"`{text:.40}` is {dimension}{wanted and f', not {wanted}'}; {advice(unit)}")
    try:
        # In fractions, so that 250ms does not miss a bound of 0.25 s by a rounding.
        return float(Fraction(repr(number)) * size / own_size)
    except OverflowError:
        raise ValueError(f"`{text:.40}` is too large") from None


def advice(unit: str) -> str:
    if unit == SHARE:
        return "give a share, such as 0.3 or 30%"
    if not unit:
        return "give it without a unit"
    dimension, own_size = _UNITS.get(unit.lower(), ("", None))
    others = [name.split()[0] for name, size in DIMENSIONS.get(dimension, {}).items() if size != own_size]
    return f"a bare number is in {unit}" + (f", or write it with {', '.join(others)}" if others else "")
