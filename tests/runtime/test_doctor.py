"""The checks, on what a simulated car's devices deliver in simulated time."""

import json

import pytest

from cooperative.devices.canbus.bus import Frame
from cooperative.devices.gnss.solution import DAY, Quality, Solution
from cooperative.perception import RadarScan, WheelSpeeds
from cooperative.runtime.checks import examine
from cooperative.runtime.listening import Heard
from cooperative.runtime.profile import load_for_the_road
from tests.cli.command import coop
from tests.runtime.test_gate import KNOBS, Bench


def findings(
    tmp_path, *, clock=0.0, lateral=0.0, quality=Quality.RTK_FIXED, spoil=lambda frame, step: frame, **more
):
    (profile, setup), bench = load_for_the_road("reference-car"), Bench()
    heard = Heard(profile)
    for key, value in more.get("driver", {}).items():
        setattr(bench.plant.driver, key, value)
    latitude, longitude = setup.road.frame.to_geodetic(*setup.road.pose(50.0, lateral)[:2])
    for step in range(50):
        now = heard.ended_at = 1.7e9 + step * 0.04
        told = bench.unit.tell(now, KNOBS, bench.plant.feedback(), WheelSpeeds(now, 1.0, 1.0), False)
        heard.reader.feed("vehicle", filter(None, (spoil(frame, step) for frame in told)))
        heard.can_frames.update(vehicle=len(told), radar=1)
        heard.scans += [RadarScan(now, ())] * more.get("radar", 1)
        solution = Solution(
            time_of_day=(now - 0.05 - clock) % DAY, quality=quality, latitude=latitude, longitude=longitude
        )
        heard.solutions.append(solution)
        heard.fix = heard.dating.fix(now, solution)
    heard.seconds = 2.0
    heard.stations.update(more.get("stations", [7]))
    heard.unread.update(more.get("unread", []))
    checks = [
        check for check in examine(heard, setup, tmp_path) if check.status != "ok" and check.name != "disk"
    ]
    assert all(check.cure for check in checks)
    return [f"{check.status} {check.name}: {check.found}" for check in checks]


def test_a_sound_car_passes(tmp_path):
    assert findings(tmp_path) == []


@pytest.mark.parametrize(
    ("fault", "found"),
    [
        ({"clock": 5.0}, "fail clock: 5.05 s ahead of"),
        ({"clock": -2.0}, "fail clock: 1.95 s behind"),
        ({"lateral": -30.0}, "fail road: the car is 30 m from it"),
        ({"quality": Quality.NONE}, "fail fix: none"),
        ({"quality": Quality.RTK_FLOAT}, "warn fix: RTK float"),
        ({"radar": 0}, "fail radars[0]: no scan"),
        ({"stations": []}, "warn radio: open, but nobody is heard"),
        ({"stations": [101]}, "fail radio: another station has our id"),
        ({"stations": [], "unread": ["not_geonetworking"]}, "fail radio: 1 frames, and none can be read"),
        ({"driver": {"pedal_switch": False}}, "an enable switch is off"),
        ({"driver": {"accelerator": 0.2}}, "pressing the accelerator"),
        ({"spoil": lambda f, _: f.key != 0x102 and f}, "fail PEDALS: never came"),
        ({"spoil": lambda f, step: (f.key != 0x102 or step % 10 == 9) and f}, "fail PEDALS: 2.5 Hz"),
        ({"spoil": lambda f, _: Frame(f.time, f.key, bytes(8)) if f.key == 0x100 else f}, "bad checksum"),
    ],
)
def test_each_fault_gives_one_finding_with_a_cure(tmp_path, fault, found):
    [finding] = findings(tmp_path, **fault)
    assert found in finding


def test_devices_that_are_missing_or_silent_fail(tmp_path):
    (tmp_path / "car.toml").write_text(
        f"""base = "reference-car"
        radio = {{ link = "ethernet", interface = "no-such-card" }}
        gnss.path = "{tmp_path / "ttyNone"}"
        can.vehicle.channel = "no-such-can"
        can.radar = {{ interface = "virtual", channel = "test-doctor" }}"""
    )
    status, out, _ = coop("doctor", tmp_path / "car.toml", "--seconds", 1, "--json")
    failed = {
        check["name"]: check["cure"] for check in json.loads(out)["checks"] if check["status"] == "fail"
    }
    assert (status, failed.keys()) == (1, {"radio", "can.vehicle", "can.radar", "gnss"})
    assert "ip link set no-such-can up" in failed["can.vehicle"]
    assert "ignition" in failed["can.radar"]
