"""E1.1, the eyelids: PERCLOS and microsleeps.

PERCLOS is the share of a minute in which the eyes are at least 80 % closed (Wierwille and others, 1994).
"""

from collections import deque

from cooperative.teammate import topics
from cooperative.teammate.components import Inbox, ReaderWriter
from cooperative.teammate.data.base import stamp
from cooperative.teammate.data.driver import DriverRawData, Drowsiness, DrowsinessState
from cooperative.teammate.enablers.frames import USABLE, FrameClock, Window

_WINDOW = 60.0  # s
_LEAST_SEEN = 20.0  # s; a shorter sight is counted as if the eyes had been open for the rest of this
_CLOSED = 0.2  # of the driver's open eye
_BLINK = 0.25  # s; PERCLOS counts slow closures, not blinks
_MICROSLEEP = 1.0  # s
_LEAST_OPEN = 6.0  # mm; no open eye is narrower, so a driver who is asleep from the start is no reference
_REFERENCE = 600  # s of open eyes that are remembered
_FULL = 0.3  # the PERCLOS of level 1
_STATES = (
    (_FULL, DrowsinessState.SLEEPY),
    (0.15, DrowsinessState.DROWSY),
    (0.075, DrowsinessState.SLIGHTLY_DROWSY),
)


def _opening(frame: DriverRawData) -> float | None:
    """Of the wider eye: a wink is no closure."""
    eyes = (
        (frame.left_eye_opening, frame.left_eye_quality),
        (frame.right_eye_opening, frame.right_eye_quality),
    )
    return max((opening for opening, quality in eyes if quality >= USABLE), default=None)


class DrowsinessMonitor(ReaderWriter[Drowsiness]):
    queues = (topics.FACE,)
    writes = topics.DROWSINESS
    rate = 1.0

    def __init__(self) -> None:
        self._clock, self._closed = FrameClock(), Window(_WINDOW)
        self._widest: deque[float] = deque(maxlen=_REFERENCE)  # of each second
        self._closure = 0.0  # s that the eyes have been shut

    def execute(self, now: float, inbox: Inbox) -> Drowsiness:
        frames = [(self._clock.advance(frame), _opening(frame)) for frame in inbox.new(topics.FACE)]
        seen = [(dt, opening) for dt, opening in frames if opening is not None]
        if not seen:
            self._closure = 0.0
            return Drowsiness(
                timestamp=stamp(now), state=DrowsinessState.UNKNOWN, level=0, confidence=0, microsleep=False
            )
        if (widest := max(opening for _, opening in seen)) >= _LEAST_OPEN:
            self._widest.append(widest)
        reference = sorted(self._widest)[len(self._widest) // 2] if self._widest else _LEAST_OPEN
        microsleep = False
        for dt, opening in seen:
            before, self._closure = (
                self._closure,
                self._closure + dt if opening <= _CLOSED * reference else 0.0,
            )
            # A closure counts whole, from the moment at which it outlasts a blink.
            self._closed.add(dt, 0.0 if self._closure <= _BLINK else dt if before > _BLINK else self._closure)
            microsleep |= self._closure >= _MICROSLEEP
        perclos = min(self._closed.total / max(self._closed.time, _LEAST_SEEN), 1.0)
        state = next((state for least, state in _STATES if perclos >= least), DrowsinessState.ALERT)
        return Drowsiness(
            timestamp=stamp(now),
            state=state,
            level=min(perclos / _FULL, 1.0),
            confidence=len(seen) / len(frames) * min(self._closed.time / _LEAST_SEEN, 1.0),
            microsleep=microsleep,
            perclos=perclos,
        )
