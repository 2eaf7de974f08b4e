"""What all messages share. Timestamps are whole milliseconds; everything else is SI unless it says so."""

from enum import IntEnum
from typing import Annotated

import msgspec

Milliseconds = Annotated[int, msgspec.Meta(ge=0, description="ms; since 1970 where it is a UTC timestamp")]


class TimeStandard(IntEnum):
    UTC = 0
    LOCAL = 1


class CoordinateStandard(IntEnum):
    UTM = 0
    LOCAL = 1  # ISO 8855 about the centre of the car: x forward, y left


class Message(msgspec.Struct, frozen=True, kw_only=True):
    """A reader skips fields that it does not know, so fields can be added within a version."""

    timestamp: Milliseconds
    time_standard: TimeStandard = TimeStandard.UTC

    def age(self, now: float) -> float:
        """In seconds, at the Unix time `now`."""
        return now - self.timestamp / 1000


def stamp(now: float) -> int:
    return max(round(now * 1000), 0)
