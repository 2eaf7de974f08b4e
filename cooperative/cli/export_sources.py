"""Tells the files that `coop export` is given by their content, and reads each as SmartData."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from cooperative.analysis.capture import is_capture, read_capture
from cooperative.analysis.capture.selection import Selection
from cooperative.analysis.capture.vectors import capture_records
from cooperative.errors import InputError
from cooperative.files.kitti import read_calibration, read_labels
from cooperative.files.lidar import MAX_SCAN_BYTES, read_cloud
from cooperative.files.series import read_series
from cooperative.files.text import read_bytes
from cooperative.smartdata import SmartData, image, point_cloud, units

_MAX_IMAGE = 11_000_000  # bytes; more would not fit a line of a series
_KINDS = "give a capture, a recording, a SmartData series, KITTI labels or a scan, or a PNG or JPEG image"
_LABEL = re.compile(rb"[A-Za-z]\S*[ \t,;]+\S*[0-9]\S*[ \t,;]+\S*[0-9]")


class Sources:
    """Iterate it for the records: of all captures, merged by time, and then of the other files in turn."""

    def __init__(self, names: Sequence[str], selection: Selection, calibration: Path | None) -> None:
        self.left_out: Counter[str] = Counter()
        self.warnings: list[str] = []
        self._selection = selection
        kinds = [(name, _kind(name)) for name in names]
        self._captures = [name for name, kind in kinds if kind == "capture"]
        self._others = [(Path(name), kind) for name, kind in kinds if kind != "capture"]
        if calibration is not None and not any(kind == "labels" for _, kind in kinds):
            raise InputError(f"--calibration {calibration}: it places KITTI labels; name a file of them")
        self._to_lidar = None if calibration is None else read_calibration(calibration)

    def __iter__(self) -> Iterator[SmartData]:
        if self._captures:
            capture = read_capture(self._captures)
            yield from capture_records(capture, self._selection, self.left_out)
            self.left_out.update({reason.replace("_", " "): n for reason, n in capture.skipped.items()})
            self.warnings += capture.warnings
        for path, kind in self._others:
            yield from self._chosen(self._records(path, kind))

    def _records(self, path: Path, kind: str) -> Iterator[SmartData]:
        if kind == "series":
            yield from read_series(path)
        elif kind == "recording":
            from cooperative.cli.export_recording import recording_records  # it brings the whole stack

            yield from recording_records(path, self.left_out, self.warnings)
        elif kind == "labels":
            for label in read_labels(path):
                yield label.record()
                if self._to_lidar is not None and (box := label.box(self._to_lidar)) is not None:
                    yield box.record()
        elif kind == "image":
            yield image(read_bytes(path, _MAX_IMAGE))
        else:
            read_cloud(path)  # refuses what is no scan, but leaves out the reflectance
            points = np.frombuffer(read_bytes(path, MAX_SCAN_BYTES), "<f4").reshape(-1, 4)
            try:
                yield point_cloud(points)
            except InputError as error:
                raise InputError(f"{path}: {error}") from None

    def _chosen(self, records: Iterable[SmartData]) -> Iterator[SmartData]:
        window, stations = None, self._selection.stations
        for record in records:
            since, until = window = window or self._selection.window(record.time / 1e6)
            is_global = units.family(record.unit) == units.GLOBAL_VECTOR
            ids = record.origin, record.number(units.COUNT, 0) if is_global else None
            if since <= record.time / 1e6 <= until and (not stations or not stations.isdisjoint(ids)):
                yield record


def _kind(name: str) -> str:
    path = Path(name)
    try:
        if name == "-" or path.is_fifo() or is_capture(path):
            return "capture"
        with path.open("rb") as file:
            start = file.read(4096)
    except OSError as error:
        raise InputError(f"{name}: cannot read it ({error.strerror}); {_KINDS}") from None
    if start.startswith((b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff")):
        return "image"
    if start.startswith(b"\x89MCAP"):
        return "recording"
    if path.suffix.lower() == ".bin":
        return "scan"
    # Enough of any Unicode encoding to tell the two kinds of text apart
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if text.startswith(b"{") or (not text and path.suffix.lower() == ".jsonl"):
        return "series"
    if path.suffix.lower() == ".txt" or _LABEL.match(text):
        return "labels"
    raise InputError(f"{name}: {'this is no file to export' if start else 'it is empty'}; {_KINDS}")
