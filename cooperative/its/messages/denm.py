"""The decentralized environmental notification message, with all its containers.

`common` gives the conventions.
"""

import math
from typing import Annotated

from cooperative.its.messages import common as unit
from cooperative.its.messages.codes import (
    EnergyStorage,
    GoodsClass,
    PassingRule,
    Positioning,
    RoadType,
    StationType,
    Termination,
    TrafficDirection,
    Warnings,
)
from cooperative.its.messages.common import CauseCode, Closures, Offset, PathPoint, Position, measure
from cooperative.its.messages.leaves import Bits, ByVersion, Flags, Listed, Many, Number, Text
from cooperative.its.messages.records import At, Part, Record

RELEVANCE_DISTANCES = (50.0, 100.0, 200.0, 500.0, 1000.0, 5000.0, 10000.0, math.inf)  # m, upper bounds
LONGEST_VALIDITY = 86400  # s
MOST_EVENT_POINTS = 23

_ASCII = "".join(map(chr, range(128)))
_PHONE = ByVersion(Text(1, 24, _ASCII), Text(1, 16, " 0123456789"))
_QUALITY = Number(1, 7, unavailable=0)
_MANAGEMENT = "denm.management"


class ActionId(Part, frozen=True, order=True):
    """Names one event for its whole life."""

    station_id: Annotated[int, At("originatingStationID", unit.STATION_ID)]
    sequence_number: Annotated[int, At("sequenceNumber", unit.WORD)]


class EventPoint(Part, frozen=True, kw_only=True):
    offset: Annotated[Offset, At("eventPosition", unit.OFFSET)]  # from the point before
    elapsed: Annotated[float | None, At("eventDeltaTime?", unit.ELAPSED)] = None
    quality: Annotated[int | None, At("informationQuality", _QUALITY)] = None


class Situation(Part, frozen=True, kw_only=True):
    quality: Annotated[int | None, At("informationQuality", _QUALITY)] = None  # 1 to 7, the best
    event: Annotated[CauseCode, At("eventType", unit.CAUSE)]
    linked_cause: Annotated[CauseCode | None, At("linkedCause?", unit.CAUSE)] = None
    history: Annotated[
        tuple[EventPoint, ...], At("eventHistory?", Many(Record(EventPoint), 1, MOST_EVENT_POINTS))
    ] = ()


class Location(Part, frozen=True, kw_only=True):
    speed: Annotated[float | None, At("eventSpeed?.speedValue", unit.SPEED)] = None
    speed_confidence: Annotated[float | None, At("eventSpeed?.speedConfidence", unit.SPEED_CONFIDENCE)] = None
    bearing: Annotated[float | None, At("eventPositionHeading?.headingValue", unit.BEARING)] = None
    bearing_confidence: Annotated[
        float | None, At("eventPositionHeading?.headingConfidence", unit.BEARING_CONFIDENCE)
    ] = None
    traces: Annotated[tuple[tuple[PathPoint, ...], ...], At("traces", Many(unit.PATH, 1, 7))] = ((),)
    road_type: Annotated[RoadType | None, At("roadType?", Listed(*RoadType))] = None


class ImpactReduction(Part, frozen=True, kw_only=True):
    """Where a vehicle is strong. The carriers are its two lengthwise beams."""

    left_carrier_height: Annotated[float | None, At("heightLonCarrLeft", measure(1, 100, 100))] = None
    right_carrier_height: Annotated[float | None, At("heightLonCarrRight", measure(1, 100, 100))] = None
    left_carrier_position: Annotated[float | None, At("posLonCarrLeft", measure(1, 127, 100))] = None
    right_carrier_position: Annotated[float | None, At("posLonCarrRight", measure(1, 127, 100))] = None
    pillars: Annotated[tuple[float | None, ...], At("positionOfPillars", Many(measure(1, 30, 10), 1))] = (
        None,
    )
    centre_of_mass: Annotated[float | None, At("posCentMass", measure(1, 63, 10))] = None
    wheelbase: Annotated[float | None, At("wheelBaseVehicle", measure(1, 127, 10))] = None
    turning_radius: Annotated[float | None, At("turningRadius", measure(1, 255, 2.5))] = None
    front_axle: Annotated[float | None, At("posFrontAx", measure(1, 20, 10))] = None
    # Four rows of: left, right and middle seat taken, row undetectable, row absent.
    occupants: Annotated[tuple[bool, ...], At("positionOfOccupants", Bits(20, 20))] = (False,) * 20
    mass: Annotated[float | None, At("vehicleMass", measure(1, 1024, 0.01))] = None
    is_response: Annotated[bool, At("requestResponseIndication", Listed(False, True))] = False


