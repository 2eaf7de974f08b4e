"""Puts tracks on the car's road, and foresees which of them are changing lane."""

import math
from collections.abc import Mapping, Sequence
from operator import attrgetter

from cooperative.geo.arcs import Arcs
from cooperative.geo.geometry import Geometry
from cooperative.geo.road import Road
from cooperative.its import StationType
from cooperative.perception.drift import Drift, Jitter
from cooperative.perception.ego import Ego
from cooperative.perception.existence import BELIEVED
from cooperative.perception.neighbour import SILENT, STALE, Neighbour
from cooperative.perception.senders import Sender
from cooperative.perception.settings import TrackingSettings
from cooperative.perception.track import MOVING, TRUSTED_MOTION, Track

_OFFSET = attrgetter("offset")
_STEP = 0.04  # s since a track was last placed, as a hint for the search
_SEEN = 0.25  # s; three scans
_LANE_HYSTERESIS = 0.4  # m past the line before a vehicle counts to the next lane
_LEAVING = 0.5  # m/s outwards, with which it needs none of that
_SURE = 0.4  # m of our own deviation, up to which our lanes are taken to be right
_DRIFT_REACH = 8.0  # times the rest; an error of heading moves a vehicle ahead much more than it moves us
_POST = 0.4  # m, the size of a standing point outside the lanes
_ALONG_THE_ROAD = 0.7  # the cosine of the angle up to which a vehicle follows the road, and does not cross it
_SETTLED = 4  # detections before a sideways speed is believed
_SIGNIFICANT = 2.0  # deviations, likewise
_PLAIN_SPEED, _PLAIN_WAY = 1.0, 0.5  # m/s and m across the road, of which either alone proves a move
_OF_A_BOX = 0.55  # of that will do for a box, whose centre does not wander over the body as an echo does
_BEARING_CHANGE = 0.004  # rad by which the error of a bearing changes within some seconds...
_OWN_DRIFT = 0.3  # ...and the metres by which that of our place across the road does, on GNSS alone
_ECHO_WANDER = 0.6  # m by which a radar's point moves across a body as we draw near
_AT_THE_CENTRE = 0.3  # m from a lane's centre, from where a move goes on to the next lane


