"""ITS time: milliseconds since 2004 began. Unlike Unix time, it counts leap seconds."""

from bisect import bisect_right

ITS_EPOCH_MS = 1_072_915_200_000  # 2004-01-01 00:00:00 UTC, in Unix ms
GENERATION_WRAP_MS = 1 << 16  # of a message's generationDeltaTime
NETWORK_WRAP_MS = 1 << 32  # of a GeoNetworking timestamp

# The Unix ms that followed each leap second: January 2006 and 2009, July 2012 and 2015, January 2017.
_LEAPS_UNIX = (1_136_073_600_000, 1_230_768_000_000, 1_341_100_800_000, 1_435_708_800_000, 1_483_228_800_000)
_LEAPS_ITS = tuple(unix - ITS_EPOCH_MS + 1000 * count for count, unix in enumerate(_LEAPS_UNIX, start=1))


def to_its(unix: float) -> int:
    """From Unix seconds to ITS milliseconds."""
    unix_ms = round(unix * 1000)
    return unix_ms - ITS_EPOCH_MS + 1000 * bisect_right(_LEAPS_UNIX, unix_ms)


def to_unix(its_ms: int) -> float:
    """From ITS milliseconds to Unix seconds."""
    return (its_ms + ITS_EPOCH_MS - 1000 * bisect_right(_LEAPS_ITS, its_ms)) / 1000


def wrapped_difference(later_ms: int, earlier_ms: int, wrap_ms: int) -> int:
    """`later_ms - earlier_ms` for counters that wrap: of all the answers, the one nearest zero."""
    half = wrap_ms // 2
    return (later_ms - earlier_ms + half) % wrap_ms - half


def generation_delta_time(unix: float) -> int:
    return to_its(unix) % GENERATION_WRAP_MS


def unwrap_generation_time(delta_time: int, near: float) -> float:
    """The Unix time within 33 s of `near` that has this generationDeltaTime."""
    near_ms = to_its(near)
    return to_unix(near_ms + wrapped_difference(delta_time, near_ms, GENERATION_WRAP_MS))
