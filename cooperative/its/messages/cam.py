"""The cooperative awareness message, with all its containers. `common` gives the conventions."""

from typing import Annotated

from cooperative.its.messages import common as unit
from cooperative.its.messages.codes import (
    Controls,
    GoodsClass,
    Lights,
    Oversize,
    PassingRule,
    Priority,
    StationType,
    Trailer,
    VehicleRole,
    Warnings,
)
from cooperative.its.messages.common import (
    DEGREE,
    CauseCode,
    Closures,
    PathPoint,
    Position,
    confidence,
    measure,
)
from cooperative.its.messages.leaves import Bound, ByVersion, Flags, Listed, Many, Number, Text
from cooperative.its.messages.records import At, Choice, Part, Record

_ZONE_ID = Number(0, 134217727)
_ACCELERATION = measure(-160, 161, 10)
_ACCELERATION_CONFIDENCE = confidence(0, 102, 10)
_CURVATURE = ByVersion(measure(-30000, 30001, 30000), measure(-1023, 1023, 10000))
_CURVATURE_CONFIDENCE = Bound(0.00002, 0.0001, 0.0005, 0.002, 0.01, 0.1)
_YAW_RATE = measure(-32766, 32767, 100 / DEGREE)
_YAW_RATE_CONFIDENCE = Bound(0.01, 0.05, 0.1, 1, 5, 10, 100, scale=DEGREE)
_WHEEL_STEPS = 1 / (1.5 * DEGREE)
_PARAMETERS = "cam.camParameters"


class TollingZone(Part, frozen=True, kw_only=True):
    latitude: Annotated[float | None, At("protectedZoneLatitude", unit.LATITUDE)] = None
    longitude: Annotated[float | None, At("protectedZoneLongitude", unit.LONGITUDE)] = None
    zone_id: Annotated[int | None, At("cenDsrcTollingZoneID?", _ZONE_ID)] = None


class ProtectedZone(Part, frozen=True, kw_only=True):
    """Around a toll gantry, where radios turn their power down. Version 1 has no temporary zones."""

    temporary: Annotated[
        bool | None, At("protectedZoneType", ByVersion(Listed(False), Listed(False, True)))
    ] = False
    expiry_time: Annotated[int | None, At("expiryTime?", unit.ITS_TIME)] = None  # ITS ms
    latitude: Annotated[float | None, At("protectedZoneLatitude", unit.LATITUDE)] = None
    longitude: Annotated[float | None, At("protectedZoneLongitude", unit.LONGITUDE)] = None
    radius: Annotated[float | None, At("protectedZoneRadius?", Number(1, 255, 1, extensible=True))] = None
    zone_id: Annotated[int | None, At("protectedZoneID?", _ZONE_ID)] = None


class VehicleMotion(Part, frozen=True, tag=True):  # not keyword-only: so many keywords are slow to pass
    """A vehicle's high-frequency container. Left is positive."""

    bearing: Annotated[float | None, At("heading.headingValue", unit.BEARING)] = None
    bearing_confidence: Annotated[float | None, At("heading.headingConfidence", unit.BEARING_CONFIDENCE)] = (
        None
    )
    speed: Annotated[float | None, At("speed.speedValue", unit.SPEED)] = None
    speed_confidence: Annotated[float | None, At("speed.speedConfidence", unit.SPEED_CONFIDENCE)] = None
    reversing: Annotated[bool | None, At("driveDirection", Listed(False, True, None))] = None
    length: Annotated[float | None, At("vehicleLength.vehicleLengthValue", measure(1, 1023, 10))] = None
    trailer: Annotated[
        Trailer | None, At("vehicleLength.vehicleLengthConfidenceIndication", Listed(*Trailer, None))
    ] = None
    width: Annotated[float | None, At("vehicleWidth", measure(1, 62, 10))] = None
    acceleration: Annotated[
        float | None, At("longitudinalAcceleration.longitudinalAccelerationValue", _ACCELERATION)
    ] = None
    acceleration_confidence: Annotated[
        float | None,
        At("longitudinalAcceleration.longitudinalAccelerationConfidence", _ACCELERATION_CONFIDENCE),
    ] = None
    curvature: Annotated[float | None, At("curvature.curvatureValue", _CURVATURE)] = None
    curvature_confidence: Annotated[
        float | None, At("curvature.curvatureConfidence", _CURVATURE_CONFIDENCE)
    ] = None
    curvature_from_yaw_rate: Annotated[
        bool | None, At("curvatureCalculationMode", Listed(True, False, None))
    ] = None
    yaw_rate: Annotated[float | None, At("yawRate.yawRateValue", _YAW_RATE)] = None
    yaw_rate_confidence: Annotated[float | None, At("yawRate.yawRateConfidence", _YAW_RATE_CONFIDENCE)] = None
    controls: Annotated[Controls | None, At("accelerationControl?", Flags(Controls))] = None
    lane_position: Annotated[int | None, At("lanePosition?", unit.LANE)] = None
    steering_wheel: Annotated[
        float | None, At("steeringWheelAngle?.steeringWheelAngleValue", measure(-511, 512, _WHEEL_STEPS))
    ] = None
    steering_wheel_confidence: Annotated[
        float | None, At("steeringWheelAngle?.steeringWheelAngleConfidence", confidence(1, 127, _WHEEL_STEPS))
    ] = None
    lateral_acceleration: Annotated[
        float | None, At("lateralAcceleration?.lateralAccelerationValue", _ACCELERATION)
    ] = None
    lateral_acceleration_confidence: Annotated[
        float | None, At("lateralAcceleration?.lateralAccelerationConfidence", _ACCELERATION_CONFIDENCE)
    ] = None
    vertical_acceleration: Annotated[
        float | None, At("verticalAcceleration?.verticalAccelerationValue", _ACCELERATION)
    ] = None
    vertical_acceleration_confidence: Annotated[
        float | None, At("verticalAcceleration?.verticalAccelerationConfidence", _ACCELERATION_CONFIDENCE)
    ] = None
    performance_class: Annotated[int | None, At("performanceClass?", Number(1, 7, unavailable=0))] = None
    tolling_zone: Annotated[TollingZone | None, At("cenDsrcTollingZone?", Record(TollingZone))] = None


