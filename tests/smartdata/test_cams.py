import math

import pyproj
import pytest
from msgspec.structs import replace

from cooperative.analysis.capture import read_capture
from cooperative.its import Cam, Port, StationType, decode_message, encode_message, read_frame
from cooperative.its.messages.cam import Roadside, VehicleMotion
from cooperative.its.messages.common import Position
from cooperative.smartdata import ObjectClass, from_cam, motion_vectors, to_cam

EARTH = pyproj.Geod(ellps="WGS84")
NOW = 1_072_915_200.0 + 65.536 + 1.0  # a second after the generation time has first wrapped
MOTION = VehicleMotion(bearing=math.pi / 2, speed=2.0, reversing=False, length=10.0, acceleration=1.0)
CAM = Cam(
    station_id=42,
    generation_delta_time=900,
    station_type=StationType.BUS,
    position=Position(latitude=51.0, longitude=5.0),
    high_frequency=MOTION,
)


def way(vector, position=CAM.position):
    azimuth, _, distance = EARTH.inv(position.longitude, position.latitude, *vector.place[1::-1])
    return azimuth, distance


def test_a_cam_becomes_the_centre_of_its_vehicle_at_its_generation_time():
    vector = from_cam(CAM, NOW)
    assert way(vector) == pytest.approx((-90, 5), abs=1e-4)
    assert (vector.origin, vector.object_class, vector.yaw_rate) == (42, ObjectClass.BUS, None)
    assert vector.time == pytest.approx(NOW - 0.1, abs=1e-6)


def test_a_reversing_vehicle_heads_the_other_way():
    vector = from_cam(replace(CAM, high_frequency=replace(MOTION, reversing=True)), NOW)
    assert (vector.heading, vector.speed, vector.acceleration) == (1.5 * math.pi, 2, -1)
    assert way(vector) == pytest.approx((-90, 5), abs=1e-4)
    back = to_cam(vector, 10.0, reversing=True)
    assert (back.high_frequency.bearing, back.high_frequency.acceleration) == pytest.approx((math.pi / 2, 1))
    assert back.position.longitude == pytest.approx(5.0, abs=1e-9)


def test_without_a_length_the_class_gives_one():
    vector = from_cam(replace(CAM, high_frequency=replace(MOTION, length=None)), NOW)
    assert way(vector)[1] == pytest.approx(6)
    assert to_cam(vector).position.longitude == pytest.approx(5.0, abs=1e-9)


def test_a_roadside_unit_stands_and_a_cam_without_a_position_gives_nothing():
    post = replace(CAM, station_type=StationType.ROADSIDE_UNIT, high_frequency=Roadside())
    assert (from_cam(post, NOW).speed, to_cam(from_cam(post, NOW))) == (0, post)
    assert from_cam(replace(CAM, position=Position()), NOW) is None


def test_a_signed_cam_has_its_certificates_hash_as_origin_and_keeps_its_station_id():
    (vector,) = motion_vectors(from_cam(CAM, NOW, signer=2**63 + 5).record())
    assert (vector.origin, to_cam(vector).station_id) == (2**63 + 5, 42)


@pytest.mark.parametrize("name", ["car2024_cam_signed_eth.pcapng", "cz2019_mixed_eth.pcap"])
def test_real_cams_come_back_through_a_record_and_the_wire(shared_data, name):
    frames = [(f.time, read_frame(f.ethernet).message) for f in read_capture(shared_data / "captures" / name)]
    cams = [(t, cam) for t, cam in frames if isinstance(cam, Cam) and cam.position.latitude is not None]
    cams = [(t, cam) for t, cam in cams if isinstance(cam.high_frequency, VehicleMotion)][:100]
    assert cams
    for time, cam in cams:
        motion, (vector,) = cam.high_frequency, motion_vectors(from_cam(cam, time).record())
        made = to_cam(vector, motion.length, motion.width, bool(motion.reversing))
        back = decode_message(Port.CAM, encode_message(made))
        for field in ("station_id", "station_type", "generation_delta_time"):
            assert getattr(back, field) == getattr(cam, field)
        for field in ("bearing", "speed", "acceleration", "yaw_rate"):
            assert getattr(back.high_frequency, field) == getattr(motion, field)
        places = [(each.position.latitude, each.position.longitude) for each in (back, cam)]
        assert places[0] == pytest.approx(places[1], abs=1.5e-7)
