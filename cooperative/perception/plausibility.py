"""Claims that no road vehicle can make."""

import math

from cooperative.its import Awareness

TOP_SPEED = 84.0  # m/s, 300 km/h
TOP_ACCELERATION = 13.0  # m/s², more than tyres give
RADIO_REACH = 5000.0  # m; no single hop is this long
JUMP = 4.0  # m that a position may step when a receiver regains its fix
STRIKES = 3  # one jump is a receiver's hiccup; this many in...
MEMORY = 10.0  # ...this many seconds is a station not to believe


def impossible(claim: Awareness, x: float, y: float) -> str | None:
    """Why a claim heard at (x, y) cannot be true, if it cannot."""
    if (claim.speed or 0.0) > TOP_SPEED:
        return f"claims {claim.speed:.0f} m/s"
    if abs(claim.acceleration or 0.0) > TOP_ACCELERATION:
        return f"claims {claim.acceleration:.0f} m/s²"
    if not math.hypot(claim.x - x, claim.y - y) <= RADIO_REACH:
        return "claims a position beyond the radio's reach"
    return None


def jumped(distance: float, dt: float) -> bool:
    """Whether a vehicle cannot be `distance` from where it was expected, `dt` after it was last measured."""
    return distance > JUMP + TOP_ACCELERATION * dt * dt / 2


class Strikes:
    def __init__(self) -> None:
        self._times: list[float] = []

    def add(self, now: float) -> None:
        self._times = [*self._times[1 - STRIKES :], now]

    def too_many(self, now: float) -> bool:
        return len(self._times) == STRIKES and now - self._times[0] < MEMORY
