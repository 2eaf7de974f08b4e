"""Which part of a capture is wanted."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime

import msgspec

from cooperative.errors import InputError

_UNIX_FROM = 1e9  # a number of seconds from here on is a date (2001 or later), not a time into the capture


class Selection(msgspec.Struct, frozen=True):
    """`since` and `until` are seconds from the first frame, or Unix times. No `stations` means all."""

    since: float = -math.inf
    until: float = math.inf
    stations: frozenset[int] = frozenset()

    @classmethod
    def from_options(cls, since: str | None, until: str | None, stations: Sequence[str]) -> "Selection":
        first = -math.inf if since is None else _instant("--from", since)
        last = math.inf if until is None else _instant("--to", until)
        if first > last and (first >= _UNIX_FROM) == (last >= _UNIX_FROM):
            raise InputError(f"--from {since} is after --to {until}; swap them")
        words = [word for text in stations for word in re.split(r"[,;\s]+", text) if word]
        return cls(first, last, frozenset(station_id("--station", word) for word in words))

    def window(self, start: float) -> tuple[float, float]:
        """In Unix time, for a capture that begins at `start`."""
        since, until = (time if time >= _UNIX_FROM else start + time for time in (self.since, self.until))
        return since, until


def station_id(option: str, text: str) -> int:
    try:
        if 0 <= (number := int(text, 16 if text.lower().startswith("0x") else 10)) < 1 << 32:
            return number
    except ValueError:
        pass
    raise InputError(f"{option} {text}: is no station id; give a whole number from 0 to 4294967295")


def _instant(option: str, text: str) -> float:
    try:
        if math.isfinite(seconds := float(text.strip().removesuffix("s").replace(",", "."))):
            return seconds
    except ValueError:
        pass
    try:
        date = datetime.fromisoformat(text.strip().upper())
    except ValueError:
        raise InputError(
            f"{option} {text}: is no time; give seconds from the first frame, or a date: 2016-05-28T10:15"
        ) from None
    return date.replace(tzinfo=date.tzinfo or UTC).timestamp()
