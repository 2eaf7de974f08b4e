"""How hard to brake for a stop that was not planned."""

import math

from cooperative.actuation import Calibration

_STOP_TIME = 1.25  # s from the order until the car should stand
_SLOWER, _WEAKER = 1.3, 0.7  # the true lag, dead time and brakes over the profile's, at worst
_LEAST, _MOST = 2.0, 4.0  # m/s²


def firm_braking(actuation: Calibration, speed: float) -> float:
    """The deceleration to ask for, in m/s², so that even a slow and weak car stops from `speed` in time."""
    lag, acting = _SLOWER * actuation.lag, max(_STOP_TIME - _SLOWER * actuation.delay, 0.0)
    # Behind a first-order lag, the speed falls as if the full deceleration had acted for this long.
    in_full = acting - lag * (1 - math.exp(-acting / lag))
    return max(speed / max(_WEAKER * in_full, speed / _MOST), _LEAST)
