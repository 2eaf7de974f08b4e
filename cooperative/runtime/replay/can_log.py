"""CAN logs, through python-can's readers: candump, Vector's ASC and BLF, and PEAK's TRC."""

import io
import math
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import can

from cooperative.devices.canbus.bus import Frame, frame_of
from cooperative.errors import InputError
from cooperative.files.text import read_text

MAX_BYTES = 500_000_000
_CANDUMP = re.compile(r"^\s*\([\d.]+\)\s+\S+\s+[0-9A-Fa-f]{3,8}#", re.MULTILINE)
_SUFFIXES = (".asc", ".blf", ".trc")
_SAMPLE = 4096  # bytes


def is_can_log(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(_SAMPLE).replace(b"\0", b"").decode("ascii", errors="ignore")
    return path.suffix.lower() in _SUFFIXES or _CANDUMP.search(start) is not None


class CanLog:
    """Iterate it for each frame and its channel. `bad` counts the lines that could not be read."""

    def __init__(self, path: Path) -> None:
        self.path, self.bad = path, 0
        self._text = None if path.suffix.lower() == ".blf" else read_text(path, MAX_BYTES)
        self.keys: dict[str, Counter[int]] = {}  # the frame ids on each channel
        self.start, self.end = math.inf, -math.inf
        for channel, frame in self:
            self.keys.setdefault(channel, Counter())[frame.key] += 1
            self.start, self.end = min(self.start, frame.time), max(self.end, frame.time)
        if not self.keys:
            raise InputError(f"{path}: holds no CAN frame that can be read; record with `candump -L`")

    def __iter__(self) -> Iterator[tuple[str, Frame]]:
        self.bad = 0
        for message in self._messages():
            if math.isfinite(message.timestamp) and (frame := frame_of(message, message.timestamp)):
                yield str(message.channel), frame

    def _messages(self) -> Iterator[can.Message]:
        text, suffix = io.StringIO(self._text), self.path.suffix.lower()
        if self._text is not None and _CANDUMP.search(self._text, 0, _SAMPLE):
            while True:
                try:
                    yield from can.CanutilsLogReader(text)
                    return
                except (ValueError, IndexError):  # the next reader goes on from the line after
                    self.bad += 1
        try:
            if suffix == ".blf":
                yield from can.BLFReader(self.path)
            else:
                yield from (
                    can.ASCReader(text, relative_timestamp=False) if suffix == ".asc" else can.TRCReader(text)
                )
        except Exception:  # the readers raise all kinds where a file is cut short
            self.bad += 1
