import csv
from collections import defaultdict
from contextlib import closing

import pytest

from cooperative.devices.canbus.bus import EXTENDED, Bus, Frame
from cooperative.devices.canbus.checksums import CHECKSUMS
from cooperative.devices.canbus.database import DbcMessages
from cooperative.devices.canbus.radar import Ars408, make_radars
from cooperative.devices.canbus.settings import BusSettings, RadarSettings
from cooperative.perception import RadarObject, RadarScan
from cooperative.runtime.profile import load_drive_profile
from cooperative.runtime.replay.can_log import CanLog
from cooperative.sim.convoy.signals import radar_frames


@pytest.mark.parametrize(("name", "check"), [("crc8-j1850", 0x4B), ("crc8-autosar", 0xDF), ("xor", 0x31)])
def test_checksums_give_their_published_check_values(name, check):
    assert CHECKSUMS[name](0, b"123456789") == check


def test_a_frame_with_a_bad_checksum_a_frozen_counter_or_too_few_bytes_is_counted_and_not_believed():
    dbc = DbcMessages(load_drive_profile("reference-car").can)
    sender, receiver = (dbc.codec("motion", "") for _ in range(2))
    first, second = (sender.encode(0.0, {"SPEED": speed}).data for speed in (12.345, 1e6))
    assert int.from_bytes(first[:2], "little") == 12_345
    assert receiver.decode(first)["SPEED"] == pytest.approx(12.345)
    assert [receiver.decode(data) for data in (first, b"\x00" + second[1:], second[:7])] == [None] * 3
    assert receiver.rejected == {"counter stands still": 1, "bad checksum": 1, "too short": 1}
    assert receiver.decode(second)["SPEED"] == pytest.approx(131.071)


def test_any_python_can_interface_carries_frames_and_a_foreign_clock_is_not_believed():
    settings = BusSettings("virtual", "test-canbus")
    with closing(Bus(settings)) as one, closing(Bus(settings)) as other:
        one.send([Frame(0.0, 0x123, b"\x01"), Frame(0.0, 0x123 | EXTENDED, bytes(12))])
        assert other.receive(5.0) == [Frame(5.0, 0x123, b"\x01"), Frame(5.0, 0x123 | EXTENDED, bytes(12))]
        assert other.receive(5.0) == []


def test_the_real_ars408_log_gives_every_cycle_and_object(shared_data):
    frames = [frame for _, frame in CanLog(shared_data / "radar" / "ars408_candump.log")]
    scans = Ars408(0, "radar", RadarSettings("radar")).feed(frames)
    objects = [found for scan in scans for found in scan.objects]
    assert (len(scans), len(objects)) == (2001, 5609)
    words = [int.from_bytes(frame.data) for frame in frames if frame.key == 0x60B]
    for found, word in zip(objects, words, strict=True):
        forward, left = (word >> 43 & 0x1FFF) * 0.2 - 500, (word >> 32 & 0x7FF) * 0.2 - 204.6
        assert (found.id, found.forward_speed) == (word >> 56, (word >> 22 & 0x3FF) * 0.25 - 128)
        assert abs(found.forward - forward) + abs(found.left - left) < 1e-9


def test_an_ars408_hears_only_its_own_sensor_id_and_takes_lost_frames_for_no_empty_road():
    radar = Ars408(1, "radar", RadarSettings("radar", latency=0.25, sensor_id=1))
    car = RadarObject(9, 30.0, -2.0, -1.25, 0.5, 4.4)

    def cycle(time, sensor=1, objects=(car,)):
        return list(radar_frames(RadarScan(time, objects, sensor), 0))

    scans = radar.feed(cycle(1.0, 0) + cycle(2.0) + cycle(3.0)[:1] + cycle(4.0) + cycle(5.0, objects=()))
    assert [(scan.time, len(scan.objects), scan.radar) for scan in scans] == [
        (1.75, 1, 1),
        (3.75, 1, 1),
        (4.75, 0, 1),
    ]
    seen = scans[0].objects[0]
    assert (seen.forward, seen.left, seen.forward_speed, seen.length) == pytest.approx((30, -2, -1.25, 4.4))
    speed, turn = radar.motion(0.0, 10.0, 0.0)
    assert (speed.key, int.from_bytes(speed.data), int.from_bytes(turn.data)) == (0x310, 0x4000 + 500, 32_768)


def test_a_radar_with_a_message_a_track_is_set_up_by_its_profile_alone(shared_data, monkeypatch):
    monkeypatch.chdir(shared_data / "dbc")
    profile, drive = load_drive_profile("toyota-rav4"), shared_data / "drive" / "comma2k19"
    [radar] = make_radars(DbcMessages(profile.can), profile.radars)
    scans = radar.feed(frame for _, frame in CanLog(drive / "can1_radar.log"))
    told = defaultdict(list)  # the data set's own decoding, whose ranges are from the camera
    with (drive / "radar.csv").open() as file:
        for row in csv.DictReader(file):
            told[float(row["left_m"]), float(row["rel_speed_mps"])].append(float(row["forward_m"]) - 2.7)
    ours = [(o.forward, told[round(o.left, 2), round(o.forward_speed, 3)]) for s in scans for o in s.objects]
    assert len(scans) == 1200
    assert len(ours) > 6500
    assert all(any(abs(forward - theirs) < 0.05 for theirs in ranges) for forward, ranges in ours)
    assert not any(codec.rejected for codec in radar.codecs.values())