class Placer:
    def __init__(self, road: Road, geometry: Geometry, settings: TrackingSettings) -> None:
        self._road, self._length, self._settings = road, geometry.length, settings
        self._arcs: Arcs = road.arcs
        self._lane_width: float = road.layout.lane_width
        self._before: dict[int, tuple[float, Neighbour]] = {}  # a step ago, with its place along the road
        self._drifts: dict[int, Drift] = {}
        self._jitter = Jitter()

    def neighbours(self, ego: Ego, tracks: Sequence[Track], senders: Mapping[int, Sender]) -> list[Neighbour]:
        """From front to back."""
        # The inner lane of a bend is shorter than the line that `along` is measured on.
        scale = self._arcs.scale(ego.along, ego.lateral)
        known, self._before = self._before, {}
        placed = [self._place(ego, scale, track, known.get(track.key), senders) for track in tracks]
        if self._drifts:
            self._drifts = {key: drift for key, drift in self._drifts.items() if key in self._before}
        placed.sort(key=_OFFSET, reverse=True)
        return placed

    def _place(
        self,
        ego: Ego,
        scale: float,
        track: Track,
        known: tuple[float, Neighbour] | None,
        senders: Mapping[int, Sender],
    ) -> Neighbour:
        now, before = ego.time, known[1] if known else None
        along, lateral, road_heading = self._arcs.locate(
            track.x, track.y, known[0] + track.speed * _STEP if known else ego.along
        )
        turn = track.heading - road_heading
        ahead, aside = math.cos(turn), math.sin(turn)
        body_ahead, body_aside = (math.cos(turn + track.slip), math.sin(turn + track.slip))
        length = abs(body_ahead) * track.length + abs(body_aside) * track.width
        width = abs(body_ahead) * track.width + abs(body_aside) * track.length
        seen, heard = now - track.seen_at < _SEEN, now - track.heard_at < SILENT
        lane = self._lane(ego, track, along, lateral, road_heading, before)
        if not (lane or track.has_moved or track.sized):
            width = _POST
        offset, lateral_speed = (along - ego.along) * scale, track.speed * aside
        goal = self._goal(
            track, lateral, ahead, lateral_speed, before if track.swerves else None, road_heading
        )
        track.swerves = goal is not None
        if lane and not heard and track.speed * ahead > MOVING and ahead > _ALONG_THE_ROAD:
            drift = self._drift(ego, track, lateral, lane, offset)
            if drift and (goal is None or drift * lateral_speed > 0):
                goal = self._next_centre(lateral, drift)
                if track.unfused_for > TRUSTED_MOTION or lateral_speed / drift < 1:
                    lateral_speed = drift
                if track.unfused_for > TRUSTED_MOTION:
                    track.heading = road_heading + math.atan2(drift, track.speed)
            elif goal is None and seen and track.sized and track.detections > _SETTLED:
                self._jitter.note(lateral_speed)
        if track.unfused_for > TRUSTED_MOTION and goal is None and lane and abs(ahead) > _ALONG_THE_ROAD:
            track.heading = road_heading if ahead > 0 else road_heading + math.pi  # it keeps to its lane
        sender = None if track.station_id is None else senders.get(track.station_id)
        age = now - sender.iclcm_at if sender else math.inf
        measured_at = track.seen_at if track.seen_at > track.heard_at else track.heard_at
        hearsay = track.reported_at > measured_at
        if hearsay and not track.has_moved:
            ahead = 0.0  # what stands is reported so seldom that its speed along the road is mostly noise
        placed = Neighbour(
            key=track.key,
            station_id=track.station_id,
            offset=offset,
            clearance=abs(offset) - (length + self._length) / 2,
            lateral=lateral,
            lane=lane,
            speed=track.speed * ahead,
            lateral_speed=lateral_speed,
            acceleration=track.acceleration * ahead,
            length=length,
            width=width,
            position_std=track.position_std,
            x=track.x,
            y=track.y,
            heading=track.heading,
            heard=heard,
            seen=seen,
            age=now - (measured_at if measured_at > track.reported_at else track.reported_at),
            doubted=track.log_odds < BELIEVED,
            special=track.station_type == StationType.SPECIAL_VEHICLE,
            iclcm=sender.iclcm if sender and age < SILENT else None,
            iclcm_age=age,
            misreports=before.misreports if before else False,
            hearsay=hearsay,
            existence=track.existence,
            kind=track.kind,
            lateral_goal=goal,
        )
        self._before[track.key] = along, placed
        return placed

    def _drift(self, ego: Ego, track: Track, lateral: float, lane: int, offset: float) -> float:
        """Out of sight, a drift is taken to go on to the next lane's centre."""
        if (drift := self._drifts.get(track.key)) is None:
            drift = self._drifts[track.key] = Drift()
        off_centre = lateral - self._road.lane_centre(lane)
        if ego.time - track.seen_at < _SEEN and track.detections >= _SETTLED:
            error = _BEARING_CHANGE * abs(offset) + (0.0 if ego.sees_lane else _OWN_DRIFT)
            drift.note(ego.time, lateral, off_centre, error + (0.0 if track.sized else _ECHO_WANDER))
        elif abs(off_centre) < _AT_THE_CENTRE:
            drift.speed = 0.0
        return drift.speed

    def _next_centre(self, lateral: float, lateral_speed: float) -> float:
        width = self._lane_width
        if lateral_speed > 0:
            return width * math.ceil((lateral + _AT_THE_CENTRE) / width)
        return width * math.floor((lateral - _AT_THE_CENTRE) / width)

    def _lane(
        self, ego: Ego, track: Track, along: float, lateral: float, heading: float, before: Neighbour | None
    ) -> int:
        road = self._road
        if ego.time - track.heard_at < STALE:
            # A car keeps to its lane by its own GNSS, so its claim names the lane even after a drift.
            return road.lane_at(lateral + track.bias_across(heading), along)
        held = before.lane if before and before.lane else road.lane_at(lateral, along)
        outwards = math.copysign(1.0, lateral - road.lane_centre(held)) * (
            before.lateral_speed if before else 0
        )
        steady = (track.has_moved or track.sized) and outwards < _LEAVING
        reach = self._lane_width / 2 + _LANE_HYSTERESIS * steady
        if before is not None and before.lane in road.lanes_at(along):
            # While we reckon without GNSS, it may be we who have left the lane.
            adrift = _DRIFT_REACH * max(ego.position_std - _SURE, 0.0) * (before.lane == ego.lane)
            doubt = math.hypot(*track.bias) if ego.time - track.heard_at < SILENT else 0.0
            if abs(lateral - road.lane_centre(before.lane)) < reach + adrift + doubt:
                return before.lane
        lane = road.lane_at(lateral, along)
        # Signs and barriers stand on the shoulder.
        return lane if abs(lateral - road.lane_centre(lane)) < reach else 0

    def _goal(
        self,
        track: Track,
        lateral: float,
        ahead: float,
        lateral_speed: float,
        before: Neighbour | None,
        heading: float,
    ) -> float | None:
        """A move across the road ends at the next lane's centre. One that crosses the road does not end."""
        goal = before.lateral_goal if before else None
        if goal is not None and (goal - lateral) * lateral_speed <= 0:
            goal = None
        if track.unfused_for > TRUSTED_MOTION / 2:
            return goal
        least = max(self._settings.cut_in_speed, _SIGNIFICANT * track.sideways_std)
        if track.sized and track.station_id is None:
            least = max(least, self._jitter.most)
        least /= 1 if goal is None else 2
        if abs(lateral_speed) < least / 2 or track.set_out_from is None:
            track.set_out_from = lateral
        if abs(lateral_speed) < least or abs(track.speed) < MOVING / 2:
            return None
        if track.station_id is None and goal is None:
            if track.unfused_for > _STEP:
                return None  # an extrapolated turn is no evidence
            if track.detection is not None and track.detection.clipped:
                return None  # the point slides along a body that leaves the view, as if that were turning in
            # A sensor's errors last for several scans, so a slow move must also have got somewhere.
            come = (lateral - track.set_out_from) * math.copysign(1.0, lateral_speed)
            proof = abs(lateral_speed) / _PLAIN_SPEED + come / _PLAIN_WAY
            if track.detections < _SETTLED or proof < (_OF_A_BOX if track.sized else 1.0):
                return None
        if abs(ahead) < _ALONG_THE_ROAD:
            return math.copysign(math.inf, lateral_speed)
        if goal is not None and math.isfinite(goal):
            return goal
        # A station steers by its own GNSS, so its lanes lie where its claims put them.
        off = track.bias_across(heading)
        return self._next_centre(lateral + off, lateral_speed) - off
