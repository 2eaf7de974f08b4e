"""The units that DBC files use, in SI."""

import math

from cantools.database.can import Signal

from cooperative.errors import InputError

_SCALES = {
    1.0: "m meter metre meters metres s m/s m/sec mps rad radians rad/s rad/sec m/s2 m/s^2 m/s² m/s/s v",
    1 / 3.6: "km/h kph kmh km/hr kmph",
    0.44704: "mph mi/h",
    1852 / 3600: "kn kt knots",
    9.80665: "g",
    math.pi / 180: "deg degree degrees ° º deg/s deg/sec degree/s degrees/s degps dps °/s º/s °/sec",
    1e-2: "% percent cm cm/s",
    1e-3: "ms mm mm/s mv mrad mrad/s",
    1e-6: "us µs",
    1e-9: "ns",
}
_TO_SI = {unit: scale for scale, units in _SCALES.items() for unit in units.split()}
_NO_UNIT = ("", "-", "na", "n/a", "none")
# The lengths, speeds, accelerations and angles among a profile's signals, quantities and radar keys.
# The rest are states, shares, or in the calibration's own unit, so any word may stand for their unit.
_OF_MOTION = {
    *("speed", "rear_left", "rear_right", "yaw_rate", "set_speed", "set_speed_rate", "test_brake"),
    *("acceleration", "steering_wheel_angle", "front_wheel_angle"),
    *("forward", "left", "distance", "azimuth", "forward_speed", "left_speed"),
}


def to_si(signal: Signal, quantity: str, scale: float, place: str) -> float:
    """What one of the signal's unit is in SI. A `scale` that is more than a sign converts an unknown unit."""
    unit = (signal.unit or "").replace(" ", "").lower().strip("[]()")
    if unit not in (*_TO_SI, *_NO_UNIT) and quantity in _OF_MOTION and abs(scale) == 1:
        raise InputError(
            f"{place}: the unit `{signal.unit}` of {signal.name} is unknown;"
            " write it in the DBC as m, m/s, km/h, m/s2, deg, rad or the like, or give a `scale`"
        )
    return _TO_SI.get(unit, 1.0)
