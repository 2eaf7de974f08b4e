import math
import random
import subprocess
import sys
from itertools import pairwise

import pytest

from cooperative.errors import InputError
from cooperative.geo.its_time import generation_delta_time
from cooperative.geo.utm import UtmFrame
from cooperative.its import (
    Cam,
    Iclcm,
    Profile,
    RadioSettings,
    Reason,
    Station,
    StationType,
    read_frame,
    schemas,
)
from cooperative.its.messages.cam import Roadside
from cooperative.its.messages.codes import VehicleRole
from cooperative.its.network.packet import PacketType
from tests.its.support import NOW, STEP, UTM, X, Y, cam, denm, frame_of, messages, source, state, station


def cams_sent(car, steps, own_at):
    """The steps in which a CAM goes out, and the CAMs."""
    return {
        step: sent
        for step in range(steps)
        for sent in messages(car.transmit(NOW + step * STEP, own_at(step), None), Cam)
    }


def intervals(steps):
    return [after - before for before, after in pairwise(steps)]


@pytest.mark.parametrize("profile", Profile)
@pytest.mark.parametrize("heading", [0.0, 1.6, -3.1, math.pi])
def test_a_car_is_heard_as_it_is(profile, heading):
    own = state(
        heading=heading,
        speed=-3.0,
        acceleration=1.2,
        yaw_rate=0.1,
        length=16.0,
        width=2.5,
        position_std=0.5,
        measured_at=NOW - 0.03,
        right_blinker=True,
    )
    frames = station(7, profile, StationType.HEAVY_TRUCK).transmit(
        NOW, own, Iclcm(station_id=99, forward_id=3)
    )
    received = station().receive(NOW + 0.01, frames, None)
    (heard,), (iclcm,) = received.awareness, received.iclcms
    assert (heard.station_id, heard.station_type) == (7, StationType.HEAVY_TRUCK)
    assert (heard.x, heard.y) == pytest.approx((X, Y), abs=0.015)
    assert math.remainder(heard.heading - heading, math.tau) == pytest.approx(0, abs=0.001)
    assert (heard.speed, heard.acceleration, heard.length, heard.width) == (-3.0, 1.2, 16.0, 2.5)
    assert (heard.yaw_rate, heard.position_std, heard.generated_at) == pytest.approx(
        (0.1, 0.5, NOW - 0.03), abs=0.003
    )
    assert (heard.left_blinker, heard.right_blinker, heard.siren) == (False, True, False)
    assert (iclcm.generated_at, iclcm.message.station_id, iclcm.message.forward_id) == (NOW, 7, 3)


def test_a_roadside_unit_sends_its_own_container_and_no_motion():
    frames = station(7, kind=StationType.ROADSIDE_UNIT).transmit(NOW, state(length=4.0), None)
    assert messages(frames, Cam)[0].high_frequency == Roadside()
    assert not read_frame(frames[0]).packet.mobile
    (heard,) = station().receive(NOW, frames, None).awareness
    assert (heard.x, heard.heading, heard.speed) == (pytest.approx(X, abs=0.01), None, None)


def test_25_hz_sends_on_every_step_despite_jitter():
    car, rng = station(), random.Random(1)
    assert {
        len(car.transmit(NOW + step * STEP + rng.uniform(-0.006, 0.006), state(), Iclcm()))
        for step in range(1000)
    } == {2}


@pytest.mark.parametrize("rate", [1, 8, 10, 24])
def test_a_lower_rate_is_right_on_average(rate):
    assert len(cams_sent(station(cam_rate=rate), 500, lambda step: state())) == 20 * rate


@pytest.mark.parametrize("jump", [60.0, -60.0])
def test_after_a_jump_of_the_clock_there_is_neither_a_backlog_nor_a_silence(jump):
    car = station(cam_rate=5)
    car.transmit(NOW - jump, state(), None)
    assert list(cams_sent(car, 15, lambda step: state())) == [0, 5, 10]


@pytest.mark.parametrize(
    ("own_at", "interval"),
    [
        (lambda step: state(), 25),
        (lambda step: state(step * STEP * 15, speed=15.0), 7),  # over 4 m
        (lambda step: state(speed=step * STEP * 2), 7),  # over 0.5 m/s
        (lambda step: state(heading=math.radians(step * 0.45)), 9),  # over 4°
        (lambda step: state(step * STEP * 60, speed=60.0), 3),  # never within 100 ms
    ],
)
def test_in_etsi_motion_sets_the_cam_rate(own_at, interval):
    assert set(intervals(cams_sent(station(profile=Profile.ETSI), 100, own_at))) == {interval}


def test_in_etsi_a_short_interval_is_kept_for_three_more_cams():
    sent = cams_sent(station(profile=Profile.ETSI), 60, lambda step: state(speed=float(step >= 5)))
    assert intervals(sent) == [5, 5, 5, 5, 25]


