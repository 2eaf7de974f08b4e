"""A standing radar point where a lidar sees no body is a post, put in a lane by the error of its bearing."""

import math
from collections.abc import Sequence

from cooperative.perception.ego import Ego
from cooperative.perception.measurements import ObjectList, Sensors
from cooperative.perception.neighbour import Neighbour
from cooperative.perception.track import Track

_LIVE = 0.25  # s; a sensor whose last list is older proves nothing
_INSIDE = 10.0  # m short of its range, within which a sensor finds every vehicle
_BODY = 1.0  # m inside the edges of its view


class Unboxed:
    def __init__(self, sensors: Sensors) -> None:
        self._mounts = sensors.object_sensors
        self._listed_at = [-math.inf] * len(self._mounts)

    def doubt(
        self, ego: Ego, lists: Sequence[ObjectList], tracks: Sequence[Track], neighbours: Sequence[Neighbour]
    ) -> None:
        """Marks such neighbours as doubted, so that they are still braked for at the last moment."""
        for found in lists:
            self._listed_at[found.sensor] = ego.time
        live = [
            one for one, time in zip(self._mounts, self._listed_at, strict=True) if ego.time - time < _LIVE
        ]
        if not live:
            return
        points = {
            track.key
            for track in tracks
            if track.detections and not (track.sized or track.has_moved) and track.station_id is None
        }
        # Off the lanes it may be what keeps a car on the road that has lost its lines.
        for other in (one for one in neighbours if one.key in points and (one.lane or ego.sees_lane)):
            for view in (mount.placed(ego.x, ego.y, ego.heading) for mount in live):
                near = math.hypot(other.x - view.x, other.y - view.y) < view.range - _INSIDE
                other.doubted = other.doubted or (near and view.covers(other.x, other.y, _BODY))
