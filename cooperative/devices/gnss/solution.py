"""What a receiver reports for one instant, and the fix that the stack gets from it."""

import enum
import math
import statistics
from collections import deque
from typing import Annotated, Literal

import msgspec

from cooperative.devices.address import parse_address
from cooperative.perception import GnssFix
from cooperative.settings import Positive, Settings

DAY = 86_400.0
# The ages between which a fix's own time is believed. Outside them, it is our clock that is wrong.
YOUNGEST, OLDEST = -0.05, 0.5
_CLOCK_JUMP = 1.0  # s
_AGES_KEPT = 51


class Quality(enum.StrEnum):
    NONE = "no fix"
    SINGLE = "single"
    DIFFERENTIAL = "differential"
    RTK_FLOAT = "RTK float"
    RTK_FIXED = "RTK fixed"


class Noise(Settings, frozen=True):
    """The deviation of a position on each axis, in metres, at an HDOP of 1 or less."""

    single: Positive = 1.5
    differential: Positive = 0.7
    rtk_float: Positive = 0.3
    rtk_fixed: Positive = 0.02


class GnssSettings(Settings, frozen=True):
    source: Literal["serial", "tcp", "gpsd", "file"] = "gpsd"  # a file plays at its own pace, over and over
    path: str = ""  # of the serial port or the file
    baud: Annotated[int, msgspec.Meta(gt=0)] = 115_200
    address: str = "127.0.0.1:2947"  # of the TCP server or of gpsd
    # s from a position to its arrival. Only used while our clock disagrees with the receiver's.
    latency: Annotated[float, msgspec.Meta(ge=0, le=2)] = 0.05
    noise: Noise = Noise()
    # s by which a position is older than the receiver's own time says, as after its smoothing
    stamp_latency: Annotated[float, msgspec.Meta(ge=-1, le=1)] = 0.0
    # Clockwise from the car's nose to the line of a dual antenna
    heading_offset_deg: Annotated[float, msgspec.Meta(ge=-360, le=360)] = 0.0

    def __post_init__(self) -> None:
        parse_address(self.address)
        if self.source in ("serial", "file") and not self.path:
            raise ValueError(f"the {self.source} source needs a `path`")


class Solution(msgspec.Struct, kw_only=True):
    time_of_day: float | None = None  # s, UTC
    midnight: float | None = None  # the Unix time at which that day began
    quality: Quality = Quality.NONE
    latitude: float | None = None
    longitude: float | None = None
    hdop: float | None = None
    std: float | None = None  # m, where the receiver estimates it
    speed: float | None = None
    bearing: float | None = None  # rad clockwise from true north
    heading: float | None = None  # likewise, of the line between two antennas

    def deviation(self, noise: Noise) -> float:
        """A receiver's own estimate counts, but none is believed to beat its kind of fix twice over."""
        usual: float = getattr(noise, self.quality.name.lower())
        return max(self.std, usual / 2) if self.std else usual * max(self.hdop or 1.0, 1.0)


def within_a_day(seconds: float) -> float:
    """A difference of times of day, across midnight."""
    return (seconds + DAY / 2) % DAY - DAY / 2


class FixMaker:
    """Dates each solution by our clock. `age` is how old fixes seem on arrival, by their own time."""

    def __init__(self, settings: GnssSettings) -> None:
        self.age: float | None = None
        self._settings = settings
        self._ages: deque[float] = deque(maxlen=_AGES_KEPT)

    def fix(self, arrival: float, solution: Solution) -> GnssFix | None:
        latitude, longitude = solution.latitude, solution.longitude
        if solution.quality is Quality.NONE or latitude is None or longitude is None:
            return None
        if not (abs(latitude) <= 90 and abs(longitude) <= 180) or latitude == longitude == 0:
            return None
        std = solution.deviation(self._settings.noise)
        time = self._date(arrival, solution.time_of_day)
        offset = math.radians(self._settings.heading_offset_deg)
        heading = None if solution.heading is None else (solution.heading - offset) % math.tau
        return GnssFix(time, latitude, longitude, std, solution.speed, solution.bearing, heading)

    @property
    def trusts_stamps(self) -> bool:
        """Whether fixes are dated by their own time, rather than by their arrival."""
        return self.age is not None and YOUNGEST <= self.age <= OLDEST

    def _date(self, arrival: float, time_of_day: float | None) -> float:
        if time_of_day is None:
            return arrival - self._settings.latency
        age = within_a_day(arrival - time_of_day)
        if self.age is not None and abs(age - self.age) > _CLOCK_JUMP:
            self._ages.clear()
        self._ages.append(age)
        self.age = statistics.median(self._ages)
        if self.trusts_stamps:
            return arrival - age - self._settings.stamp_latency
        # The receiver's clock still takes the jitter out of the arrivals.
        return arrival - (age - self.age) - self._settings.latency
