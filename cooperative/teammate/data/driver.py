"""The driver's face, state and intention (AutoMate's tables 17 to 22)."""

from enum import IntEnum

from cooperative.settings import Finite, NonNegative, Share
from cooperative.teammate.data.base import Message, Milliseconds

Vector = tuple[Finite, Finite, Finite]


class DriverRawData(Message, frozen=True, kw_only=True):
    """From a face tracker, at about 30 Hz. Axes are the car's: x forward, y left, z up."""

    head_position: Vector = (0.0, 0.0, 0.0)
    head_position_quality: Share = 0.0
    head_yaw: Finite = 0.0  # degrees, to the left
    head_pitch: Finite = 0.0  # degrees, upwards
    head_roll: Finite = 0.0  # degrees
    head_rotation_quality: Share = 0.0
    gaze_source: Vector = (0.0, 0.0, 0.0)
    gaze_direction: Vector = (1.0, 0.0, 0.0)
    gaze_quality: Share = 0.0
    left_eye_opening: NonNegative = 0.0  # mm
    left_eye_quality: Share = 0.0
    right_eye_opening: NonNegative = 0.0  # mm
    right_eye_quality: Share = 0.0


class DrowsinessState(IntEnum):
    UNKNOWN = 0
    ALERT = 1
    SLIGHTLY_DROWSY = 2
    DROWSY = 3
    SLEEPY = 4


class Drowsiness(Message, frozen=True, kw_only=True):
    state: DrowsinessState
    level: Share
    confidence: Share
    microsleep: bool
    perclos: Share = 0.0


class Area(IntEnum):
    UNKNOWN = 0
    ON_ROAD = 1
    OFF_ROAD = 2
    LEFT_MIRROR = 3
    RIGHT_MIRROR = 4
    CENTRAL_MIRROR = 5
    INSTRUMENT_CLUSTER = 6
    CENTRAL_DISPLAY = 7


class VisualAttentionFast(Message, frozen=True, kw_only=True):
    observed_area: Area
    confidence: Share
    look_time: Milliseconds


class AttentionState(IntEnum):
    UNKNOWN = 0
    ATTENTIVE = 1
    MID_ATTENTION = 2
    DISTRACTED = 3


class VisualAttentionSlow(Message, frozen=True, kw_only=True):
    visual_time_sharing: Share  # of the time, on the road
    time_sharing_confidence: Share
    state: AttentionState
    level: Share  # 0 is fully attentive
    confidence: Share


class DistractionState(IntEnum):
    UNKNOWN = 0
    NOT_DISTRACTED = 1
    MID_DISTRACTION = 2
    FULLY_DISTRACTED = 3


class CognitiveDistraction(Message, frozen=True, kw_only=True):
    state: DistractionState
    level: Share
    confidence: Share


class Intention(Message, frozen=True, kw_only=True):
    """The probabilities that the car enters the next lane within three seconds, or keeps its own."""

    keep_lane: Share
    change_left: Share
    change_right: Share


class ModelUpdate(Message, frozen=True, kw_only=True):
    update_ready: bool
    model_location: str
