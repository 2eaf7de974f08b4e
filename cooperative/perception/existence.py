"""How likely it is that something solid stands or drives where a track is. The evidence adds up as log odds.

A radar does not measure height, so from afar a gantry is a stopped car, and gantries are far commoner. So a
far standing point is likely only if it behaves as a gantry seldom does: it is found as soon as it comes into
view, and its track does not keep breaking off. It is believed once it is still there from close by, where a
gantry is above the beam. A radar that shows no other standing thing is believed much sooner.
"""

import math
from collections.abc import Sequence

from cooperative.geo.angles import from_local, to_local
from cooperative.perception.ego import Ego
from cooperative.perception.overhead import came_over_the_edge, swerved_around
from cooperative.perception.settings import TrackingSettings
from cooperative.perception.sources import Measurement
from cooperative.perception.track import MOVING, Track
from cooperative.perception.visibility import Sight


def _log_odds(probability: float) -> float:
    return math.log(probability / (1 - probability))


LISTED = _log_odds(0.25)  # from here on planners are told of it...
BELIEVED = _log_odds(0.9)  # ...and from here on it is no longer doubted
_LEAST, _MOST = -3.0, 6.0
_DETECTED_ONCE = _log_odds(0.05)
_TOLD_OF = _log_odds(0.95)  # by a CAM or a report, where no sensor of ours can object
_VOUCHED_FOR = _log_odds(0.99)  # by a station whose own sensors have proved it
_CERTAIN = 0.97  # what such a station says; the highest of the steps on the wire
_EVEN = _log_odds(0.55)
# The most for what could be overhead, and for such a thing that has once been as unlikely as this.
_FROM_AFAR, _UNLIKELY = _log_odds(0.88), _log_odds(0.27)
_FOUND_LATE = _log_odds(0.1)  # such a thing, if it was not found as soon as it came into view
_FADING = 2.0  # the power of the range by which a radar holds a weak reflector less often
# Log odds a second. Errors last for several scans, so these are far below what each scan alone would give.
_SOLID = 25.0
_PERSISTING, _PERSISTING_RARELY = 0.7, 5.0  # for what could be overhead, where that is common and where not
_VANISHED = 2.0  # for such a thing that is missed. A radar finds a car again within a few scans.
_HIGHEST = 1.3  # the height of a gantry over that of the lowest bridge
_CLUTTER_MEMORY = 120.0  # s
_FIRST_LOOK = 1.0  # s in which a radar has not yet shown how much clutter there is
# When a sensor's own track of something far and standing breaks off, for each time that it did so before.
# A car's breaks too, but seldom again and again.
_BREAK, _MANY_BREAKS = -0.25, 3
_YOUNG = 12  # detections, in which a vehicle's swerve may explain why something has come into view
_LONGEST_SCAN = 0.2  # s that one scan counts for
_PROVEN = 25  # detections of a station, after which a sensor that misses it is the likelier to be wrong
_SAME_LANE = 1.6  # m between two centres, across the road
_LATELY = 0.25  # s
_LEAST_MARGIN = 0.3  # m inside the view
_AT_THE_BUMPER, _CLOSE_AHEAD = 8.0, 25.0  # m before the sensor


class Evidence:
    """Weighs detections. It notes how much clutter the radars show: that is the base rate of gantries."""

    def __init__(self, overhead_beyond: float) -> None:
        self._overhead_beyond = overhead_beyond
        self._clutter_at = -math.inf, -math.inf  # the last two times
        self._began_at = math.inf

    def note_scan(self, now: float) -> None:
        self._began_at = min(self._began_at, now)

    def note_clutter(self, now: float) -> None:
        self._clutter_at = self._clutter_at[1], now

    def first(self, track: Track, measurement: Measurement, ego: Ego, sights: Sequence[Sight]) -> None:
        """`sights` are those of the sensors that have been running."""
        now = ego.time
        if measurement.source is not None and self._overhead_share(track, measurement) == 0:
            track.log_odds = _DETECTED_ONCE
            return
        track.appeared = any(_in_plain_view(track, sight) for sight in sights)
        if measurement.source is None:
            track.log_odds = _EVEN if track.appeared else _TOLD_OF
        elif sights and came_over_the_edge(measurement, ego, [sight.view for sight in sights]):
            # The nearer the edge is, as in a bend, the likelier it is that a gantry shows there too.
            reach = max([sight.view.range for sight in sights])
            nearness = reach / max(math.hypot(measurement.x - ego.x, measurement.y - ego.y), 1.0)
            track.log_odds = _EVEN - _FADING * math.log(max(nearness, 1.0)) * self._cluttered(now)
        else:
            self.note_clutter(now)
            track.log_odds = _FOUND_LATE if self._cluttered(now) else _EVEN
            # Nobody saw it come into view, so it turns unlikely if the radar proves to show clutter.
            track.appeared = track.appeared or now - self._began_at < _FIRST_LOOK

    def detected(
        self, track: Track, measurement: Measurement, now: float, interval: float, tracks: Sequence[Track]
    ) -> None:
        """Before the track notes the detection. `interval` is the time since that sensor's last scan."""
        share, interval = self._overhead_share(track, measurement), min(interval, _LONGEST_SCAN)
        if share == 0:
            track.log_odds, track.solid = min(track.log_odds + _SOLID * interval, _MOST), True
        elif not track.solid:
            cluttered = self._cluttered(now)
            gain = (_PERSISTING if cluttered and share == 1 else _PERSISTING_RARELY) * interval
            if not track.was_detected_as(measurement) or now - track.seen_at > 1.5 * interval:
                self.note_clutter(now)
                gain = _BREAK * min(track.breaks, _MANY_BREAKS)
                track.breaks += 1
            if track.detections < _YOUNG and not track.appeared and swerved_around(measurement, tracks):
                track.log_odds = max(track.log_odds, _EVEN)
            ceiling = _TOLD_OF
            if cluttered:
                # Persisting makes nothing likely. Nearness does, by the gantries that it rules out.
                nearness = -math.log(share)
                likely = track.log_odds > _UNLIKELY + nearness and not track.appeared
                ceiling = min((_FROM_AFAR if likely else _UNLIKELY) + nearness, ceiling)
            track.log_odds = max(min(track.log_odds + gain, ceiling), _LEAST)

    def _cluttered(self, now: float) -> bool:
        return now - self._clutter_at[0] < _CLUTTER_MEMORY

    def _overhead_share(self, track: Track, measurement: Measurement) -> float:
        """Of the things that hang over roads, the share that a radar could still see from this near."""
        if track.has_moved or track.sized or track.station_id is not None or measurement.seen_from is None:
            return 0.0
        x, y = measurement.seen_from
        nearness = math.hypot(measurement.x - x, measurement.y - y) / self._overhead_beyond
        return min(max((nearness - 1) / (_HIGHEST - 1), 0.0), 1.0)


