"""The units that DBC files and logs use, in SI."""

import math

_DEGREE = math.pi / 180
_SCALES = {
    1.0: ("m", "s", "m/s", "mps", "rad", "rad/s", "m/s2", "m/s^2", "m/s²", "v"),
    1 / 3.6: ("km/h", "kph", "kmh", "km/hr", "kmph"),
    0.44704: ("mph", "mi/h"),
    1852 / 3600: ("kn", "kt", "knots"),
    _DEGREE: ("deg", "degree", "degrees", "°", "deg/s", "deg/sec", "degps", "°/s"),
    1e-2: ("%", "percent", "cm", "cm/s"),
    1e-3: ("ms", "mm", "mm/s", "mv", "mrad", "mrad/s"),
    1e-6: ("us", "µs"),
    1e-9: ("ns",),
}
TO_SI = {unit: scale for scale, units in _SCALES.items() for unit in units}


def to_si(unit: str | None) -> float | None:
    """What one of this unit is in SI; None if it is not known."""
    return TO_SI.get((unit or "").replace(" ", "").lower())
