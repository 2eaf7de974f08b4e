"""Units and containers that CAM and DENM share.

Units are SI, but the messages keep their own frame: latitude and longitude in degrees, bearings in radians
clockwise from true north. A confidence is a 95 % bound, and infinite when too large for the wire.
"""

import math
from typing import Annotated

from cooperative.its.messages.codes import GoodsClass, OpenByte, PassingRule, Shoulder, StationType, Warnings
from cooperative.its.messages.leaves import (
    Bearing,
    Bits,
    Bound,
    ByVersion,
    Flags,
    Listed,
    Many,
    Number,
    Switch,
)
from cooperative.its.messages.records import At, Part, Record

DEGREE = math.pi / 180
STEPS_PER_DEGREE = 1e7  # of latitude and longitude


def measure(low: int, unavailable: int, steps: float | None = None) -> Number:
    """The usual layout of a quantity: its top value means unavailable."""
    return Number(low, unavailable - 1, steps, unavailable=unavailable)


def confidence(low: int, unavailable: int, steps: float) -> Number:
    """The usual layout of a confidence: the value below unavailable means too large."""
    return Number(low, unavailable - 1, steps, unavailable=unavailable, high_is_infinite=True)


def named_byte(names: type[OpenByte]) -> Listed:
    return Listed(*(names(value) for value in range(256)))


SWITCH = Switch()
BYTE = Number(0, 255)
WORD = Number(0, 65535)
STATION_ID = Number(0, 4294967295)
STATION_TYPE = named_byte(StationType)
ITS_TIME = Number(0, 4398046511103)
LATITUDE = measure(-900000000, 900000001, STEPS_PER_DEGREE)
LONGITUDE = measure(-1800000000, 1800000001, STEPS_PER_DEGREE)
BEARING = Bearing()
BEARING_CONFIDENCE = confidence(1, 127, 10 / DEGREE)
SPEED = measure(0, 16383, 100)
SPEED_CONFIDENCE = confidence(1, 127, 100)
SPEED_LIMIT = Number(1, 255, 3.6)
ELAPSED = Number(1, 65535, 100, extensible=True)
LANE = Number(-1, 14)
WARNINGS = Flags(Warnings)
PASSING_RULE = Listed(*PassingRule)
GOODS_CLASS = Listed(*GoodsClass)

_SEMI_AXIS = confidence(0, 4095, 100)
_ALTITUDE_CONFIDENCE = Bound(0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200)
_OFFSET = measure(-131071, 131072, STEPS_PER_DEGREE)
_SHOULDER = Listed(*Shoulder)
_ELLIPSE = "positionConfidenceEllipse"


class Position(Part, frozen=True, kw_only=True):
    latitude: Annotated[float | None, At("latitude", LATITUDE)] = None
    longitude: Annotated[float | None, At("longitude", LONGITUDE)] = None
    semi_major: Annotated[float | None, At(f"{_ELLIPSE}.semiMajorConfidence", _SEMI_AXIS)] = None
    semi_minor: Annotated[float | None, At(f"{_ELLIPSE}.semiMinorConfidence", _SEMI_AXIS)] = None
    major_bearing: Annotated[float | None, At(f"{_ELLIPSE}.semiMajorOrientation", BEARING)] = None
    altitude: Annotated[float | None, At("altitude.altitudeValue", measure(-100000, 800001, 100))] = None
    altitude_confidence: Annotated[float | None, At("altitude.altitudeConfidence", _ALTITUDE_CONFIDENCE)] = (
        None
    )


class Offset(Part, frozen=True, kw_only=True):
    latitude: Annotated[float | None, At("deltaLatitude", _OFFSET)] = None
    longitude: Annotated[float | None, At("deltaLongitude", _OFFSET)] = None
    altitude: Annotated[float | None, At("deltaAltitude", measure(-12700, 12800, 100))] = None


POSITION = Record(Position)
OFFSET = Record(Offset)


class PathPoint(Part, frozen=True, kw_only=True):
    """Both fields count from the point before; the first point's count from the message's position."""

    offset: Annotated[Offset, At("pathPosition", OFFSET)]
    elapsed: Annotated[float | None, At("pathDeltaTime?", ELAPSED)] = None


class CauseCode(Part, frozen=True, kw_only=True):
    cause: Annotated[int, At("causeCode", BYTE)]
    sub_cause: Annotated[int, At("subCauseCode", BYTE)] = 0


class Closures(Part, frozen=True, kw_only=True):
    """`lanes` is True where closed. Version 1 has the outermost lane at index 1, and always has `lanes`.

    Version 2 has an entry for each lane of the carriageway, innermost first.
    """

    inner_shoulder: Annotated[Shoulder | None, At({2: "innerhardShoulderStatus?"}, _SHOULDER)] = None
    outer_shoulder: Annotated[
        Shoulder | None, At({1: "hardShoulderStatus?", 2: "outerhardShoulderStatus?"}, _SHOULDER)
    ] = None
    lanes: Annotated[
        tuple[bool, ...] | None,
        At({1: "drivingLaneStatus", 2: "drivingLaneStatus?"}, ByVersion(Bits(1, 14), Bits(1, 13))),
    ] = None


PATH = Many(Record(PathPoint), 0, 40)
CAUSE = Record(CauseCode)
CLOSURES = Record(Closures)
