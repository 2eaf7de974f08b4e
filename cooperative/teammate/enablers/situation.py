"""E3.1: what each object is, what it may do, and where it will be.

The prediction is a Gaussian for each future instant. Along the road its variance is
    position² + (speed error × t)² + (acceleration error × t² / 2)²,
and across it the object wanders in its lane, or goes on to the centre of the lane that it is heading for.
"""

import math

from cooperative.geo.road import Road
from cooperative.safety.kinematics import after
from cooperative.teammate import topics
from cooperative.teammate.components import Inbox, ReaderWriter
from cooperative.teammate.data.environment import (
    Maneuver,
    Object,
    ObjectAnnotation,
    ObjectTrack,
    ProbabilisticPrediction,
    SemanticAnnotation,
    SemanticClass,
)
from cooperative.teammate.enablers.placed import ACCELERATION_STD, SPEED_STD, Placed, place, to_object

INTERVAL, INTERVALS = 0.4, 10  # s; a horizon of four seconds
_ACCELERATION_LASTS = 2.0  # s
_CHANGING = 0.45  # m/s sideways, above the noise of a track's heading
_WANDER = 0.12  # m
_CHANGE_DOUBT = 0.15  # of the sideways distance that is predicted
_TRUCK_LENGTH, _TWO_WHEELER_WIDTH = 7.5, 1.2  # m
_JUNCTION_TIME = 5.0  # s ahead of a junction from which an object may turn


def predicted(road: Road, start: Placed, t: float) -> Placed:
    if not (start.speed or start.lateral_speed):
        return start
    way, pushed = -1 if start.speed < 0 else 1, min(t, _ACCELERATION_LASTS)
    driven, speed = after(way * start.speed, way * start.acceleration, pushed)
    moved = 0.0
    if abs(start.lateral_speed) > _CHANGING:
        width, side = road.layout.lane_width, math.copysign(1, start.lateral_speed)
        room = (math.floor(side * start.lateral / width + 0.1) + 1) * width - side * start.lateral
        if road.lane_at(start.lateral + side * room, start.along):
            moved = side * min(abs(start.lateral_speed) * t, room)
    return Placed(
        start.along + way * (driven + speed * (t - pushed)),
        start.lateral + moved,
        way * speed,
        start.lateral_speed if moved else 0.0,
        start.acceleration if t < _ACCELERATION_LASTS else 0.0,
        math.hypot(start.along_std, SPEED_STD * t, ACCELERATION_STD * t * t / 2),
        math.hypot(start.lateral_std, _WANDER * (1 - math.exp(-t)), _CHANGE_DOUBT * moved),
    )


class Annotator(ReaderWriter[SemanticAnnotation]):
    reads = (topics.DYNAMIC_ENVIRONMENT,)
    may_read = (topics.STATIC_ENVIRONMENT, topics.STATUS)
    writes = topics.ANNOTATION

    def __init__(self, road: Road) -> None:
        self._road = road

    def execute(self, now: float, inbox: Inbox) -> SemanticAnnotation:
        moving, still = inbox[topics.DYNAMIC_ENVIRONMENT], inbox.get(topics.STATIC_ENVIRONMENT)
        status = inbox[topics.STATUS]
        objects = moving.dynamic_objects + (still.static_objects if still else ())
        tracks, annotations = {track.id: track for track in status.tracks}, []
        for item in objects:
            track = tracks.get(item.id)
            kind, sure = _semantic_class(
                item, bool(track and track.station_id), bool(track and track.special)
            )
            odds = self._odds(place(self._road, item, status.ego.along if status.ego else 0.0), kind)
            annotations.append(
                ObjectAnnotation(
                    timestamp=item.timestamp,
                    id=item.id,
                    semantic_class=kind,
                    semantic_class_probability=sure,
                    allowed_maneuvers=tuple(odds),
                    allowed_maneuver_probabilities=tuple(odd / sum(odds.values()) for odd in odds.values()),
                )
            )
        return SemanticAnnotation(timestamp=moving.timestamp, objects=objects, annotations=tuple(annotations))

    def _odds(self, placed: Placed, kind: SemanticClass) -> dict[Maneuver, float]:
        """Of the manoeuvres that the map allows, by how well each fits the motion. Our estimates."""
        if not placed.speed:
            return {Maneuver.STOP: 1.0} | ({} if kind is SemanticClass.OBSTACLE else {Maneuver.START: 0.25})
        braking = min(max(-math.copysign(1, placed.speed) * placed.acceleration, 0.0), 10.0)
        odds = {Maneuver.FOLLOW_LANE: 1.0, Maneuver.SLOW_DOWN: 0.05 * math.exp(3 * braking)}
        stops = abs(placed.speed) < braking * INTERVAL * INTERVALS
        odds[Maneuver.STOP] = odds[Maneuver.SLOW_DOWN] * (4.0 if stops else 0.05)
        if self._road.stretch_at(placed.along).lanes > 1:
            odds[Maneuver.CHANGE_LANE] = 0.02 * math.exp(4 * min(abs(placed.lateral_speed) / _CHANGING, 3))
        junction = self._road.next_junction(placed.along)
        if junction is not None and junction.along - placed.along < placed.speed * _JUNCTION_TIME:
            odds[Maneuver.TURN_RIGHT] = 0.2 + odds[Maneuver.SLOW_DOWN]
            if junction.kind not in ("entry", "exit"):
                odds[Maneuver.TURN_LEFT] = odds[Maneuver.TURN_RIGHT]
        return odds


def _semantic_class(item: Object, has_radio: bool, special: bool) -> tuple[SemanticClass, float]:
    """A CAM states a vehicle's size. A radar mostly cannot tell it."""
    if special:
        return SemanticClass.EMERGENCY_VEHICLE, 0.99
    if not has_radio and not item.dynamic:
        return SemanticClass.OBSTACLE, 0.5
    if item.length >= _TRUCK_LENGTH:
        return SemanticClass.TRUCK, 0.95 if has_radio else 0.8
    if item.width <= _TWO_WHEELER_WIDTH:
        return SemanticClass.TWO_WHEELER, 0.9
    return SemanticClass.CAR, 0.95 if has_radio else 0.7


class Predictor(ReaderWriter[ProbabilisticPrediction]):
    reads = (topics.ANNOTATION,)
    may_read = (topics.STATUS,)
    writes = topics.PREDICTION

    def __init__(self, road: Road) -> None:
        self._road = road

    def execute(self, now: float, inbox: Inbox) -> ProbabilisticPrediction:
        scene, ego, road, tracks = inbox[topics.ANNOTATION], inbox[topics.STATUS].ego, self._road, []
        for item in scene.objects:
            start, size = place(road, item, ego.along if ego else 0.0), (item.length, item.width)
            states = (
                to_object(
                    road,
                    predicted(road, start, step * INTERVAL),
                    scene.timestamp + round(step * INTERVAL * 1000),
                    item.id,
                    size,
                    item.existence_probability,
                )
                for step in range(INTERVALS + 1)
            )
            tracks.append(ObjectTrack(timestamp=scene.timestamp, id=item.id, objects=tuple(states)))
        return ProbabilisticPrediction(timestamp=scene.timestamp, object_tracks=tuple(tracks))
