"""Which track is which station's. A station has at most one track; a track may have no station."""

import math
from collections.abc import Callable

from cooperative.events import Event
from cooperative.its import Awareness
from cooperative.perception import plausibility
from cooperative.perception.ego import Ego
from cooperative.perception.senders import Sender, Senders
from cooperative.perception.settings import TrackingSettings
from cooperative.perception.sources import Measurement
from cooperative.perception.track import MOVING, Track

_SAME_PLACE = 1.5  # m; two vehicles cannot be this close, so a new id there is an old station
_MOVING = 1.0  # m/s, from which no two fixes of a vehicle are the same
_SENDERS_A_TRACK = 4  # a sender is cheap to remember, and some have no track
_NEARER = 0.9  # of the farthest station's distance, within which a new one takes its place
_STILL_SEEN = 0.6  # s
_LEFT_BEHIND = 1.5  # m/s by which a station says that it is faster than the standing thing taken for it


class Stations:
    def __init__(self, settings: TrackingSettings, events: list[Event], drop: Callable[[Track], None]):
        """`drop` removes a track from the tracker."""
        self.senders = Senders(settings.max_stations * _SENDERS_A_TRACK, events)
        self.tracks: dict[int, Track] = {}
        self._settings, self._events, self._drop = settings, events, drop
        self._by_distance: list[tuple[float, int]] = []
        self._sorted_at = -math.inf

    def date(self, now: float, cam: Awareness) -> tuple[Sender, float] | None:
        """The sender, and the CAM's time by our clock. None for one that says nothing new."""
        dated = self.senders.date(now, cam.station_id, cam.generated_at)
        if dated is None or dated[1] <= dated[0].claimed_at:
            return None
        sender, place = dated[0], (cam.x, cam.y)
        if sender.cam_clock.by_arrival and place == sender.claimed_place and (cam.speed or 0.0) > _MOVING:
            return None  # a copy, which its arrival would date too late
        sender.claimed_at, sender.claimed_place = dated[1], place
        return dated

    def name(self, track: Track, cam: Awareness) -> None:
        track.station_id, track.station_type = cam.station_id, cam.station_type
        self.tracks[cam.station_id] = track

    def unname(self, track: Track) -> None:
        if track.station_id is not None:
            del self.tracks[track.station_id]
            track.station_id, track.heard_at = None, -math.inf

    def make_room(self, ego: Ego, cam: Awareness) -> bool:
        """Past the limit, the farthest station gives way to a nearer one."""
        if len(self.tracks) < self._settings.max_stations:
            return True
        if self._sorted_at != ego.time:
            self._sorted_at = ego.time
            self._by_distance = sorted(
                (math.hypot(track.x - ego.x, track.y - ego.y), id_) for id_, track in self.tracks.items()
            )
        while self._by_distance and self._by_distance[-1][1] not in self.tracks:
            self._by_distance.pop()
        distance = math.hypot(cam.x - ego.x, cam.y - ego.y)
        if not self._by_distance or distance >= _NEARER * self._by_distance[-1][0]:
            return False
        self._drop(self.tracks[self._by_distance.pop()[1]])
        return True

    def believable(self, ego: Ego, sender: Sender, cam: Awareness, measurement: Measurement) -> bool:
        fault = plausibility.impossible(cam, ego.x, ego.y)
        track = self.tracks.get(cam.station_id)
        if track is not None and self._is_mistaken(track, cam):
            self._drop(track)
        elif fault is None and track is not None:
            if plausibility.jumped(_miss(track, measurement), ego.time - track.cam_fused_at):
                fault = "its position jumps"
            elif math.hypot(*track.bias) > self._settings.bias_limit:
                fault = "the radar sees it elsewhere"
            if fault is not None:
                # What a sensor still sees lives on without the name.
                (self.unname if ego.time - track.seen_at < _STILL_SEEN else self._drop)(track)
        if fault is not None:
            self.senders.strike(ego.time, sender, fault)
        elif sender.distrusted and not sender.strikes.too_many(ego.time):
            sender.distrusted = False
        return fault is None and not sender.distrusted

    def _is_mistaken(self, track: Track, cam: Awareness) -> bool:
        """Our sensors have taken something beside it for the station. Its track must begin again."""
        left_behind = (cam.speed or 0.0) > track.speed + _LEFT_BEHIND and track.speed < MOVING
        aside = abs(track.bias_across(track.heading)) > self._settings.lateral_gate
        return track.detections > 0 and (aside or (left_behind and track.unfused_for < _STILL_SEEN))

    def renamed(self, cam: Awareness, measurement: Measurement, time: float) -> Track | None:
        """The track of a station that has taken this id as its new one."""
        for old_id, track in self.tracks.items():
            if (
                track.heard_at < time
                and _miss(track, measurement) < _SAME_PLACE + track.unfused_for**2 / 2
                and abs(track.speed - (cam.speed or 0.0)) < 1.0 + track.unfused_for
            ):
                del self.tracks[old_id]
                if old := self.senders.by_id.get(old_id):
                    old.claimed_at = time  # so that a late frame does not revive the old id
                reason = f"station {old_id} is now {cam.station_id}"
                self._events.append(Event("perception", "id changed", reason, cam.station_id))
                return track
        return None


def _miss(track: Track, measurement: Measurement) -> float:
    """How far a CAM lies from where this track's next one is expected."""
    east, north = track.bias
    return math.hypot(measurement.x - track.x - east, measurement.y - track.y - north)
