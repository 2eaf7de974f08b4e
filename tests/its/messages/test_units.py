"""A round trip cannot see a wrong unit, so each is pinned to a wire value worked out from the standard."""

import math
from math import radians

import pytest

from cooperative.its import ControllerType, Iclcm, Intention, Platoon, Port, decode_message, encode_message
from cooperative.its.messages.cam import SafetyCar, VehicleMotion
from cooperative.its.messages.codec import decode_wire
from cooperative.its.messages.codes import GoodsClass, Warnings
from cooperative.its.messages.common import Position
from cooperative.its.messages.denm import (
    Alacarte,
    DangerousLoad,
    ImpactReduction,
    Location,
    StationaryVehicle,
)
from tests.its import reference
from tests.its.support import cam, denm


def flat(value):
    if isinstance(value, tuple):
        return flat(value[1])
    found = {}
    for key, field in value.items():
        nested = isinstance(field, dict) or (isinstance(field, tuple) and isinstance(field[1], dict))
        found |= flat(field) if nested else {key: field}
    return found


def on_the_wire(port, message):
    return flat(reference.decode(port, encode_message(message)))


@pytest.mark.parametrize(("version", "curvature"), [(1, 300), (2, 100)])
def test_a_cam_is_sent_in_the_standards_units(version, curvature):
    message = cam(
        version=version,
        position=Position(
            latitude=-33.5,
            longitude=151.25,
            semi_major=1.5,
            semi_minor=99.0,
            altitude=-3.2,
            altitude_confidence=0.3,
        ),
        high_frequency=VehicleMotion(
            bearing=radians(-90),
            bearing_confidence=radians(2),
            speed=22.22,
            speed_confidence=0.1,
            reversing=True,
            length=4.3,
            width=1.8,
            acceleration=-1.5,
            acceleration_confidence=0.2,
            curvature=0.01,
            curvature_confidence=0.001,
            curvature_from_yaw_rate=False,
            yaw_rate=radians(3),
            yaw_rate_confidence=radians(0.5),
            steering_wheel=radians(-30),
            lateral_acceleration=0.7,
            vertical_acceleration=-0.2,
        ),
        special=SafetyCar(warnings=Warnings.SIREN, speed_limit=80 / 3.6),
    )
    expected = {
        "messageID": 2,
        "latitude": -335000000,
        "longitude": 1512500000,
        "semiMajorConfidence": 150,
        "semiMinorConfidence": 4094,
        "altitudeValue": -320,
        "altitudeConfidence": "alt-000-50",
        "headingValue": 2700,
        "headingConfidence": 20,
        "speedValue": 2222,
        "speedConfidence": 10,
        "driveDirection": "backward",
        "vehicleLengthValue": 43,
        "vehicleWidth": 18,
        "longitudinalAccelerationValue": -15,
        "longitudinalAccelerationConfidence": 2,
        "curvatureValue": curvature,
        "curvatureConfidence": "onePerMeter-0-002",
        "curvatureCalculationMode": "yawRateNotUsed",
        "yawRateValue": 300,
        "yawRateConfidence": "degSec-001-00",
        "steeringWheelAngleValue": -20,
        "lateralAccelerationValue": 7,
        "verticalAccelerationValue": -2,
        "speedLimit": 80,
    }
    wire = on_the_wire(Port.CAM, message)
    assert {key: wire[key] for key in expected} == expected


