"""More frames than a step has time for: those of the farthest stations are dropped undecoded."""

import math
from collections.abc import Sequence

from cooperative.its import FrameError, StationType
from cooperative.its.network.parse import parse_frame

_EXAMINED = 8  # times the limit; past that even reading the headers would cost the period
_FROM_ONE_STATION = 12  # frames in a step; more is a flood, and the station's newest ones are enough


def nearest_frames(frames: Sequence[bytes], latitude: float, longitude: float, limit: int) -> list[bytes]:
    """At most `limit` of the frames, in their order. A roadside unit's and warnings count as near."""
    east_scale = math.cos(math.radians(latitude))
    ranked: list[tuple[float, int]] = []
    counts: dict[bytes, int] = {}
    for index in range(len(frames) - 1, max(len(frames) - _EXAMINED * limit, 0) - 1, -1):
        try:
            packet = parse_frame(frames[index])
        except FrameError:
            continue
        source = packet.source
        count = counts[source.address] = counts.get(source.address, 0) + 1
        if count > _FROM_ONE_STATION:
            continue
        distance = math.hypot(source.latitude - latitude, (source.longitude - longitude) * east_scale)
        urgent = count <= 2 and (packet.area is not None or source.station_type == StationType.ROADSIDE_UNIT)
        ranked.append((distance / 100 if urgent else distance, index))
    ranked.sort()
    return [frames[index] for index in sorted(index for _, index in ranked[:limit])]
