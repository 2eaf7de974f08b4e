"""gpsd's JSON reports in, solutions out."""

import datetime
import math

import msgspec

from cooperative.devices.gnss.solution import DAY, Quality, Solution

WATCH = b'?WATCH={"enable":true,"json":true};\n'
_BY_STATUS = {2: Quality.DIFFERENTIAL, 3: Quality.RTK_FIXED, 4: Quality.RTK_FLOAT}
_BY_STATUS |= {5: Quality.NONE, 7: Quality.NONE}  # dead reckoning; a surveyed position


class _Report(msgspec.Struct):
    kind: str = msgspec.field(name="class")
    mode: int = 0
    status: int = 1
    time: datetime.datetime | None = None
    lat: float | None = None
    lon: float | None = None
    speed: float | None = None
    track: float | None = None
    hdop: float | None = None


class GpsdParser:
    def __init__(self) -> None:
        self.bad = 0
        self._hdop: float | None = None
        self._fixed_at: float | None = None

    def line(self, line: bytes) -> list[Solution]:
        try:
            report = msgspec.json.decode(line, type=_Report)
        except (ValueError, RecursionError):
            self.bad += 1
            return []
        self._hdop = report.hdop or self._hdop
        time = report.time.timestamp() if report.time else None
        # gpsd reports an instant again as more of its sentences come in.
        if report.kind != "TPV" or (time is not None and time == self._fixed_at):
            return []
        quality = _BY_STATUS.get(report.status, Quality.SINGLE) if report.mode >= 2 else Quality.NONE
        if quality is not Quality.NONE and report.lat is not None:
            self._fixed_at = time
        solution = Solution(
            time_of_day=None if time is None else time % DAY,
            midnight=None if time is None else time - time % DAY,
            quality=quality,
            latitude=report.lat,
            longitude=report.lon,
            hdop=self._hdop,
            speed=report.speed,
            bearing=None if report.track is None else math.radians(report.track),
        )
        return [solution]
