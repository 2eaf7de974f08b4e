"""Which measurement belongs to which track: `gate` finds the pairs that could be, and `assign` chooses."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from scipy.optimize import linear_sum_assignment

from cooperative.perception.settings import TrackingSettings
from cooperative.perception.sources import Measurement
from cooperative.perception.track import MOVING, Track

Pair = tuple[float, Track, int]  # the cost, and the measurement's index
_WANDER = 0.5  # m that a detection moves about on a body
_SPEED_SLACK, _ACROSS_SPEED_SLACK = 0.8, 1.0  # m/s, growing by as much for each second without an update
_ON_THE_BODY = 0.15  # of a metre along the flank: it may be there, but the near end is likelier
_STANDING_GATE = 1.7  # m across, which is half the way from a lane's centre to a rail
_NO_MATCH = 1e6
# A station that is heard takes a detection over from the nameless track that was the same vehicle.
_STATION_BONUS = 20.0
_SAME_OBJECT_BONUS = 10.0  # the sensor's own tracking counts for something


def distance(track: Track, measurement: Measurement, settings: TrackingSettings) -> float:
    """The squared Mahalanobis distance; infinite for one that would be in another lane."""
    cos, sin = math.cos(track.heading), math.sin(track.heading)
    east, north = measurement.x - track.x, measurement.y - track.y
    along, across = east * cos + north * sin, north * cos - east * sin
    along_std, across_std = measurement.position_std
    if abs(across) > settings.lateral_gate + track.width / 2 + across_std:
        return math.inf
    forward, left = track.measured_point(measurement)
    if abs(across - left) > settings.lateral_gate + across_std:
        return math.inf
    miss = abs(along - forward)
    if measurement.seen_from is not None:
        outside = max(abs(along) - track.length / 2, 0.0)
        miss = outside if measurement.clipped else outside + _ON_THE_BODY * (miss - outside)
    variance = track.position_std**2 + _WANDER**2
    if measurement.biased and track.station_id is None:
        variance += settings.bias_std**2
    turn = track.heading - measurement.axis
    slower = measurement.velocity[0] - track.speed * math.cos(turn)
    sideways = measurement.velocity[1] - track.speed * math.sin(turn)
    # The gate of a coasting vehicle grows so wide that it would take a bridge for itself, stopped.
    stands = measurement.speed < MOVING and measurement.velocity_std[0] < MOVING
    if (
        stands
        and track.speed > 3 * MOVING
        and (not track.was_detected_as(measurement) or track.unfused_for > 1)
    ):
        return math.inf
    # Speed cannot tell a standing vehicle from the posts of the rail beside it, so its place must do that.
    point = measurement.seen_from is not None
    if stands and point and track.station_id is not None and abs(across - left) > _STANDING_GATE:
        return math.inf
    return (
        miss**2 / (variance + along_std**2)
        + (across - left) ** 2 / (variance + across_std**2)
        + (slower / (_SPEED_SLACK + track.unfused_for + measurement.velocity_std[0])) ** 2
        + (sideways / (_ACROSS_SPEED_SLACK + track.unfused_for + measurement.velocity_std[1])) ** 2
    )


def gate(
    tracks: Sequence[Track], measurements: Sequence[Measurement], settings: TrackingSettings
) -> list[Pair]:
    if not measurements:
        return []
    # In the order of their distance from one of them, so that a track is compared with few.
    x, y = measurements[0].seen_from or (measurements[0].x, measurements[0].y)
    ordered = sorted([(math.hypot(one.x - x, one.y - y), index) for index, one in enumerate(measurements)])
    ranges = [entry[0] for entry in ordered]
    widest = max([max(one.position_std) + (one.length or 0.0) / 8 for one in measurements])
    spread = _WANDER**2 + widest**2 + measurements[0].biased * settings.bias_std**2
    pairs = []
    for track in tracks:
        reach = math.sqrt(settings.gate * (track.position_std**2 + spread)) + track.length / 2
        own = math.hypot(track.x - x, track.y - y)
        for _, index in ordered[bisect_left(ranges, own - reach) : bisect_right(ranges, own + reach)]:
            measurement = measurements[index]
            if (cost := distance(track, measurement, settings)) <= settings.gate:
                same = track.was_detected_as(measurement)
                bonus = _SAME_OBJECT_BONUS * same + _STATION_BONUS * (track.station_id is not None)
                pairs.append((cost - bonus, track, index))
    return pairs


def assign(pairs: Sequence[Pair]) -> dict[int, Track]:
    """The track of each measurement that has one, by the measurement's index. No track gets two."""
    owners = {index: track for _, track, index in pairs}
    tracks = list({track: None for _, track, _ in pairs})
    if len(owners) == len(tracks) == len(pairs):
        return owners
    indices = list(owners)
    row_of = {track: row for row, track in enumerate(tracks)}
    column_of = {index: column for column, index in enumerate(indices)}
    costs = [[_NO_MATCH] * len(indices) for _ in tracks]
    for cost, track, index in pairs:
        costs[row_of[track]][column_of[index]] = cost
    rows, columns = linear_sum_assignment(costs)
    return {
        indices[column]: tracks[row]
        for row, column in zip(rows.tolist(), columns.tolist(), strict=True)
        if costs[row][column] < _NO_MATCH
    }
