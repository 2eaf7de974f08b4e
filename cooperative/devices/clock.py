"""The time of a drive: Unix seconds that never jump."""

import time
from typing import Annotated

import msgspec

from cooperative.settings import Finite, Settings


class ClockSettings(Settings, frozen=True):
    """A car leaves these alone. A simulated world uses them to run slowly, or to put a clock wrong."""

    speed: Annotated[float, msgspec.Meta(ge=0.01, le=10)] = 1.0
    origin: Finite = 0.0  # the Unix time at which a slowed clock agrees with the system's
    offset: Finite = 0.0  # s ahead


class Clock(msgspec.Struct, frozen=True):
    """Set once from the system's clock. A copy tells the same time in any process of the machine."""

    zero: float  # what it tells when the monotonic clock tells 0
    speed: float = 1.0

    @classmethod
    def start(cls, settings: ClockSettings) -> "Clock":
        now = settings.origin + (time.time() - settings.origin) * settings.speed + settings.offset
        return cls(now - time.monotonic() * settings.speed, settings.speed)

    def now(self) -> float:
        return self.zero + time.monotonic() * self.speed

    def at(self, system_time: float) -> float:
        """What it told at a recent moment of the system's clock."""
        return self.zero + (time.monotonic() - time.time() + system_time) * self.speed

    def next_tick(self, period: float, phase: float = 0.0) -> float:
        return ((self.now() - phase) // period + 1) * period + phase

    def until(self, moment: float) -> float:
        """The real seconds to wait."""
        return max(moment - self.now(), 0.0) / self.speed
