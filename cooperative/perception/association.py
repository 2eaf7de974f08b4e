"""Which radar echo belongs to which track: gate, then assign."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence

from scipy.optimize import linear_sum_assignment

from cooperative.geo.angles import from_local
from cooperative.perception.ego import Ego
from cooperative.perception.measurements import RadarMount, RadarScan, RadarView
from cooperative.perception.settings import TrackingSettings
from cooperative.perception.track import MOVING, Echo, Track

_BEARING_STD = 0.004  # rad: the radar's own error and that of our heading
_ACROSS_SPEED_STD = 0.5  # m/s; Doppler does not measure it
_WANDER = 0.5  # m that an echo moves about on a vehicle's body
_NO_MATCH = 1e6
# A station that is heard takes an echo over from the radar-only track that was the same vehicle.
_STATION_BONUS = 20.0
_SAME_OBJECT_BONUS = 10.0  # the radar's own tracking counts for something


def echoes_of(scan: RadarScan, mount: RadarMount, view: RadarView, ego: Ego) -> list[Echo]:
    """A scan's objects in UTM, brought forward to the ego state's time."""
    age = ego.time - scan.time
    own_east, own_north = from_local(ego.speed, 0.0, ego.heading)
    echoes = []
    for found in scan.objects:
        left_speed = found.left_speed
        if left_speed is None:
            left_speed, across_speed_std = 0.0, 3.0
        else:
            across_speed_std = _ACROSS_SPEED_STD
        forward = found.forward + found.forward_speed * age
        left = found.left + (left_speed - ego.yaw_rate * forward) * age
        if not math.isfinite(forward + left):
            continue
        east, north = from_local(forward, left, view.heading)
        east_speed, north_speed = from_local(found.forward_speed, left_speed, view.heading)
        echoes.append(
            Echo(
                (scan.radar, found.id),
                view,
                view.x + east,
                view.y + north,
                own_east + east_speed,
                own_north + north_speed,
                mount.position_std,
                mount.position_std + _BEARING_STD * abs(forward),
                mount.speed_std,
                across_speed_std,
                found.length,
            )
        )
    return echoes


def _costs(
    track: Track, echoes: Sequence[Echo], near: Iterable[int], view: RadarView, settings: TrackingSettings
) -> list[float]:
    """The squared Mahalanobis distance to each of the `near` echoes, less the bonuses."""
    cos, sin = math.cos(track.heading), math.sin(track.heading)
    x, y = track.box.echo_point(view.x, view.y)
    variance = track.position_std**2 + _WANDER**2
    costs = [_NO_MATCH] * len(echoes)
    for index in near:
        echo = echoes[index]
        east, north = echo.x - x, echo.y - y
        across = north * cos - east * sin
        if abs(across) > settings.lateral_gate + echo.across_std:
            continue
        same_object, speed = track.echo_id == echo.id, echo.east_speed * cos + echo.north_speed * sin
        # The gate of a coasting vehicle grows so wide that it would take a bridge for itself, stopped.
        if abs(speed) < MOVING and track.speed > 3 * MOVING and not same_object:
            continue
        distance = (
            (east * cos + north * sin) ** 2 / (variance + echo.along_std**2)
            + across**2 / (variance + echo.across_std**2)
            + ((speed - track.speed) / (0.8 + track.unfused_for)) ** 2
        )
        if distance <= settings.gate * (2 if same_object else 1):
            bonus = _SAME_OBJECT_BONUS * same_object + _STATION_BONUS * (track.station_id is not None)
            costs[index] = distance - bonus
    return costs


def assign(
    tracks: Sequence[Track], echoes: Sequence[Echo], view: RadarView, settings: TrackingSettings
) -> dict[int, Track]:
    """The track of each echo that has one, by the echo's index."""
    if not echoes:
        return {}
    # Echoes in the order of their range, so that a track is compared only with those at about its own.
    by_range = sorted((math.hypot(echo.x - view.x, echo.y - view.y), i) for i, echo in enumerate(echoes))
    ranges, indices = zip(*by_range, strict=True)
    widest = max(echo.across_std for echo in echoes)
    candidates, costs = [], []
    for track in tracks:
        reach = math.sqrt(2 * settings.gate * (track.position_std**2 + _WANDER**2 + widest**2))
        distance, slack = math.hypot(track.x - view.x, track.y - view.y), reach + track.length / 2
        near = indices[bisect_left(ranges, distance - slack) : bisect_right(ranges, distance + slack)]
        if near:
            row = _costs(track, echoes, near, view, settings)
            if min(row) < _NO_MATCH:
                candidates.append(track)
                costs.append(row)
    if not candidates:
        return {}
    rows, columns = linear_sum_assignment(costs)
    return {
        column: candidates[row]
        for row, column in zip(rows.tolist(), columns.tolist(), strict=True)
        if costs[row][column] < _NO_MATCH
    }
