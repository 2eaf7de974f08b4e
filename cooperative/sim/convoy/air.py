"""What went on the air, and when: the capture, and the regularity of each car's CAMs."""

from collections.abc import Iterable
from contextlib import suppress

from cooperative.analysis.pcap_writer import PcapWriter
from cooperative.its import FrameError, Port
from cooperative.its.network.parse import parse_frame
from cooperative.stack import PERIOD

_TOLERANCE = 0.010  # s


class Air:
    def __init__(self, capture: PcapWriter) -> None:
        self.intervals: list[float] = []  # s between two CAMs of a car, as they reached its box
        self._capture = capture
        self._last_cam: dict[int, float] = {}
        self._stamps: dict[bytes, float] = {}
        self._sent: list[bytes] = []

    def carry(self, _: float, frame: bytes) -> None:
        self._sent.append(frame)

    def note(self, car_id: int, frames: Iterable[tuple[float, bytes]]) -> None:
        """What a car gave its box, whether or not that went on to send it."""
        for stamp, frame in frames:
            self._stamps[frame] = stamp
            with suppress(FrameError):
                if parse_frame(frame).port == Port.CAM:
                    if car_id in self._last_cam:
                        self.intervals.append(stamp - self._last_cam[car_id])
                    self._last_cam[car_id] = stamp

    def write(self, now: float) -> None:
        """A scripted station's frames have no time of their own, and get `now`."""
        for frame in sorted(self._sent, key=lambda frame: self._stamps.get(frame, now)):
            self._capture.write(self._stamps.get(frame, now), frame)
        self._sent, self._stamps = [], {}

    def on_time(self) -> float | None:
        """The share of the intervals that lie within 40 ± 10 ms."""
        good = sum(abs(interval - PERIOD) <= _TOLERANCE for interval in self.intervals)
        return good / len(self.intervals) if self.intervals else None
