"""Values that are allowed, but more likely a slip of the unit: 200 s for 200 ms, or 60 m/s for 60 km/h."""

import math
import re
from typing import NamedTuple


class _Usual(NamedTuple):
    unit: str
    names: str  # a pattern for the setting's name
    least: float  # in size; zero is never doubted
    most: float
    meant: str  # the unit that the user probably had in mind


# The first row that fits holds.
_USUAL = (
    _Usual("s", r"(.*_)?(latency|lag)|delay", 0, 2, "ms"),
    _Usual("s", r"(.*_)?headway|reaction", 0, 8, ""),
    _Usual("s", r"burst|outage", 0, 60, "ms"),
    _Usual("m/s", r".*_std", 0, 5, ""),
    _Usual("m/s", r".*", 0, 45, "km/h"),  # 162 km/h
    _Usual("m/s²", r".*", 0, 15, ""),  # no tyre holds more
    _Usual("m", r"(.*_)?range|zone_length|.*_every", 5, math.inf, "km"),
    _Usual("m", r"(lane_)?width|wheelbase|track|rear_axle|shoulder", 0, 15, "cm"),
    _Usual("m", r"(gnss|radar|object|lane)_std|antenna_.*|drift_.*", 0, 15, "cm"),
    _Usual("rad", r".*", 0, 0.99, "deg"),
    _Usual("kg", r".*", 50, math.inf, "t"),
    _Usual("W", r".*", 1000, math.inf, "kW"),
)
# Otherwise the default is the measure: this many times it is doubted, for defaults from this size on.
_OVER_DEFAULT = {"s": (200, 0, "ms"), "m": (90, 0, ""), "m/s": (3.3, 5, "km/h"), "rad/s": (30, 0, "deg/s")}


def doubt(name: str, value: float, unit: str, default: object, bare: bool) -> str:
    """What to say of an implausible value, or nothing. A `bare` one was written without a unit."""
    size = abs(value)
    usual = next((row for row in _USUAL if row.unit == unit and re.fullmatch(row.names, name)), None)
    times, from_size, meant = _OVER_DEFAULT.get(unit, (math.inf, 0, ""))
    if usual and size and not usual.least <= size <= usual.most:
        verdict, meant = "large" if size > usual.most else "small", usual.meant
    elif isinstance(default, float) and abs(default) > from_size and size > times * abs(default):
        verdict = "large"
    else:
        return ""
    also = f" ({value * 3.6:.0f} km/h)" if unit == "m/s" else ""
    cure = f"; if you meant {value:g} {meant}, write {value:g}{meant}" if bare and meant else ""
    return f"{value:g} {unit}{also} is unusually {verdict}{cure}"
