"""What a sensor has measured and not yet delivered."""

from collections import deque
from typing import Generic, TypeVar

_Reading = TypeVar("_Reading")
_ROUNDING = 1e-6  # s


class LatencyQueue(Generic[_Reading]):
    def __init__(self) -> None:
        self._waiting: deque[tuple[float, _Reading]] = deque()

    def put(self, due: float, reading: _Reading) -> None:
        self._waiting.append((due, reading))

    def take(self, t: float) -> _Reading | None:
        """The oldest reading, if it is due."""
        waiting = self._waiting
        return waiting.popleft()[1] if waiting and waiting[0][0] <= t + _ROUNDING else None
