"""What the forward radar should see and does not: a vehicle that has gone, or a station that is a ghost."""

import math
from collections.abc import Sequence

from cooperative.events import Event
from cooperative.geo.angles import from_local, to_local
from cooperative.perception.ego import Ego
from cooperative.perception.measurements import RadarView
from cooperative.perception.settings import TrackingSettings
from cooperative.perception.track import MOVING, Track

_PROVEN_ECHOES = 25  # about two seconds of scans
_LOOK_BACK = 3.0  # s of approach in which a real vehicle would have been seen before it was first heard
_LIVE = 0.25  # s; a radar whose last scan is older proves nothing
_IN_OUR_PATH = 2.0  # m to the side
_SAME_LANE = 1.6  # m between two claims, across the road


class Absences:
    def __init__(self, settings: TrackingSettings, events: list[Event]) -> None:
        self._settings = settings
        self._events = events
        self._view: RadarView | None = None
        self._watching_since = self._scanned_at = -math.inf

    def note_scan(self, now: float, view: RadarView, tracks: Sequence[Track]) -> None:
        """After the scan's echoes have been given to their tracks."""
        if now - self._scanned_at > _LIVE:
            self._watching_since = now
        self._view, self._scanned_at = view, now
        for track in tracks:
            # When a station that the radar has long confirmed vanishes, the radar is likelier to be wrong.
            proven = track.station_id is not None and track.echoes >= _PROVEN_ECHOES
            if track.seen_at < now and not (proven or track.contradicted):
                self._note_absence(track, now, view, tracks)

    def note_newcomer(self, ego: Ego, track: Track, tracks: Sequence[Track]) -> None:
        """A station first heard close ahead, where the beam is too narrow to judge it, was farther before."""
        just_begun = ego.time - self._watching_since < _LIVE  # then every station is new
        if self._view is None or just_begun or ego.time - self._scanned_at > _LIVE:
            return
        forward, left = to_local(track.x - ego.x, track.y - ego.y, ego.heading)
        if forward > 0 and abs(left) < _IN_OUR_PATH:
            closing = ego.speed - track.speed * math.cos(track.heading - ego.heading)
            track.unseen_approach = max(closing, 0.0) * min(ego.time - self._watching_since, _LOOK_BACK)
        if forward > 0 and self._in_plain_view(track, self._view, tracks):
            track.missed_since = ego.time

    def _note_absence(self, track: Track, now: float, view: RadarView, tracks: Sequence[Track]) -> None:
        if track.station_id is not None and _driven_through(track, now, tracks):
            self._contradict(track, "a car drove through the place where it claims to stand")
        elif not self._in_plain_view(track, view, tracks):
            track.missed_since = None
        elif track.missed_since is None:
            track.missed_since = now
        elif track.station_id is not None and now - track.missed_since > self._settings.contradiction_time:
            self._contradict(track, "the radar sees nothing where it claims to be")

    def _contradict(self, track: Track, reason: str) -> None:
        track.contradicted = True
        self._events.append(Event("perception", "distrusted", reason, track.station_id))

    def _in_plain_view(self, track: Track, view: RadarView, tracks: Sequence[Track]) -> bool:
        x, y = track.box.echo_point(view.x, view.y)
        doubt = min(2 * track.position_std, self._settings.lateral_gate)
        covered = view.covers(x, y, margin=doubt)
        if not covered and track.unseen_approach and not track.echoes:
            east, north = from_local(track.unseen_approach, 0.0, view.heading)
            covered = view.covers(x + east, y + north, margin=doubt)
        return (
            covered
            and math.hypot(x - view.x, y - view.y) < self._settings.contradiction_range
            # A vehicle alongside is outside the beam and may still be in the way.
            and not any(
                other.box.blocks(view.x, view.y, x, y, margin=doubt / 2 + 0.3)
                for other in tracks
                if other is not track and not other.contradicted
            )
        )


def _driven_through(track: Track, now: float, tracks: Sequence[Track]) -> bool:
    if abs(track.speed) >= MOVING:
        return False
    for other in tracks:
        # Of two stations that claim one place, the one that has been known for longer is believed.
        senior = other.key < track.key and now - other.heard_at < _LIVE and not other.contradicted
        if other.speed > 3 * MOVING and (senior or other.seen_at == now):
            # Claim against claim: a car keeps its lane by its own GNSS, so that is where lanes agree.
            east, north = other.bias
            along, across = to_local(track.x - other.x - east, track.y - other.y - north, other.heading)
            if abs(along) < other.length / 2 and abs(across) < _SAME_LANE:
                return True
    return False
