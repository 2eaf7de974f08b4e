"""Time as a face tracker's frames tell it. Its clock may differ from the car's, and its rate may vary."""

from collections import deque

from cooperative.teammate.data.base import Message

USABLE = 0.3  # the least quality of a measurement that is believed
_LONGEST_FRAME = 0.2  # s; nothing is known of a longer pause


class FrameClock:
    def __init__(self) -> None:
        self._last: int | None = None

    def advance(self, frame: Message) -> float:
        """The seconds that this frame stands for."""
        last, self._last = self._last, frame.timestamp
        return 0.0 if last is None else min(max((frame.timestamp - last) / 1000, 0.0), _LONGEST_FRAME)


class Window:
    """A sum over the last `span` seconds of frames."""

    def __init__(self, span: float) -> None:
        self.time = self._total = 0.0
        self._span = span
        self._items: deque[tuple[float, float]] = deque()

    def add(self, dt: float, amount: float) -> None:
        if dt > 0:
            self._items.append((dt, amount))
            self.time, self._total = self.time + dt, self._total + amount
        while self.time > self._span:
            dt, amount = self._items.popleft()
            self.time, self._total = self.time - dt, self._total - amount

    @property
    def total(self) -> float:
        return max(self._total, 0.0)

    @property
    def share(self) -> float:
        return min(self.total / self.time, 1.0) if self.time > 0 else 0.0

    @property
    def filled(self) -> float:
        return min(self.time / self._span, 1.0)
