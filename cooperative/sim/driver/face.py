"""What a face tracker would report of a simulated driver. The figures are our own estimates."""

import math
import random

from cooperative.sim.driver.settings import State
from cooperative.teammate.data.base import stamp
from cooperative.teammate.data.driver import DriverRawData

RATE = 30.0  # Hz
# Yaw and pitch in degrees.
LEFT_MIRROR, RIGHT_MIRROR = (46.0, -8.0), (-62.0, -7.0)
MIRRORS = {1: LEFT_MIRROR, -1: RIGHT_MIRROR}
_AHEAD, _VERGE, _DIALS, _PHONE, _INNER_MIRROR = (
    (0.0, -2.0),
    (-18.0, -2.0),
    (0.0, -20.0),
    (-8.0, -48.0),
    (-32.0, 13.0),
)
_SCANNING = (_VERGE, _VERGE, _DIALS, _INNER_MIRROR, LEFT_MIRROR, RIGHT_MIRROR)
# Seconds on the road ahead, the glances between, and seconds that each of those lasts.
_GLANCES: dict[State, tuple[tuple[float, float], tuple[tuple[float, float], ...], tuple[float, float]]] = {
    "attentive": ((1.0, 3.5), _SCANNING, (0.5, 0.95)),
    "distracted": ((0.4, 0.9), (_PHONE,), (1.8, 3.5)),
    "absent-minded": ((20.0, 40.0), (_DIALS,), (0.4, 0.7)),
    "drowsy": ((4.0, 8.0), _SCANNING, (0.5, 0.95)),
}
_BLINK_EVERY, _BLINK, _DROOP = (2.0, 6.0), (0.1, 0.2), (0.35, 0.9)  # s
_GAZE_NOISE, _LID_NOISE = 1.5, 0.3  # degrees, mm
_HEAD_SHARE = 0.6  # of a glance's angle
_LOST = 0.02  # of frames


class Face:
    def __init__(self, rng: random.Random) -> None:
        self._rng = rng
        self._open = rng.uniform(8.0, 12.0)  # mm
        self._target, self._looks_until = _AHEAD, 0.0
        self._blinks_at, self._opens_at = rng.uniform(*_BLINK_EVERY), 0.0

    def glance(self, t: float, target: tuple[float, float]) -> None:
        self._target, self._looks_until = target, t + 0.8

    def frame(self, t: float, epoch: float, state: State, asleep: bool) -> DriverRawData:
        rng, (ahead, targets, away) = self._rng, _GLANCES[state]
        if t >= self._looks_until:
            self._target = rng.choice(targets) if self._target == _AHEAD else _AHEAD
            self._looks_until = t + rng.uniform(*(ahead if self._target == _AHEAD else away))
        if t >= self._blinks_at:
            self._opens_at = t + rng.uniform(*(_DROOP if state == "drowsy" else _BLINK))
            self._blinks_at = self._opens_at + rng.uniform(*_BLINK_EVERY)
        if rng.random() < _LOST:
            return DriverRawData(timestamp=stamp(epoch + t))
        shut = asleep or t < self._opens_at
        opening = self._open * (0.03 if shut else 0.8 if state == "drowsy" else 1.0)
        yaw, pitch = (0.0, -50.0) if asleep else self._target
        gaze_yaw, gaze_pitch = (math.radians(rng.gauss(angle, _GAZE_NOISE)) for angle in (yaw, pitch))
        level = math.cos(gaze_pitch)
        return DriverRawData(
            timestamp=stamp(epoch + t),
            head_position=(-0.3, 0.37, 1.2),
            head_position_quality=0.9,
            head_yaw=yaw * _HEAD_SHARE,
            head_pitch=pitch * _HEAD_SHARE,
            head_rotation_quality=0.9,
            gaze_source=(-0.22, 0.37, 1.24),
            gaze_direction=(level * math.cos(gaze_yaw), level * math.sin(gaze_yaw), math.sin(gaze_pitch)),
            gaze_quality=0.0 if shut else 0.9,
            left_eye_opening=max(rng.gauss(opening, _LID_NOISE), 0.0),
            left_eye_quality=0.9,
            right_eye_opening=max(rng.gauss(opening, _LID_NOISE), 0.0),
            right_eye_quality=0.9,
        )
