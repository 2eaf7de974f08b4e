"""The objects around the car. A step predicts every track, and then gates, assigns and fuses each source."""

import math
from collections.abc import Container, Sequence
from itertools import count

from cooperative.events import Event
from cooperative.geo.angles import to_local
from cooperative.geo.road import Road
from cooperative.its import Awareness, Received, StationType
from cooperative.perception import existence
from cooperative.perception.association import assign, gate
from cooperative.perception.correction import follow_correction
from cooperative.perception.ego import Ego
from cooperative.perception.existence import BELIEVED, LISTED
from cooperative.perception.measurements import (
    ObjectList,
    ObjectSensor,
    RadarMount,
    RadarObject,
    RadarScan,
    RadarView,
)
from cooperative.perception.overhead import in_a_row_with
from cooperative.perception.settings import TrackingSettings
from cooperative.perception.sources import Measurement, from_cam, from_sensor
from cooperative.perception.stations import Stations
from cooperative.perception.track import MOVING, Track
from cooperative.perception.visibility import Sight

OVERHEAD_BEYOND = 45.0  # m; 5° above the radar is 4.5 m above the road there
_SLACK = 0.01  # s, so that an interval of two steps is not missed by rounding
_LIVE = 0.25  # s; a sensor whose last scan is older proves nothing
_SETTLED = 5  # detections, after which a new object's speed and heading are known
_NEAR = 70.0  # m
_MAX_NAMELESS = 128
_BRIEFLY = 0.6  # s that a track is kept which nobody believes in
_OWN_PATH = 2.0  # m to either side of where the car points
_ONE_BODY = 0.5  # m around a box, and four times as many m/s, within which nothing else can be
_STAGGER = 0.618  # of an interval between the turns of two keys, which spreads any number of them evenly