class Roadside(Part, frozen=True, kw_only=True, tag=True):
    """A roadside unit's high-frequency container."""

    protected_zones: Annotated[
        tuple[ProtectedZone, ...], At("protectedCommunicationZonesRSU?", Many(Record(ProtectedZone), 1, 16))
    ] = ()


class VehicleStatus(Part, frozen=True, kw_only=True):
    """The low-frequency container."""

    role: Annotated[VehicleRole, At("vehicleRole", Listed(*VehicleRole))] = VehicleRole.DEFAULT
    lights: Annotated[Lights, At("exteriorLights", Flags(Lights))]
    path: Annotated[tuple[PathPoint, ...], At("pathHistory", unit.PATH)] = ()


class PublicTransport(Part, frozen=True, kw_only=True, tag=True):
    boarding: Annotated[bool, At("embarkationStatus", unit.SWITCH)] = False
    activation_type: Annotated[int | None, At("ptActivation?.ptActivationType", unit.BYTE)] = None
    activation_data: Annotated[bytes | None, At("ptActivation?.ptActivationData", Text(1, 20))] = None


class SpecialTransport(Part, frozen=True, kw_only=True, tag=True):
    oversize: Annotated[Oversize, At("specialTransportType", Flags(Oversize))]
    warnings: Annotated[Warnings, At("lightBarSirenInUse", unit.WARNINGS)]


class DangerousGoods(Part, frozen=True, kw_only=True, tag=True):
    goods: Annotated[GoodsClass, At("dangerousGoodsBasic", unit.GOODS_CLASS)]


class RoadworksVehicle(Part, frozen=True, kw_only=True, tag=True):
    sub_cause: Annotated[int | None, At("roadworksSubCauseCode?", unit.BYTE)] = None
    warnings: Annotated[Warnings, At("lightBarSirenInUse", unit.WARNINGS)]
    closures: Annotated[Closures | None, At("closedLanes?", unit.CLOSURES)] = None


class Rescue(Part, frozen=True, kw_only=True, tag=True):
    warnings: Annotated[Warnings, At("lightBarSirenInUse", unit.WARNINGS)]


class Emergency(Part, frozen=True, kw_only=True, tag=True):
    warnings: Annotated[Warnings, At("lightBarSirenInUse", unit.WARNINGS)]
    incident: Annotated[CauseCode | None, At("incidentIndication?", unit.CAUSE)] = None
    priority: Annotated[Priority | None, At("emergencyPriority?", Flags(Priority))] = None


class SafetyCar(Part, frozen=True, kw_only=True, tag=True):
    warnings: Annotated[Warnings, At("lightBarSirenInUse", unit.WARNINGS)]
    incident: Annotated[CauseCode | None, At("incidentIndication?", unit.CAUSE)] = None
    passing_rule: Annotated[PassingRule | None, At("trafficRule?", unit.PASSING_RULE)] = None
    speed_limit: Annotated[float | None, At("speedLimit?", unit.SPEED_LIMIT)] = None


SpecialVehicle = (
    PublicTransport | SpecialTransport | DangerousGoods | RoadworksVehicle | Rescue | Emergency | SafetyCar
)

_HIGH_FREQUENCY = Choice(basicVehicleContainerHighFrequency=VehicleMotion, rsuContainerHighFrequency=Roadside)
_LOW_FREQUENCY = Choice(basicVehicleContainerLowFrequency=VehicleStatus)
_SPECIAL = Choice(
    publicTransportContainer=PublicTransport,
    specialTransportContainer=SpecialTransport,
    dangerousGoodsContainer=DangerousGoods,
    roadWorksContainerBasic=RoadworksVehicle,
    rescueContainer=Rescue,
    emergencyContainer=Emergency,
    safetyCarContainer=SafetyCar,
)


class Cam(Part, frozen=True, kw_only=True):
    """A vehicle's `position` is the middle of its front bumper."""

    version: Annotated[int, At("header.protocolVersion", unit.BYTE)] = 2
    station_id: Annotated[int, At("header.stationID", unit.STATION_ID)]
    generation_delta_time: Annotated[int, At("cam.generationDeltaTime", unit.WORD)]  # ITS ms, mod 65536
    station_type: Annotated[StationType, At(f"{_PARAMETERS}.basicContainer.stationType", unit.STATION_TYPE)]
    position: Annotated[Position, At(f"{_PARAMETERS}.basicContainer.referencePosition", unit.POSITION)]
    high_frequency: Annotated[
        VehicleMotion | Roadside | None, At(f"{_PARAMETERS}.highFrequencyContainer", _HIGH_FREQUENCY)
    ]
    low_frequency: Annotated[
        VehicleStatus | None, At(f"{_PARAMETERS}.lowFrequencyContainer?", _LOW_FREQUENCY)
    ] = None
    special: Annotated[SpecialVehicle | None, At(f"{_PARAMETERS}.specialVehicleContainer?", _SPECIAL)] = None
