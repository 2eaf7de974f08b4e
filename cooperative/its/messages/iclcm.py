"""The i-GAME cooperative lane change message of GCDC 2016."""

from enum import IntEnum
from typing import Annotated

from cooperative.its.messages.codes import OpenByte
from cooperative.its.messages.common import STATION_ID, SWITCH, WORD, measure, named_byte
from cooperative.its.messages.leaves import Listed, Name, Number
from cooperative.its.messages.records import At, Part


class ControllerType(IntEnum):
    MANUAL = 0
    CRUISE = 1
    ACC = 2
    CACC = 3


class Platoon(OpenByte):
    A = 1
    B = 2
    NONE = 3


class Intention(IntEnum):
    STRAIGHT = 1
    LEFT = 2
    RIGHT = 3


_SOMEBODY = Name(1, 4294967295, unavailable=0)
_RESPONSE = measure(0, 1001, 100)
_LEFT_POSITIVE = measure(-1571, 1572, -500)  # the wire has right positive
_HIGH = "parameters.highFrequency"
_LOW = "parameters.lowFrequency?"
_MIO = "parameters.mostImportantObject"
_PAIR = "parameters.pair"
_MERGE = "parameters.merge"
_SCENARIO = "parameters.scenario"


class Iclcm(Part, frozen=True, kw_only=True):
    """SI units. The most important object (MIO) is the vehicle that the sender follows."""

    station_id: Annotated[int, At("header.stationID", STATION_ID)] = 0
    generation_delta_time: Annotated[int, At("generationDeltaTime", WORD)] = 0  # ITS ms, mod 65536

    rear_axle: Annotated[float, At(f"{_HIGH}.vehicleRearAxleLocation", Number(0, 4095, 100))] = 0.0
    controller: Annotated[ControllerType, At(f"{_HIGH}.controllerType", Listed(*ControllerType))] = (
        ControllerType.MANUAL
    )
    response_lag: Annotated[float | None, At(f"{_HIGH}.vehicleResponseTimeConstant", _RESPONSE)] = None
    response_delay: Annotated[float | None, At(f"{_HIGH}.vehicleResponseTimeDelay", _RESPONSE)] = None
    target_acceleration: Annotated[
        float | None, At(f"{_HIGH}.targetLongitudinalAcceleration", measure(-1000, 1001, 100))
    ] = None
    headway: Annotated[float | None, At(f"{_HIGH}.timeHeadway", measure(0, 361, 10))] = None
    cruise_speed: Annotated[float | None, At(f"{_HIGH}.cruiseSpeed", measure(0, 5001, 100))] = None

    participants_ready: Annotated[bool | None, At(f"{_LOW}.participantsReady?", SWITCH)] = None
    start_platoon: Annotated[Platoon | None, At(f"{_LOW}.startPlatoon?", Listed(Platoon.A, Platoon.B))] = None
    end_of_scenario: Annotated[bool, At(f"{_LOW}.endOfScenario?", Listed(True, first=1))] = False
    # Some senders include the container with nothing in it. This lets their bytes be reproduced.
    empty_low_frequency: Annotated[bool, At(_LOW, None)] = False

    mio_id: Annotated[int | None, At(f"{_MIO}.mioID", _SOMEBODY)] = None
    mio_range: Annotated[float | None, At(f"{_MIO}.mioRange", measure(0, 65535, 100))] = None
    mio_bearing: Annotated[float | None, At(f"{_MIO}.mioBearing", _LEFT_POSITIVE)] = None
    mio_range_rate: Annotated[float | None, At(f"{_MIO}.mioRangeRate", measure(-32767, 32767, 100))] = None

    lane: Annotated[int | None, At("parameters.lane", Name(1, 3, unavailable=4))] = None

    forward_id: Annotated[int | None, At(f"{_PAIR}.forwardID", _SOMEBODY)] = None
    backward_id: Annotated[int | None, At(f"{_PAIR}.backwardID", _SOMEBODY)] = None
    acknowledge: Annotated[bool, At(f"{_PAIR}.acknowledgeFlag", SWITCH)] = False

    merge_request: Annotated[bool, At(f"{_MERGE}.mergeRequest", SWITCH)] = False
    safe_to_merge: Annotated[bool, At(f"{_MERGE}.mergeSafeToMerge", SWITCH)] = False
    merging: Annotated[bool, At(f"{_MERGE}.mergeFlag", SWITCH)] = False
    tail: Annotated[bool, At(f"{_MERGE}.mergeFlagTail", SWITCH)] = False
    head: Annotated[bool, At(f"{_MERGE}.mergeFlagHead", SWITCH)] = False

    platoon: Annotated[Platoon, At(f"{_SCENARIO}.platoonID", named_byte(Platoon))] = Platoon.NONE
    distance_in_zone: Annotated[float, At(f"{_SCENARIO}.distanceTravelledCZ", Number(0, 10000, 10))] = 0.0
    intention: Annotated[Intention, At(f"{_SCENARIO}.intention", Listed(*Intention, first=1))] = (
        Intention.STRAIGHT
    )
    intersection_counter: Annotated[int, At(f"{_SCENARIO}.counterIntersection", Number(0, 3))] = 0