class Tracker:
    def __init__(
        self,
        radars: Sequence[RadarMount],
        settings: TrackingSettings,
        events: list[Event],
        road: Road | None = None,
        overhead_beyond: float = OVERHEAD_BEYOND,
    ) -> None:
        """`radars` holds the object sensors too, at its end. With a `road`, its roadside gets no tracks."""
        self._stations = Stations(settings, events, self._drop)
        self.senders, self.stations = self._stations.senders, self._stations.tracks
        self._mounts, self._settings, self._events = radars, settings, events
        self._road, self._evidence = road, existence.Evidence(overhead_beyond)
        self._radars = sum(not isinstance(mount, ObjectSensor) for mount in radars)
        self._tracks: list[Track] = []
        self._keys = count(1)
        self._ego: Ego | None = None  # a step ago
        self._scanned_at = [-math.inf] * len(radars)
        self._live_since = [math.inf] * len(radars)
        self._sights: dict[int, Sight] = {}  # of this step

    def step(
        self,
        ego: Ego,
        received: Received,
        scans: Sequence[RadarScan],
        focus: Container[int] = (),
        objects: Sequence[ObjectList] = (),
        reported: Sequence[Sequence[Measurement]] = (),
    ) -> list[Track]:
        """The tracks that may be real. `focus` holds the keys of those that control depends on.

        `reported` is what other stations have measured, in a list for each.
        """
        now = ego.time
        self._sights.clear()
        for track in self._tracks:
            track.predict(now)
        if self._ego is not None:
            follow_correction(self._ego, ego, self._tracks)
        self._ego = ego
        for cam in received.awareness:
            if cam.station_type != StationType.ROADSIDE_UNIT:
                self._hear(ego, cam, focus)
        for heard in received.iclcms:
            self.senders.hear_iclcm(now, heard.generated_at, heard.message)
        for scan in scans:
            self._see(ego, scan.radar, scan.time, scan.objects, focus)
        for found in objects:
            self._see(ego, self._radars + found.sensor, found.time, found.objects, focus)
        for measurements in reported:
            self._take_report(ego, measurements)
        for track in [track for track in self._tracks if self._expired(track, now)]:
            self._drop(track)
        self.senders.forget_silent(now)
        return [
            t for t in self._tracks if t.log_odds >= LISTED and (t.detections != 1 or t.log_odds > BELIEVED)
        ]

    def live_views(self, ego: Ego) -> list[RadarView]:
        """Of the sensors that have run for long enough to have found what is in them."""
        settled = (sensor for sensor in self._live(ego.time) if ego.time - self._live_since[sensor] > _LIVE)
        return [self._sight(ego, sensor).view for sensor in settled]

    def _live(self, now: float) -> list[int]:
        return [sensor for sensor, time in enumerate(self._scanned_at) if now - time < _LIVE]

    def _sight(self, ego: Ego, sensor: int) -> Sight:
        if sensor not in self._sights:
            bodies = (
                (track, track.box, min(track.position_std, 1.5) + track.width / 2)
                for track in self._tracks
                if track.log_odds >= BELIEVED
                # A standing point is taken for a car, but most are posts. Out of view it hides nothing.
                and (track.sized or track.has_moved or (track.solid and ego.time - track.seen_at < _LIVE))
            )
            self._sights[sensor] = Sight(self._mounts[sensor].placed(ego.x, ego.y, ego.heading), bodies)
        return self._sights[sensor]

    def _due(self, track: Track, fused_at: float, now: float, urgent: bool) -> bool:
        if urgent:
            return now - fused_at > self._settings.focus_interval - _SLACK
        interval, phase = self._settings.background_interval, track.key * _STAGGER
        return now - fused_at >= interval or int(now / interval + phase) != int(fused_at / interval + phase)

    def _begin(self, ego: Ego, measurement: Measurement) -> Track:
        heading = self._road.locate(measurement.x, measurement.y, ego.along)[2] if self._road else ego.heading
        track = Track(next(self._keys), ego.time, measurement, heading, self._settings)
        sights = [self._sight(ego, sensor) for sensor in self._live(ego.time)]
        self._evidence.first(track, measurement, ego, sights)
        if track.appeared and measurement.seen_from is not None and self._is_in_a_lane(ego, measurement):
            for other in in_a_row_with(measurement, heading, self._tracks):
                existence.hangs_overhead(other)
        self._tracks.append(track)
        return track

    def _is_in_a_lane(self, ego: Ego, measurement: Measurement) -> bool:
        if (road := self._road) is None:
            return False
        along, lateral, _ = road.locate(measurement.x, measurement.y, ego.along)
        return abs(lateral - road.lane_centre(road.lane_at(lateral, along))) < road.layout.lane_width / 2

    def _hear(self, ego: Ego, cam: Awareness, focus: Container[int]) -> None:
        now, stations = ego.time, self._stations
        if (dated := stations.date(now, cam)) is None:
            return
        sender, time = dated
        track = stations.tracks.get(cam.station_id)
        if track is not None and not self._due(track, track.cam_fused_at, now, track.key in focus):
            track.heard_at = time
            return
        if track is None and not stations.make_room(ego, cam):
            return
        measurement = from_cam(cam, now - time)
        if not stations.believable(ego, sender, cam, measurement):
            return
        track = stations.tracks.get(cam.station_id) or stations.renamed(cam, measurement, time)
        if track is None:
            nameless = [other for other in self._tracks if other.station_id is None and other.has_moved]
            if track := assign(gate(nameless, [measurement], self._settings)).get(0):
                existence.told_of(track)
            else:
                track = self._begin(ego, measurement)
        track.update(now, measurement)
        track.heard_at, track.cam_fused_at = time, now
        stations.name(track, cam)

    def _see(
        self, ego: Ego, sensor: int, time: float, objects: Sequence[RadarObject], focus: Container[int]
    ) -> None:
        now, sight = ego.time, self._sight(ego, sensor)
        interval = min(now - self._scanned_at[sensor], _LIVE)
        if interval == _LIVE:
            self._live_since[sensor] = now
            self._evidence.note_scan(now)
        measurements = from_sensor(sensor, objects, now - time, self._mounts[sensor], sight.view, ego)
        pairs = gate(self._tracks, measurements, self._settings)
        owners = assign(pairs)
        for index, measurement in enumerate(measurements):
            if (track := owners.get(index)) is not None:
                self._evidence.detected(track, measurement, now, interval, self._tracks)
            elif self._is_new(ego, measurement, [other for _, other, found in pairs if found == index]):
                track = owners[index] = self._begin(ego, measurement)
            else:
                continue
            if self._due(
                track,
                track.fused_at.get(sensor, -math.inf),
                now,
                track.key in focus or self._lively(ego, track),
            ):
                track.update(now, measurement)
                track.fused_at[sensor] = now
            track.seen_at, track.detections = now, track.detections + 1
            track.detection, track.own_std = measurement, ego.position_std
        self._scanned_at[sensor] = now
        found = set(owners.values())
        for _, track, index in pairs:
            owner = owners.get(index)
            if track not in found and track.station_id is None and owner and _same_body(owner, track):
                found.add(track)
                self._drop(track)
        for track in self._tracks:
            if sensor >= self._radars and track not in found:
                existence.overlooked(track, sight)
            self._weigh(track, None if track in found else sight, now, interval)

    def _weigh(self, track: Track, missed_in: Sight | None, now: float, interval: float) -> None:
        listed, reason = track.log_odds >= LISTED, "the radar sees nothing where it claims to be"
        if existence.driven_through(track, self._tracks, now):
            reason = "a car drove through the place where it claims to stand"
        elif missed_in is not None:
            existence.missed(track, missed_in, now, interval, self._settings)
        if listed and track.log_odds < LISTED and track.station_id is not None:
            self._events.append(Event("perception", "distrusted", reason, track.station_id))

    def _lively(self, ego: Ego, track: Track) -> bool:
        """Whether its detections are all that would tell us in time what it does."""
        if ego.time - track.heard_at < self._settings.background_interval:
            return False
        if track.detections < _SETTLED or not track.has_moved:
            return track.detections < _SETTLED
        forward, left = to_local(track.x - ego.x, track.y - ego.y, ego.heading)
        return math.hypot(forward, left) < _NEAR or (forward > 0 and track.speed < ego.speed)

    def _is_new(self, ego: Ego, measurement: Measurement, gated: Sequence[Track]) -> bool:
        """Not another part of a known body, and not a post beside the road."""
        if len(self._tracks) - len(self._stations.tracks) >= _MAX_NAMELESS:
            return False
        if any(_on_body(track, measurement.x, measurement.y) for track in gated):
            return False
        if self._road is None or measurement.seen_from is None or measurement.speed > MOVING:
            return True
        forward, left = to_local(measurement.x - ego.x, measurement.y - ego.y, ego.heading)
        along, lateral, _ = self._road.locate(measurement.x, measurement.y, ego.along + forward)
        right_edge, left_edge = self._road.edges_at(along)
        if right_edge < lateral < left_edge or abs(left) < _OWN_PATH:
            return True
        self._evidence.note_clutter(ego.time)
        return False

    def _take_report(self, ego: Ego, measurements: Sequence[Measurement]) -> None:
        """Others' measurements share their sender's error, so they move only a track that has no better."""
        now, owners = ego.time, assign(gate(self._tracks, measurements, self._settings))
        for index, measurement in enumerate(measurements):
            if (track := owners.get(index)) is None:
                crowded = len(self._tracks) - len(self.stations) >= _MAX_NAMELESS
                if crowded or any(measurement.could_be(t.box, t.speed) for t in self._tracks if t.has_moved):
                    continue
                track = self._begin(ego, measurement)
            if now - max(track.seen_at, track.heard_at) > _BRIEFLY:
                track.update(now, measurement)
            track.reported_at = now
            existence.reported(track, measurement)

    def _expired(self, track: Track, now: float) -> bool:
        settings, unseen_for = self._settings, now - track.seen_at
        if unseen_for < _BRIEFLY or now - track.heard_at < settings.coast_heard:
            return False
        if track.log_odds < LISTED or track.detections == 1:
            return now - track.reported_at > _BRIEFLY
        vehicle = track.has_moved or track.sized or track.solid
        coast = settings.coast_hidden if vehicle else settings.coast_missed
        # What stands is reported only once a second.
        wait = settings.coast_heard / 2 if track.has_moved else settings.coast_heard
        return unseen_for > coast and now - track.reported_at > wait

    def _drop(self, track: Track) -> None:
        self._tracks.remove(track)
        self._stations.unname(track)


def _on_body(track: Track, x: float, y: float) -> bool:
    along, across = to_local(x - track.x, y - track.y, track.heading)
    return abs(along) < track.length / 2 + _ONE_BODY and abs(across) < track.width / 2 + _ONE_BODY


def _same_body(one: Track, other: Track) -> bool:
    along, across = to_local(other.x - one.x, other.y - one.y, one.heading)
    slack = _ONE_BODY + other.position_std
    return (
        abs(along) < (one.length + other.length) / 2 + slack
        and abs(across) < (one.width + other.width) / 2
        and abs(abs(one.speed) - abs(other.speed)) < 4 * slack
    )
