"""What the scene says of a far point that stands on the road: is it a stopped car, or does it hang overhead?

A car reflects well, so a radar finds it as soon as it can see it. Gantries, signs and bridges lie at the
upper rim of the beam. A radar picks them up now and then, and the nearer the oftener.
"""

import math
from collections.abc import Iterable

from cooperative.geo.angles import from_local, to_local
from cooperative.perception.ego import Ego
from cooperative.perception.measurements import RadarView
from cooperative.perception.sources import Measurement
from cooperative.perception.track import Track

_AT_ONCE = 0.15  # s; two scans
_EDGE = 0.5  # m by which a point's noise may put it inside the view
_DEPTH, _SPAN = 1.0, (1.5, 12.0)  # m along the road and across it, between two points of one gantry
_UNCOVERED = 1.0  # m between a vehicle's flank and the line of sight to what it has just hidden


def came_over_the_edge(point: Measurement, ego: Ego, views: Iterable[RadarView]) -> bool:
    """Whether its place was outside every sensor's view a moment ago."""
    forward, left = to_local(point.x - ego.x, point.y - ego.y, ego.heading)
    east, north = from_local(forward + ego.speed * _AT_ONCE, left, ego.heading + ego.yaw_rate * _AT_ONCE)
    return not any(view.covers(ego.x + east, ego.y + north, _EDGE) for view in views)


def in_a_row_with(point: Measurement, heading: float, tracks: Iterable[Track]) -> list[Track]:
    """The standing points at the same place along the road, whose direction is `heading`."""
    row = []
    for track in tracks:
        if track.detection is not None and track.station_id is None and not (track.solid or track.has_moved):
            along, across = to_local(track.detection.x - point.x, track.detection.y - point.y, heading)
            if abs(along) < _DEPTH and _SPAN[0] < abs(across) < _SPAN[1]:
                row.append(track)
    return row


def swerved_around(point: Measurement, tracks: Iterable[Track]) -> bool:
    """Whether a vehicle that hid it is leaving its lane. A station would have told us of an obstacle."""
    x, y = point.seen_from or (point.x, point.y)
    distance, bearing = math.hypot(point.x - x, point.y - y), math.atan2(point.y - y, point.x - x)
    for track in tracks:
        if track.swerves and track.station_id is None:
            along, across = to_local(track.x - x, track.y - y, bearing)
            leaves = across * math.sin(track.heading - bearing) > 0
            if leaves and 0 < along < distance and abs(across) < track.width / 2 + _UNCOVERED:
                return True
    return False
