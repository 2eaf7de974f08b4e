"""Ten faults that other ITS-G5 stacks have had."""

import math
import sys

import pytest

from cooperative.its import (
    Cam,
    Change,
    Iclcm,
    Port,
    Profile,
    Reason,
    decode_message,
    encode_message,
    read_frame,
)
from cooperative.its.messages import codec
from cooperative.its.messages.cam import Emergency, VehicleMotion, VehicleStatus
from cooperative.its.messages.codes import Controls, Lights, Termination, Warnings
from cooperative.its.messages.common import Offset, PathPoint, Position
from cooperative.its.network.packet import PacketType, Transport
from tests.its import reference
from tests.its.support import NOW, STEP, WORKS, cam, changes, denm, frame_of, messages, state, station


def containers(message):
    return reference.decode(Port.CAM, encode_message(message))["cam"]["camParameters"]


def test_1_a_value_out_of_range_is_clamped_and_leaves_its_neighbours_alone():
    wild = VehicleMotion(
        bearing=1.0, speed=500.0, reversing=False, length=4.0, width=-1.0, acceleration=-math.inf
    )
    motion = containers(cam(high_frequency=wild))["highFrequencyContainer"][1]
    assert motion["heading"] == {"headingValue": 573, "headingConfidence": 127}
    assert motion["speed"] == {"speedValue": 16382, "speedConfidence": 127}
    assert (motion["vehicleLength"]["vehicleLengthValue"], motion["vehicleWidth"]) == (40, 1)
    assert motion["longitudinalAcceleration"]["longitudinalAccelerationValue"] == -160


def test_1_a_path_time_of_zero_is_not_sent_as_an_extension():
    status = VehicleStatus(lights=Lights(0), path=(PathPoint(offset=Offset(), elapsed=0.0),))
    assert (
        containers(cam(low_frequency=status))["lowFrequencyContainer"][1]["pathHistory"][0]["pathDeltaTime"]
        == 1
    )


def test_2_an_enumeration_from_a_later_standard_reads_as_unavailable():
    value = reference.decode(
        Port.CAM, encode_message(cam(high_frequency=VehicleMotion(speed=3.0, yaw_rate=0.0)))
    )
    value["cam"]["camParameters"]["highFrequencyContainer"][1]["curvatureCalculationMode"] = "_ext_0"
    motion = decode_message(Port.CAM, reference.encode(Port.CAM, value)).high_frequency
    assert (motion.curvature_from_yaw_rate, motion.speed, motion.yaw_rate) == (None, 3.0, 0.0)


def test_2_a_container_from_a_later_standard_leaves_the_position_usable():
    value = reference.decode(Port.CAM, encode_message(cam()))
    value["cam"]["camParameters"].update(
        highFrequencyContainer=("_ext_0", b"ab"), lowFrequencyContainer=("_ext_1", b"c"), _ext_4=b"more"
    )
    frame = frame_of(cam(), payload=reference.encode(Port.CAM, value))
    (heard,) = station().receive(NOW, [frame], None).awareness
    assert (heard.x, heard.heading, heard.speed) == (pytest.approx(state().x, abs=0.01), None, None)


def test_2_not_implemented_error_from_the_decoder_is_a_bad_message(monkeypatch):
    # No bit string in these schemas is extensible, so one that is stands in for the CAM's.
    import asn1tools

    extensible = asn1tools.compile_string(
        "M DEFINITIONS ::= BEGIN T ::= SEQUENCE { v INTEGER (0..255), b BIT STRING (SIZE (8, ...)) } END",
        "uper",
    ).types["T"]
    with pytest.raises(NotImplementedError):
        extensible.decode(b"\x02\xff\xff\xff")
    frame, listener = frame_of(cam(), payload=b"\x02\xff\xff\xff"), station()
    monkeypatch.setattr(codec, "schema", lambda name, version: extensible)
    listener.receive(NOW, [frame], None)
    assert listener.skipped == {Reason.BAD_MESSAGE: 1}


@pytest.mark.parametrize("version", [1, 2])
def test_3_unavailable_is_none_and_never_a_number(version):
    blank = cam(version=version, position=Position())
    wire = containers(blank)
    assert wire["basicContainer"]["referencePosition"]["altitude"]["altitudeValue"] == 800001
    assert wire["highFrequencyContainer"][1]["speed"]["speedValue"] == 16383
    heard = decode_message(Port.CAM, encode_message(blank))
    assert (heard.position.altitude, heard.position.latitude, heard.high_frequency.speed) == (
        None,
        None,
        None,
    )
    assert heard == blank


def test_4_an_age_across_the_wrap_is_small_and_positive():
    wrap = 1072915200 - 5 + 65.536 * 9_600_000  # in December 2023, with five leap seconds
    (heard,) = station().receive(wrap + 0.01, [frame_of(cam(generation_delta_time=65516))], None).awareness
    assert wrap + 0.01 - heard.generated_at == pytest.approx(0.03, abs=1e-4)


@pytest.mark.parametrize(("now", "leap_seconds"), [(1464429610, 4), (1700000000, 5)])
def test_4_the_generation_time_counts_the_leap_seconds_of_its_date(now, leap_seconds):
    (sent,) = messages(station().transmit(now, state(), None), Cam)
    assert sent.generation_delta_time == (now - 1072915200 + leap_seconds) * 1000 % 65536


