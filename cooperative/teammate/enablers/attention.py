"""E1.1, the gaze: where the driver looks, visual attention, and cognitive distraction."""

import math
from collections import Counter

from cooperative.teammate import topics
from cooperative.teammate.components import Inbox, ReaderWriter
from cooperative.teammate.data.base import stamp
from cooperative.teammate.data.driver import (
    Area,
    AttentionState,
    CognitiveDistraction,
    DistractionState,
    DriverRawData,
    VisualAttentionFast,
    VisualAttentionSlow,
)
from cooperative.teammate.enablers.frames import USABLE, FrameClock, Window

# Yaw to the left and pitch upwards, in degrees, from the left seat of a saloon. The first that fits counts.
AREAS = {
    Area.CENTRAL_MIRROR: ((-42, -22), (6, 22)),
    Area.LEFT_MIRROR: ((35, 58), (-18, 2)),
    Area.RIGHT_MIRROR: ((-72, -52), (-16, 2)),
    Area.INSTRUMENT_CLUSTER: ((-12, 12), (-28, -13)),
    Area.CENTRAL_DISPLAY: ((-45, -18), (-38, -13)),
    Area.ON_ROAD: ((-35, 35), (-13, 18)),
}
_FOR_DRIVING = (Area.LEFT_MIRROR, Area.RIGHT_MIRROR, Area.CENTRAL_MIRROR, Area.INSTRUMENT_CLUSTER)
_HEAD_ONLY = 0.5  # of the confidence, when the head's direction stands in for the eyes'

_BUFFER = 2.0  # s, AttenD's (Kircher and Ahlström)
_GRACE = 1.0  # s of a look at a mirror or the instruments before the buffer drains
_REFOCUS = 0.1  # s back on the road before it fills
_SHARING_WINDOW, _MOST_AWAY = 30.0, 10.0  # s, Euro NCAP's visual attention time sharing

_CENTRE_WINDOW = 60.0  # s
_CENTRE_RADIUS = 8.0  # degrees
_CELL = 2.0  # degrees, of the histogram whose peak is the road centre
_USUAL, _MID, _STARING = 0.75, 0.85, 0.92  # shares of the time on the road centre


def _direction(frame: DriverRawData) -> tuple[float, float, float] | None:
    """Yaw, pitch and confidence."""
    x, y, z = frame.gaze_direction
    if frame.gaze_quality >= USABLE and (x or y or z):
        return (
            math.degrees(math.atan2(y, x)),
            math.degrees(math.atan2(z, math.hypot(x, y))),
            frame.gaze_quality,
        )
    if frame.head_rotation_quality >= USABLE:
        return frame.head_yaw, frame.head_pitch, frame.head_rotation_quality * _HEAD_ONLY
    return None


class _Gaze:
    """Follows one glance after another."""

    def __init__(self) -> None:
        self.area, self.look_time, self.confidence = Area.UNKNOWN, 0.0, 0.0
        self._clock = FrameClock()

    def see(self, frame: DriverRawData) -> float:
        dt, direction = self._clock.advance(frame), _direction(frame)
        area, self.confidence = Area.UNKNOWN, 0.0
        if direction is not None:
            yaw, pitch, self.confidence = direction
            fitting = (a for a, (y, p) in AREAS.items() if y[0] <= yaw <= y[1] and p[0] <= pitch <= p[1])
            area = next(fitting, Area.OFF_ROAD)
        self.area, self.look_time = area, self.look_time + dt if area is self.area else 0.0
        return dt


class GazeMonitor(ReaderWriter[VisualAttentionFast]):
    queues = (topics.FACE,)
    writes = topics.GAZE

    def __init__(self) -> None:
        self._gaze = _Gaze()

    def execute(self, now: float, inbox: Inbox) -> VisualAttentionFast:
        gaze = self._gaze
        for frame in inbox.new(topics.FACE):
            gaze.see(frame)
        return VisualAttentionFast(
            timestamp=stamp(now),
            observed_area=gaze.area,
            confidence=gaze.confidence,
            look_time=round(gaze.look_time * 1000),
        )


class AttentionMonitor(ReaderWriter[VisualAttentionSlow]):
    """Distracted is an empty AttenD buffer, or ten seconds of thirty spent on things other than driving."""

    queues = (topics.FACE,)
    writes = topics.ATTENTION
    rate = 2.0

    def __init__(self) -> None:
        self._gaze, self._buffer = _Gaze(), _BUFFER
        self._on_road, self._away = Window(_SHARING_WINDOW), Window(_SHARING_WINDOW)

    def execute(self, now: float, inbox: Inbox) -> VisualAttentionSlow:
        gaze, frames, confidence, lowest = self._gaze, inbox.new(topics.FACE), 0.0, _BUFFER
        for frame in frames:
            dt = gaze.see(frame)
            if gaze.area is Area.UNKNOWN:
                continue
            on_road = gaze.area is Area.ON_ROAD
            away = not on_road and (gaze.area not in _FOR_DRIVING or gaze.look_time > _GRACE)
            change = -dt if away else dt if on_road and gaze.look_time > _REFOCUS else 0.0
            self._buffer = min(max(self._buffer + change, 0.0), _BUFFER)
            self._on_road.add(dt, dt * on_road)
            self._away.add(dt, dt * away)
            confidence, lowest = confidence + gaze.confidence / len(frames), min(lowest, self._buffer)
        level = min(max(1 - lowest / _BUFFER, self._away.total / _MOST_AWAY), 1.0) if confidence else 0.0
        return VisualAttentionSlow(
            timestamp=stamp(now),
            visual_time_sharing=self._on_road.share,
            time_sharing_confidence=self._on_road.filled if confidence else 0.0,
            state=AttentionState(1 + (level >= 0.5) + (level >= 1.0) if confidence else 0),
            level=level,
            confidence=min(confidence, 1.0),
        )


class DistractionMonitor(ReaderWriter[CognitiveDistraction]):
    """A driver lost in thought stops scanning: the percent road centre (Victor and others) rises."""

    queues = (topics.FACE,)
    writes = topics.DISTRACTION
    rate = 1.0

    def __init__(self) -> None:
        self._clock, self._on_centre = FrameClock(), Window(_CENTRE_WINDOW)
        self._cells: Counter[tuple[int, int]] = Counter()

    def execute(self, now: float, inbox: Inbox) -> CognitiveDistraction:
        timed = [(self._clock.advance(frame), frame) for frame in inbox.new(topics.FACE)]
        gazes = [(dt, d) for dt, frame in timed if frame.gaze_quality >= USABLE and (d := _direction(frame))]
        (right, left), (low, high) = AREAS[Area.ON_ROAD]
        self._cells.update(
            (round(yaw / _CELL), round(pitch / _CELL))
            for _, (yaw, pitch, _) in gazes
            if right <= yaw <= left and low <= pitch <= high
        )
        column, row = self._cells.most_common(1)[0][0] if self._cells else (0, 0)
        for dt, (yaw, pitch, _) in gazes:
            self._on_centre.add(
                dt, dt * (math.hypot(yaw - column * _CELL, pitch - row * _CELL) <= _CENTRE_RADIUS)
            )
        share, known = self._on_centre.share, bool(gazes) and self._on_centre.filled >= 0.5
        return CognitiveDistraction(
            timestamp=stamp(now),
            state=DistractionState(1 + (share >= _MID) + (share >= _STARING) if known else 0),
            level=max(share - _USUAL, 0.0) / (1 - _USUAL) if known else 0.0,
            confidence=self._on_centre.filled * len(gazes) / len(timed) if known else 0.0,
        )
