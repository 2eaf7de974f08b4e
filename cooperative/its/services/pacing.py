"""When a periodic message is due, for a station that only runs in steps."""

import math

from cooperative.geo.angles import wrap_angle
from cooperative.its.services.own_state import OwnState

STEP_JITTER = 0.015  # s that a step may come early and still count; under half a 25 Hz step

# ETSI's CAM generation rules.
SHORTEST_CAM_INTERVAL = 0.1  # s
LONGEST_CAM_INTERVAL = 1.0  # s
TRIGGER_TURN = math.radians(4)
TRIGGER_DISTANCE = 4.0  # m
TRIGGER_SPEED_CHANGE = 0.5  # m/s
REPEATS_AT_SHORT_INTERVAL = 3

_ROUNDING = 1e-4  # s; Unix seconds as floats are only good to a fraction of a microsecond


class Pacer:
    """Keeps to a schedule, so that the mean rate is right whatever the step. It never sends a backlog."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._slack = min(STEP_JITTER, period / 2)
        self._next = -math.inf

    def due(self, now: float) -> bool:
        early = self._next - now
        if early > 2 * self._period or early < -self._period:  # the clock was set back, or steps were missed
            self._next = now
        elif early > self._slack:
            return False
        self._next += self._period
        return True

    def postpone(self, now: float) -> None:
        self._next = now + self._period


class MotionTrigger:
    """A CAM when the vehicle has turned, moved or changed speed enough: between 1 and 10 Hz."""

    def __init__(self) -> None:
        self._last: OwnState | None = None
        self._last_at = -math.inf
        self._interval = LONGEST_CAM_INTERVAL
        self._repeats_left = 0

    def due(self, now: float, own: OwnState) -> bool:
        elapsed = now - self._last_at
        if self._last is None or elapsed < 0:
            self._interval = LONGEST_CAM_INTERVAL
        elif elapsed < SHORTEST_CAM_INTERVAL - _ROUNDING:
            return False
        elif _has_changed(self._last, own):
            self._interval = min(elapsed, LONGEST_CAM_INTERVAL)
            self._repeats_left = REPEATS_AT_SHORT_INTERVAL
        elif elapsed < self._interval - STEP_JITTER:
            return False
        else:
            self._repeats_left -= 1
            if self._repeats_left <= 0:
                self._interval = LONGEST_CAM_INTERVAL
        self._last, self._last_at = own, now
        return True


def _has_changed(before: OwnState, after: OwnState) -> bool:
    turn = after.heading - before.heading
    return (
        (math.isfinite(turn) and abs(wrap_angle(turn)) > TRIGGER_TURN)
        or math.hypot(after.x - before.x, after.y - before.y) > TRIGGER_DISTANCE
        or abs(after.speed - before.speed) > TRIGGER_SPEED_CHANGE
    )