@pytest.mark.parametrize(("degrees", "cams"), [((359, 1), 0), ((179, -179), 0), ((357, 2), 1)])
def test_5_a_turn_through_zero_is_measured_the_short_way(degrees, cams):
    car = station(profile=Profile.ETSI)
    car.transmit(NOW, state(heading=math.radians(degrees[0])), None)
    assert len(car.transmit(NOW + 0.2, state(heading=math.radians(degrees[1])), None)) == cams


def test_6_flag_bit_zero_is_the_top_bit():
    wire = containers(
        cam(
            high_frequency=VehicleMotion(controls=Controls.BRAKE_PEDAL),
            low_frequency=VehicleStatus(lights=Lights.LEFT_TURN),
            special=Emergency(warnings=Warnings.SIREN),
        )
    )
    assert wire["highFrequencyContainer"][1]["accelerationControl"] == (0b1000000, 7)
    assert wire["lowFrequencyContainer"][1]["exteriorLights"] == (0b00100000, 8)
    assert wire["specialVehicleContainer"][1]["lightBarSirenInUse"] == (0b01, 2)


def test_7_a_repeated_denm_is_delivered_once():
    listener = station()
    heard = [
        changes(listener.receive(NOW + second, [frame_of(denm(), NOW + second)], None)) for second in range(5)
    ]
    assert heard == [[Change.NEW], [], [], [], []]


@pytest.mark.parametrize(
    ("ending", "change"),
    [
        (denm(NOW + 1, termination=Termination.CANCELLATION), Change.CANCELLED),
        (denm(station_id=8, termination=Termination.NEGATION), Change.NEGATED),
    ],
)
def test_7_an_ended_event_is_reported_once_and_a_late_repeat_does_not_revive_it(ending, change):
    listener = station()
    frames = [frame_of(message) for message in (denm(), ending, ending, denm())]
    assert changes(listener.receive(NOW + 1, frames, None)) == [Change.NEW, change]
    assert not listener.den.active
    assert changes(station().receive(NOW + 1, frames[1:], None)) == []


def test_8_a_station_does_not_forward_its_own_geobroadcast():
    origin, relay = station(1, send_cams=False), station(2, send_cams=False)
    origin.den.trigger(NOW, WORKS, repeat_every=None)
    sent = origin.transmit(NOW, state(), None)
    relay.receive(NOW, sent, state(300))
    echoes = [frame for frame in relay.transmit(NOW + 0.2, state(300), None) if read_frame(frame).message]
    assert len(echoes) == 1
    assert changes(origin.receive(NOW + 0.2, sent + echoes, state())) == []
    assert origin.transmit(NOW + 0.4, state(), None) == []


@pytest.mark.parametrize("hop_limit", [1, 3, 10])
def test_8_a_denm_travels_as_many_hops_as_its_limit(hop_limit):
    chain = [station(number + 1, hop_limit=hop_limit) for number in range(12)]
    chain[0].den.trigger(NOW, WORKS, radius=5000)
    air = [[] for _ in chain]
    for step in range(50):
        heard = [
            [frame for sent in air[max(index - 1, 0) : index + 2] for frame in sent]
            for index in range(len(chain))
        ]
        for index, member in enumerate(chain):
            member.receive(NOW + step * STEP, heard[index], state(300 * index))
            air[index] = member.transmit(NOW + step * STEP, state(300 * index), None)
    assert [index for index, member in enumerate(chain) if member.den.active] == list(range(1, hop_limit + 1))


def test_9_a_cam_over_btp_a_is_heard():
    frame = frame_of(cam(), transport=Transport.BTP_A, port_info=4711)
    assert frame[18] >> 4 == 1
    assert [heard.station_id for heard in station().receive(NOW, [frame], None).awareness] == [7]


@pytest.mark.parametrize(
    "packet",
    [
        {"type": PacketType.SINGLE_HOP},
        {"type": PacketType.TOPOLOGICAL, "sequence_number": 3},
        {"payload": b"\x02\x02" + encode_message(denm())[2:]},
    ],
    ids=["single hop", "topological", "a CAM's messageID"],
)
def test_9_a_denm_is_heard_however_it_comes(packet):
    assert changes(station().receive(NOW, [frame_of(denm(), **packet)], state())) == [Change.NEW]


def lines_run(work):
    count = 0

    def trace(frame, event, argument):
        nonlocal count
        count += 1
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        work()
    finally:
        sys.settrace(before)
    return count


def test_10_receiving_takes_the_same_work_among_five_neighbours_or_a_thousand():
    newcomer = station(5000)
    newcomer.den.trigger(NOW, WORKS)
    frames = newcomer.transmit(NOW, state(), Iclcm())

    def work_among(neighbours):
        listener = station()
        listener.receive(
            NOW, [frame_of(cam(station_id=10 + number)) for number in range(neighbours)], state()
        )
        assert len(listener.router.locations) == neighbours
        station().receive(NOW, frames, state())  # so that both find the frames decoded
        return lines_run(lambda: listener.receive(NOW, frames, state()))

    assert 0 < work_among(5) == work_among(1000)
