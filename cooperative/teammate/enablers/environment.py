"""The sensor platform's two messages, made from the stack's fused tracks and its road."""

import math

from cooperative.geo.markings import marking_at, markings_between
from cooperative.stack import Setup
from cooperative.teammate import topics
from cooperative.teammate.components import Inbox, ReaderWriter
from cooperative.teammate.data.cockpit import CarStatus, FusedTrack
from cooperative.teammate.data.environment import (
    DigitalRoadMap,
    DynamicEnvironment,
    EgoState,
    MapLane,
    Object,
    Polyline,
    StaticEnvironment,
)
from cooperative.teammate.enablers.placed import Placed, covariance, stepped_line, to_object

RATE = 5.0  # Hz; prediction, corridors and trajectory follow each message
_STANDING = 0.5  # m/s
_REACH = 260.0  # m; farther vehicles cannot be met within the horizon
_MAP_BEHIND, _MAP_AHEAD, _MAP_STEP = 100.0, 400.0, 50.0  # m
_EXISTENCE = {(True, True): 0.999, (True, False): 0.95, (False, True): 0.95, (False, False): 0.7}
_DOUBTED = 0.2
_COARSE = 0.2  # m; a position out of the radar's sight, and less sure than this, says only which lane
_IN_LANE = 0.2  # m by which vehicles stray from the centre of their lane
_ACROSS, _BEARING = 0.15, 0.004  # m and rad: the deviation across the road of what a sensor sees now
_CAR_WIDTH = 1.8  # m


def _objects(setup: Setup, status: CarStatus, moving: bool) -> tuple[Object, ...]:
    def converted(track: FusedTrack, along: float) -> Object:
        lateral, std, lane = (
            track.lateral,
            track.position_std,
            setup.road.lane_at(track.lateral, along + track.offset),
        )
        if track.seen:
            # A point on a flank leaves open where along the body it is, but not where across the road.
            std = min(std, _ACROSS + _BEARING * abs(track.offset))
        elif std > _COARSE and lane:
            weight = _IN_LANE**2 / (_IN_LANE**2 + std**2)
            centre = setup.road.lane_centre(lane)
            lateral, std = centre + weight * (lateral - centre), std * math.sqrt(weight)
        lateral_speed, width = track.lateral_speed, track.width
        if track.keeps_its_line:
            lateral_speed = 0.0
            if not track.heard and abs(track.speed) > _STANDING:
                # The same noise has turned its box, and a long one then seems much wider than it is.
                turned = (
                    track.length * abs(track.lateral_speed) / math.hypot(track.speed, track.lateral_speed)
                )
                width = max(width - turned, min(width, _CAR_WIDTH))
        motion = (track.speed, lateral_speed, track.acceleration) if moving else (0.0, 0.0, 0.0)
        placed = Placed(along + track.offset, lateral, *motion, track.position_std, std)
        existence = _DOUBTED if track.doubted else _EXISTENCE[track.heard, track.seen]
        return to_object(setup.road, placed, status.timestamp, track.id, (track.length, width), existence)

    return tuple(
        converted(track, status.ego.along)
        for track in status.tracks
        if status.ego is not None
        and abs(track.offset) < _REACH
        and not track.roadside
        and (math.hypot(track.speed, track.lateral_speed) >= _STANDING) == moving
    )


class StaticModel(ReaderWriter[StaticEnvironment]):
    reads = (topics.STATUS,)
    writes = topics.STATIC_ENVIRONMENT
    rate = RATE

    def __init__(self, setup: Setup) -> None:
        self._setup, self._mapped_at, self._map = setup, math.inf, DigitalRoadMap((), 0.0)

    def execute(self, now: float, inbox: Inbox) -> StaticEnvironment | None:
        status = inbox[topics.STATUS]
        if status.ego is None:
            return None
        if abs(status.ego.along - self._mapped_at) > _MAP_STEP:
            self._mapped_at, self._map = status.ego.along, self._stretch(status.ego.along)
        objects = _objects(self._setup, status, moving=False)
        return StaticEnvironment(
            timestamp=status.timestamp, static_objects=objects, digital_road_map=self._map
        )

    def _stretch(self, along: float) -> DigitalRoadMap:
        road, two_way = self._setup.road, self._setup.settings.cooperation.overtaking.two_way
        start, end = along - _MAP_BEHIND, along + _MAP_AHEAD
        numbers, here = markings_between(road, start, end), road.lanes_at(along)
        far_lane = here[-1] if road.layout.traffic == "right" else here[0]

        def lane(number: int, first: float, last: float) -> MapLane:
            centre = stepped_line(road, first, last, lambda _: road.lane_centre(number), _MAP_STEP)
            return MapLane(number, road.layout.lane_width, Polyline(centre), two_way and number == far_lane)

        def marking(number: int) -> Polyline:
            return Polyline(
                stepped_line(road, start, end, lambda at: marking_at(road, at, number), _MAP_STEP)
            )

        lanes = (
            lane(number, max(first, start), min(last, end))
            for number in numbers[1:]
            for first, last in (road.lane_spans(number) if road.layout.sections else [(start, end)])
            if first < end and last > start
        )
        return DigitalRoadMap(tuple(lanes), road.stretch_at(along).speed_limit, tuple(map(marking, numbers)))


class DynamicModel(ReaderWriter[DynamicEnvironment]):
    reads = (topics.STATUS,)
    writes = topics.DYNAMIC_ENVIRONMENT
    rate = RATE

    def __init__(self, setup: Setup) -> None:
        self._setup = setup

    def execute(self, now: float, inbox: Inbox) -> DynamicEnvironment | None:
        status = inbox[topics.STATUS]
        if (ego := status.ego) is None:
            return None
        own = EgoState(
            timestamp=status.timestamp,
            position_x=ego.x,
            position_y=ego.y,
            heading=ego.heading,
            velocity_x=ego.speed,
            velocity_y=ego.yaw_rate * self._setup.profile.geometry.centre_to_rear_axle,
            acceleration_x=ego.acceleration,
            acceleration_y=ego.speed * ego.yaw_rate,
            yaw_rate=ego.yaw_rate,
            pose_motion_covariance=covariance(ego.position_std, ego.position_std, ego.heading),
        )
        objects = _objects(self._setup, status, moving=True)
        return DynamicEnvironment(timestamp=status.timestamp, dynamic_objects=objects, ego_state=own)