def test_a_denm_is_sent_in_the_standards_units():
    structure = ImpactReduction(
        left_carrier_height=0.5,
        right_carrier_position=0.6,
        pillars=(1.2, None),
        centre_of_mass=2.0,
        wheelbase=2.6,
        turning_radius=5.6,
        front_axle=0.9,
        mass=1400,
    )
    message = denm(
        relevance_distance=500,
        transmission_interval=0.25,
        location=Location(speed=3.0, bearing=math.pi),
        alacarte=Alacarte(
            impact_reduction=structure,
            temperature=-4,
            stationary_vehicle=StationaryVehicle(stopped_for_under=120),
        ),
    )
    expected = {
        "messageID": 1,
        "relevanceDistance": "lessThan500m",
        "validityDuration": 10,
        "transmissionInterval": 250,
        "speedValue": 300,
        "headingValue": 1800,
        "heightLonCarrLeft": 50,
        "heightLonCarrRight": 100,
        "posLonCarrRight": 60,
        "positionOfPillars": [12, 30],
        "posCentMass": 20,
        "wheelBaseVehicle": 26,
        "turningRadius": 14,
        "posFrontAx": 9,
        "vehicleMass": 14,
        "externalTemperature": -4,
        "stationarySince": "lessThan2Minutes",
    }
    wire = on_the_wire(Port.DENM, message)
    assert {key: wire[key] for key in expected} == expected


def test_an_iclcm_is_packed_bit_for_bit_as_its_field_table_says():
    message = Iclcm(
        station_id=130,
        generation_delta_time=4660,
        rear_axle=3.45,
        controller=ControllerType.ACC,
        response_lag=0.3,
        response_delay=0.1,
        target_acceleration=-1.25,
        headway=1.0,
        cruise_speed=22.22,
        participants_ready=True,
        start_platoon=Platoon.B,
        end_of_scenario=True,
        mio_id=3,
        mio_range=21.5,
        mio_bearing=0.1,
        mio_range_rate=-0.5,
        lane=2,
        forward_id=3,
        backward_id=140,
        acknowledge=True,
        merge_request=True,
        merging=True,
        head=True,
        platoon=Platoon.A,
        distance_in_zone=12.3,
        intention=Intention.RIGHT,
        intersection_counter=2,
    )
    widths_and_offsets = [
        (8, 1), (8, 10), (32, 130), (16, 4660), (1, 1),
        (12, 345), (2, 2), (10, 30), (10, 10), (11, 1000 - 125), (9, 10), (13, 2222),
        (3, 0b111), (1, 1), (1, 1),
        (32, 3), (16, 2150), (12, 1571 - 50), (16, 32767 - 50), (2, 1),
        (32, 3), (32, 140), (1, 1), (5, 0b10101), (8, 1), (14, 123), (2, 2), (2, 2),
    ]  # fmt: skip
    bits = "".join(f"{value:0{width}b}" for width, value in widths_and_offsets)
    bits += "0" * (-len(bits) % 8)
    payload = int(bits, 2).to_bytes(len(bits) // 8)
    assert encode_message(message) == payload
    assert decode_message(Port.ICLCM, payload) == message


def test_an_empty_iclcm_says_unavailable_and_nobody():
    wire = flat(decode_wire(Port.ICLCM, encode_message(Iclcm())))
    expected = {
        "vehicleResponseTimeConstant": 1001,
        "targetLongitudinalAcceleration": 1001,
        "timeHeadway": 361,
        "cruiseSpeed": 5001,
        "mioID": 0,
        "mioRange": 65535,
        "mioBearing": 1572,
        "mioRangeRate": 32767,
        "lane": 4,
        "forwardID": 0,
        "platoonID": 3,
    }
    assert {key: wire[key] for key in expected} == expected


def test_a_platoon_without_a_name_survives():
    assert decode_message(Port.ICLCM, encode_message(Iclcm(platoon=Platoon(77)))).platoon == 77


def test_a_lane_or_partner_that_the_wire_cannot_hold_is_not_sent_as_another():
    heard = decode_message(Port.ICLCM, encode_message(Iclcm(lane=5, forward_id=2**32, mio_id=-3)))
    assert (heard.lane, heard.forward_id, heard.mio_id) == (None, None, None)


def test_a_text_or_list_that_does_not_fit_is_refused_by_name():
    load = DangerousLoad(goods=GoodsClass.CORROSIVE, un_number=1830, phone_number="+31 492")
    with pytest.raises(ValueError, match="phone_number"):
        encode_message(denm(alacarte=Alacarte(stationary_vehicle=StationaryVehicle(load=load))))
    with pytest.raises(ValueError, match="traces"):
        encode_message(denm(location=Location(traces=((),) * 8)))