def told_of(track: Track) -> None:
    """A station has turned out to be this track, which one of our sensors has found."""
    track.log_odds = max(track.log_odds, _TOLD_OF)


def reported(track: Track, measurement: Measurement) -> None:
    """Another station has measured it. That does not outweigh what our own sensors have refuted."""
    if measurement.existence is None or track.appeared or track.log_odds < LISTED:
        return
    if measurement.existence >= _CERTAIN:
        track.log_odds, track.solid = max(track.log_odds, _VOUCHED_FOR), True
    elif not track.detections:
        track.log_odds = min(track.log_odds, _log_odds(max(measurement.existence, 0.5)))


def hangs_overhead(track: Track) -> None:
    """It stays unlikely, until it is too near to be overhead or a sensor that knows heights finds it."""
    track.appeared, track.log_odds = True, min(track.log_odds, _FOUND_LATE)


def overlooked(track: Track, sight: Sight) -> None:
    """By a sensor that knows heights, and that has never found what a radar shows there."""
    if _is_a_standing_point(track) and track.log_odds > _FOUND_LATE and _in_plain_view(track, sight):
        hangs_overhead(track)


def _is_a_standing_point(track: Track) -> bool:
    proven = track.solid or track.has_moved or track.sized
    return track.detections > 0 and track.station_id is None and not proven


def missed(track: Track, sight: Sight, now: float, interval: float, settings: TrackingSettings) -> None:
    if track.log_odds <= _LEAST or now - track.seen_at < _LATELY / 2:
        return
    if _is_a_standing_point(track):
        rate, reach = _VANISHED, math.inf
    elif track.station_id is None:
        rate, reach = (_MOST - LISTED) / settings.coast_missed, math.inf
    elif track.detections < _PROVEN:
        rate, reach = (_TOLD_OF - LISTED) / settings.contradiction_time, settings.contradiction_range
    else:
        return
    if math.hypot(track.x - sight.view.x, track.y - sight.view.y) < reach and _in_plain_view(track, sight):
        track.log_odds = max(track.log_odds - rate * min(interval, _LONGEST_SCAN), _LEAST)


def driven_through(track: Track, tracks: Sequence[Track], now: float) -> bool:
    """Two bodies are never in one place. For a track that stands, and that no sensor is proving."""
    proven = track.log_odds > _TOLD_OF and now - track.seen_at < _LATELY
    if abs(track.speed) >= MOVING or track.log_odds <= _LEAST or proven:
        return False
    for other in tracks:
        if other.speed > 3 * MOVING and other.log_odds >= BELIEVED:
            # Of two stations that claim one place, the one that has been known for longer is believed.
            senior = other.key < track.key and now - other.heard_at < _LATELY
            if senior or now - other.seen_at < _LATELY:
                # Claim against claim: a car keeps its lane by its own GNSS, so that is where lanes agree.
                east, north = (0.0, 0.0) if track.station_id is None else other.bias
                along, across = to_local(track.x - other.x - east, track.y - other.y - north, other.heading)
                if abs(along) < other.length / 2 and abs(across) < _SAME_LANE:
                    track.log_odds = _LEAST
                    return True
    return False


def _in_plain_view(track: Track, sight: Sight) -> bool:
    view = sight.view
    ahead = to_local(track.x - view.x, track.y - view.y, view.heading)[0]
    if view.half_angle < math.pi / 2 and ahead < -2 * track.length:  # as many tracks are
        return False
    x, y = track.box.echo_point(view.x, view.y)
    # Far out a sensor finds only what reflects well, and it needs some scans to report what is new.
    forward, left = to_local(x - view.x, y - view.y, view.heading)
    margin = max(2 * track.position_std - track.width / 2, _LEAST_MARGIN)
    if -track.length < forward < _CLOSE_AHEAD and abs(left) < track.width:
        # It could be beside so narrow a beam, but then it is not in our path, where it claims to be.
        # What lies at the bumper has just been in view.
        inwards = -min(max(left, -track.width / 2), track.width / 2)
        east, north = from_local(max(_AT_THE_BUMPER - forward, 0.0), inwards, view.heading)
        x, y, margin = x + east, y + north, _LEAST_MARGIN
    return math.hypot(forward, left) < 0.92 * view.range and sight.shows(x, y, margin, track)