def test_the_low_frequency_container_comes_twice_a_second_and_at_once_for_the_siren():
    sent = cams_sent(station(), 45, lambda step: state(siren=step >= 30))
    roles = {step: message.low_frequency.role for step, message in sent.items() if message.low_frequency}
    assert roles == {0: 0, 13: 0, 26: 0, 30: VehicleRole.EMERGENCY, 43: VehicleRole.EMERGENCY}
    assert [step for step, message in sent.items() if message.special] == [30, 43]
    assert station(2).receive(NOW, [frame_of(sent[30])], None).awareness[0].siren


def test_the_path_history_leads_back_along_the_road_driven():
    sent = cams_sent(station(), 400, lambda step: state(step * STEP * 20, speed=20.0))
    step, last = [(step, message) for step, message in sent.items() if message.low_frequency][-1]
    latitude, longitude, time = last.position.latitude, last.position.longitude, step * STEP
    for point in last.low_frequency.path:
        latitude, longitude, time = (
            latitude + point.offset.latitude,
            longitude + point.offset.longitude,
            time - point.elapsed,
        )
        assert UTM.to_grid(latitude, longitude) == pytest.approx((X + 20 * time, Y), abs=0.02)
    assert 20 * (step * STEP - time) >= 180


def test_a_station_beacons_only_when_it_has_nothing_else_to_say():
    def beacons(car):
        frames = {step: car.transmit(NOW + step * STEP, state(), None) for step in range(300)}
        return [
            step
            for step, sent in frames.items()
            for frame in sent
            if read_frame(frame).packet.type is PacketType.BEACON
        ]

    assert beacons(station(profile=Profile.ETSI)) == []
    gaps = intervals(beacons(station(send_cams=False)))
    assert len(gaps) == 3
    assert all(3.0 <= gap * STEP <= 3.75 for gap in gaps)


def test_own_echoes_are_ignored_also_under_a_radio_boxs_address():
    car = station()
    echoes = [*car.transmit(NOW, state(), Iclcm()), frame_of(cam(station_id=1), source=source(55))]
    received = car.receive(NOW, echoes, state())
    assert (received.awareness, received.iclcms, car.skipped, car.ignored) == ([], [], {}, {"own": 3})


@pytest.mark.parametrize("profile", Profile)
@pytest.mark.parametrize("wild", [math.nan, math.inf, -math.inf, 1e300, -1e9])
def test_no_number_makes_transmit_fail_or_send_a_bad_frame(profile, wild):
    iclcm = Iclcm(
        rear_axle=wild, target_acceleration=wild, mio_range=wild, mio_bearing=wild, distance_in_zone=wild
    )
    for field in (
        "x",
        "y",
        "heading",
        "speed",
        "acceleration",
        "yaw_rate",
        "length",
        "width",
        "position_std",
        "measured_at",
    ):
        car = station(profile=profile)
        for second in range(2):
            frames = car.transmit(NOW + second, state(**{"length": 4.0, "speed": 5.0, field: wild}), iclcm)
            assert [read_frame(frame).failure for frame in frames] == [None, None]


def test_a_cam_without_a_position_gives_no_awareness():
    listener = station()
    assert listener.receive(NOW, station(7).transmit(NOW, state(x=math.nan), None), None).awareness == []
    assert listener.skipped == {Reason.NO_POSITION: 1}


def test_a_station_id_that_does_not_fit_is_refused():
    with pytest.raises(InputError, match="4294967295"):
        station(2**32)


def test_once_built_a_station_reads_no_schema(monkeypatch):
    schemas.schema.cache_clear()
    schemas._parsed.cache_clear()
    listener = station()
    monkeypatch.setattr(schemas, "schema_text", None)
    frames = [frame_of(make(version=version, station_id=4242)) for make in (cam, denm) for version in (1, 2)]
    received = listener.receive(NOW, [*frames, frame_of(Iclcm(station_id=4242))], None)
    assert (len(received.awareness), len(received.iclcms), len(received.events)) == (2, 1, 1)


def test_importing_the_layer_loads_no_heavy_library():
    code = "import sys, cooperative.its; print(*{'asn1tools', 'numpy', 'pyproj'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []


def test_stations_that_share_a_frame_each_read_it_by_their_own_clock_and_zone():
    frame, lap = frame_of(cam(generation_delta_time=generation_delta_time(NOW))), 65.536
    (first,) = station(1).receive(NOW, [frame], None).awareness
    (later,) = station(2).receive(NOW + lap, [bytearray(frame)], None).awareness
    eastern = Station(3, StationType.PASSENGER_CAR, UtmFrame(32), RadioSettings())
    (elsewhere,) = eastern.receive(NOW, [frame], None).awareness
    assert (first.generated_at, later.generated_at) == pytest.approx((NOW, NOW + lap), abs=0.001)
    assert elsewhere.x < 500_000 < first.x