class Roadworks(Part, frozen=True, kw_only=True):
    warnings: Annotated[Warnings | None, At("lightBarSirenInUse?", unit.WARNINGS)] = None
    closures: Annotated[Closures | None, At("closedLanes?", unit.CLOSURES)] = None
    restricted: Annotated[tuple[StationType, ...], At("restriction?", Many(unit.STATION_TYPE, 1))] = ()
    speed_limit: Annotated[float | None, At("speedLimit?", unit.SPEED_LIMIT)] = None
    incident: Annotated[CauseCode | None, At("incidentIndication?", unit.CAUSE)] = None
    recommended_path: Annotated[tuple[Position, ...], At("recommendedPath?", Many(unit.POSITION, 1, 40))] = ()
    speed_limit_start: Annotated[Offset | None, At("startingPointSpeedLimit?", unit.OFFSET)] = None
    passing_rule: Annotated[PassingRule | None, At("trafficFlowRule?", unit.PASSING_RULE)] = None
    related: Annotated[tuple[ActionId, ...], At("referenceDenms?", Many(Record(ActionId), 1))] = ()


class DangerousLoad(Part, frozen=True, kw_only=True):
    goods: Annotated[GoodsClass, At("dangerousGoodsType", unit.GOODS_CLASS)]
    un_number: Annotated[int, At("unNumber", Number(0, 9999))]
    elevated_temperature: Annotated[bool, At("elevatedTemperature", unit.SWITCH)] = False
    tunnels_restricted: Annotated[bool, At("tunnelsRestricted", unit.SWITCH)] = False
    limited_quantity: Annotated[bool, At("limitedQuantity", unit.SWITCH)] = False
    emergency_action_code: Annotated[str | None, At("emergencyActionCode?", Text(1, 24, _ASCII))] = None
    phone_number: Annotated[str | None, At("phoneNumber?", _PHONE)] = None
    company: Annotated[str | None, At("companyName?", Text(1, 24))] = None


class StationaryVehicle(Part, frozen=True, kw_only=True):
    stopped_for_under: Annotated[
        float | None, At("stationarySince?", Listed(60.0, 120.0, 900.0, math.inf))
    ] = None
    cause: Annotated[CauseCode | None, At("stationaryCause?", unit.CAUSE)] = None
    load: Annotated[DangerousLoad | None, At("carryingDangerousGoods?", Record(DangerousLoad))] = None
    occupants: Annotated[int | None, At("numberOfOccupants?", measure(0, 127))] = None
    manufacturer: Annotated[str | None, At("vehicleIdentification?.wMInumber?", Text(1, 3, _ASCII))] = None
    model: Annotated[str | None, At("vehicleIdentification?.vDS?", Text(6, 6, _ASCII))] = None
    energy_storage: Annotated[EnergyStorage | None, At("energyStorageType?", Flags(EnergyStorage))] = None


class Alacarte(Part, frozen=True, kw_only=True):
    lane_position: Annotated[int | None, At("lanePosition?", unit.LANE)] = None
    impact_reduction: Annotated[ImpactReduction | None, At("impactReduction?", Record(ImpactReduction))] = (
        None
    )
    temperature: Annotated[float | None, At("externalTemperature?", Number(-60, 67, 1))] = None  # °C
    roadworks: Annotated[Roadworks | None, At("roadWorks?", Record(Roadworks))] = None
    positioning: Annotated[Positioning | None, At("positioningSolution?", Listed(*Positioning))] = None
    stationary_vehicle: Annotated[
        StationaryVehicle | None, At("stationaryVehicle?", Record(StationaryVehicle))
    ] = None


class Denm(Part, frozen=True, kw_only=True):
    """The two times stay ITS milliseconds by the sender's clock: they tell a repeat from an update."""

    version: Annotated[int, At("header.protocolVersion", unit.BYTE)] = 2
    station_id: Annotated[int, At("header.stationID", unit.STATION_ID)]
    action_id: Annotated[ActionId, At(f"{_MANAGEMENT}.actionID", Record(ActionId))]
    detection_time: Annotated[int, At(f"{_MANAGEMENT}.detectionTime", unit.ITS_TIME)]
    reference_time: Annotated[int, At(f"{_MANAGEMENT}.referenceTime", unit.ITS_TIME)]
    termination: Annotated[Termination | None, At(f"{_MANAGEMENT}.termination?", Listed(*Termination))] = None
    position: Annotated[Position, At(f"{_MANAGEMENT}.eventPosition", unit.POSITION)]
    relevance_distance: Annotated[
        float | None, At(f"{_MANAGEMENT}.relevanceDistance?", Listed(*RELEVANCE_DISTANCES))
    ] = None
    relevance_direction: Annotated[
        TrafficDirection | None, At(f"{_MANAGEMENT}.relevanceTrafficDirection?", Listed(*TrafficDirection))
    ] = None
    validity: Annotated[float, At(f"{_MANAGEMENT}.validityDuration", Number(0, LONGEST_VALIDITY, 1))] = 600.0
    transmission_interval: Annotated[
        float | None, At(f"{_MANAGEMENT}.transmissionInterval?", Number(1, 10000, 1000))
    ] = None
    station_type: Annotated[StationType, At(f"{_MANAGEMENT}.stationType", unit.STATION_TYPE)]
    situation: Annotated[Situation | None, At("denm.situation?", Record(Situation))] = None
    location: Annotated[Location | None, At("denm.location?", Record(Location))] = None
    alacarte: Annotated[Alacarte | None, At("denm.alacarte?", Record(Alacarte))] = None
