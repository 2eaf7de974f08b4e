"""The car, the objects and the road, their future, and the room to drive in (AutoMate's tables 3 to 16).

The tables' `Size` fields are the lengths of the arrays.
"""

from enum import IntEnum
from typing import Annotated

import msgspec

from cooperative.settings import Share
from cooperative.teammate.data.base import CoordinateStandard, Message, Milliseconds, TimeStandard

_EIGHT, _TWO = msgspec.Meta(min_length=8, max_length=8), msgspec.Meta(min_length=2, max_length=2)
Covariance8 = Annotated[tuple[Annotated[tuple[float, ...], _EIGHT], ...], _EIGHT]
Covariance2 = Annotated[tuple[Annotated[tuple[float, ...], _TWO], ...], _TWO]


class EgoState(Message, frozen=True, kw_only=True):
    """The centre of the box. Heading is anticlockwise from the x axis; velocity and acceleration are along
    and across the heading. The covariance is over x, y, heading, vx, vy, ax, ay and yaw rate."""

    coordinate_standard: CoordinateStandard = CoordinateStandard.UTM
    position_x: float
    position_y: float
    heading: float
    velocity_x: float
    velocity_y: float
    acceleration_x: float
    acceleration_y: float
    yaw_rate: float
    pose_motion_covariance: Covariance8


class Object(EgoState, frozen=True, kw_only=True):
    """A detected object, with the conventions of `EgoState`."""

    id: int
    length: float
    width: float
    length_width_covariance: Covariance2
    dynamic: bool
    existence_probability: Share


class SemanticClass(IntEnum):
    UNKNOWN = 0
    CAR = 1
    TRUCK = 2
    TWO_WHEELER = 3
    EMERGENCY_VEHICLE = 4
    OBSTACLE = 5


class Maneuver(IntEnum):
    START = 0
    FOLLOW_LANE = 1
    CHANGE_LANE = 3  # AutoMate gives 2 no meaning
    TURN_LEFT = 4
    TURN_RIGHT = 5
    SLOW_DOWN = 6
    STOP = 7


class ObjectAnnotation(Message, frozen=True, kw_only=True):
    id: int
    semantic_class: SemanticClass
    semantic_class_probability: Share
    allowed_maneuvers: tuple[Maneuver, ...]
    allowed_maneuver_probabilities: tuple[Share, ...]


class ObjectTrack(Message, frozen=True, kw_only=True):
    """One object at the future times that its states' timestamps give."""

    id: int
    objects: tuple[Object, ...]


class Point(msgspec.Struct, frozen=True):
    x: float
    y: float


class Polyline(msgspec.Struct, frozen=True):
    points: tuple[Point, ...]


class MapLane(msgspec.Struct, frozen=True):
    number: int  # 1 is the rightmost
    width: float
    centre: Polyline
    oncoming: bool = False


class DigitalRoadMap(msgspec.Struct, frozen=True):
    """The stretch of road around the car, in UTM."""

    lanes: tuple[MapLane, ...]
    speed_limit: float
    markings: tuple[Polyline, ...] = ()  # from the right edge to the left edge


class PolylineType(IntEnum):
    LANE_BOUNDARY = 0
    OBJECT = 1


class ObjectPolyline(msgspec.Struct, frozen=True):
    """Boundaries are the right and the left line to stay between. An object's is a ring to stay out of."""

    type: PolylineType
    id: int
    polylines: tuple[Polyline, ...]


class SafetyCorridor(msgspec.Struct, frozen=True):
    """Where the car's body may be throughout one interval."""

    timestamp_start: Milliseconds
    timestamp_end: Milliseconds
    object_polylines: tuple[ObjectPolyline, ...]
    time_standard: TimeStandard = TimeStandard.UTC


class StaticEnvironment(Message, frozen=True, kw_only=True):
    static_objects: tuple[Object, ...]
    digital_road_map: DigitalRoadMap


class DynamicEnvironment(Message, frozen=True, kw_only=True):
    dynamic_objects: tuple[Object, ...]
    ego_state: EgoState


class SemanticAnnotation(Message, frozen=True, kw_only=True):
    objects: tuple[Object, ...]
    annotations: tuple[ObjectAnnotation, ...]


class ProbabilisticPrediction(Message, frozen=True, kw_only=True):
    object_tracks: tuple[ObjectTrack, ...]


class SafetyCorridors(Message, frozen=True, kw_only=True):
    """Adjacent intervals. A car that keeps inside all of them collides with at most the stated probability,
    as far as the prediction holds and the objects are known."""

    coordinate_standard: CoordinateStandard = CoordinateStandard.UTM
    corridors: tuple[SafetyCorridor, ...]
    collision_probability: Share
    free_ahead: Polyline = Polyline(())  # a ring around the free stretch of the car's lane, for a display


class PlannedTrajectory(Message, frozen=True, kw_only=True):
    """Of the centre of the car. Empty when no trajectory fits into the corridors."""

    coordinate_standard: CoordinateStandard = CoordinateStandard.UTM
    trajectory: tuple[Point, ...]
    timestamps: tuple[Milliseconds, ...]
    maneuver: str = ""
    acceleration_limit: float | None = None  # the most that keeps the car inside, in its lane
    passing_acceleration: float | None = None  # with which a move to the left lane keeps inside
    left_clear: bool = False  # a lane change at the present speed keeps inside
    right_clear: bool = False
