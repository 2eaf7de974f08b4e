"""Real processes on a slowed clock, so that a busy machine changes nothing. No test here is about timing."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from cooperative.analysis.capture import read_capture
from cooperative.its import read_frame
from cooperative.runtime.recording.reader import Recording
from cooperative.sim import load_scenario
from cooperative.sim.convoy import Convoy, parse_mishap
from tests.cli.command import coop
from tests.devices.waiting import PATIENCE, eventually
from tests.runtime.test_recording import steps_in

SPEED = 0.2
MARK = "COOP_TEST_CONVOY"


def marked(folder):
    """The processes that were started for this folder's heat, by the variable that they inherit."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if f"{MARK}={folder}\0".encode() in (process / "environ").read_bytes():
                found.append(int(process.name))
        except OSError:
            continue
    return found


def launch(folder, *words):
    command = [sys.executable, "-m", "cooperative", *map(str, words)]
    return subprocess.Popen(
        command,
        env=os.environ | {MARK: str(folder)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        text=True,
    )


@pytest.fixture(scope="module")
def heat(tmp_path_factory):
    """The leader's stack is killed, and the last car's is frozen. The car between loses its GNSS."""
    out, counts = tmp_path_factory.mktemp("convoy"), []
    convoy = Convoy(load_scenario("platoon", ["cars=3", "duration=6"]), 1, out, speed=SPEED)
    for fault in ("P1:kill@3", "p3:freeze@2.5"):
        convoy.inject(parse_mishap(fault))

    def watch(world):
        if world.steps == 50:
            counts.append(len(marked(out)))
            convoy.inject(parse_mishap("P2:gnss@0"))

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(MARK, str(out))
        return out, convoy.run(watch=watch), counts[0]


def test_each_car_has_a_stack_and_an_interface_and_none_is_left(heat):
    assert (heat[2], marked(heat[0])) == (6, [])


def test_a_car_whose_stack_is_killed_or_frozen_brakes_with_hazard_lights_and_nobody_collides(heat):
    out, result, _ = heat
    values = {criterion.name: criterion.value for criterion in result.criteria}
    assert values["collisions"] == 0
    assert values["fallback_delay"] > 0.1
    truth = np.genfromtxt(out / "truth.csv", delimiter=",", names=True)
    assert np.abs(truth["accel"][truth["t"] < 2.5]).max() < 1.0
    killed, follower, frozen = truth["accel"].reshape(-1, 3).min(axis=0)
    assert max(killed, frozen) < -2.7
    assert follower < -1.0


def test_a_fault_injected_mid_heat_degrades_that_stack_and_its_events_reach_the_result(heat):
    events = [(event.station, event.name) for event in heat[1].events]
    assert {(101, "mode autonomous"), (102, "mode autonomous"), (102, "dead reckoning")} <= set(events)


def test_a_killed_stacks_steps_end_and_its_follower_names_it(heat):
    steps = heat[1].steps
    assert (heat[0] / "steps.csv").read_text().count("\n") == len(steps["t"]) + 1
    killed, follower = (steps["id"] == id_ for id_ in (101, 102))
    assert steps["t"][killed].max() < steps["t"][follower].max() - 1
    assert "following: station 101" in steps["reason"][follower]


def test_every_car_is_heard_on_the_air(heat):
    senders = {read_frame(frame.ethernet).message.station_id for frame in read_capture(heat[0] / "air.pcap")}
    assert senders == {101, 102, 103}


@pytest.mark.parametrize("car", ["P1", "P2", "P3"])
def test_replaying_a_car_s_recording_reproduces_its_commands(heat, car):
    status, out, _ = coop("replay", heat[0] / "cars" / car / "drive.mcap", "--json")
    summary = json.loads(out)
    assert (status, summary["identical"]) == (0, True)
    assert summary["read"]["fixes"] > 10
    assert summary["read"]["radio frames"] > 100


def test_the_killed_car_s_files_open_and_hold_all_but_its_last_second(heat):
    path = heat[0] / "cars" / "P1" / "drive.mcap"
    fixes = [step.now for step, _ in Recording(path).steps() if step.inputs.fix]
    assert fixes[-1] - fixes[0] > 2.0
    assert steps_in(path) > 50
    capture = read_capture(path.with_suffix(".pcap"))
    assert len(list(capture)) > 100
    assert capture.warnings == []


def test_an_open_slot_takes_another_stack_and_ctrl_c_leaves_a_report_and_no_process(tmp_path):
    convoy = launch(
        tmp_path, "convoy", "platoon", "--cars", 2, "--open", "p2", "--speed", SPEED, "--out", tmp_path
    )
    guest = None
    try:
        profile = tmp_path / "cars" / "P2" / "vehicle.toml"
        eventually(profile.exists)
        checks = json.loads(coop("doctor", profile, "--seconds", 1, "--json").out)["checks"]
        assert [check["name"] for check in checks if check["status"] == "fail"] == ["fix"]
        guest = launch(tmp_path, "drive", profile, "--out", tmp_path / "guest")
        assert any("mode autonomous" in line for line in guest.stdout)
        convoy.send_signal(signal.SIGINT)
        assert "FAIL  cut short" in convoy.communicate(timeout=PATIENCE)[0]
        guest.send_signal(signal.SIGINT)
        assert "Recording: " in guest.communicate(timeout=PATIENCE)[0]
        assert (convoy.returncode, guest.returncode) == (1, 0)
        assert (tmp_path / "report.html").stat().st_size > 10_000
        eventually(lambda: not marked(tmp_path))
    finally:
        for process in filter(None, (convoy, guest)):
            process.kill()
            process.wait()


def test_a_surround_car_gets_object_lists_and_lane_lines_over_can_and_replays_exactly(tmp_path):
    scenario = load_scenario("platoon", ["cars=2", "duration=2", "vehicle=citroen-c4-surround"])
    gaps = []
    Convoy(scenario, 1, tmp_path, speed=SPEED).run(
        watch=lambda world: gaps.append(world.vehicles[0].along - world.vehicles[1].along)
    )
    path = tmp_path / "cars/P2/drive.mcap"
    steps = [step.inputs for step, _ in Recording(path).steps()]
    cars = [one for inputs in steps for found in inputs.objects for one in found.objects if one.kind == "car"]
    assert np.median([one.forward for one in cars]) == pytest.approx(np.median(gaps), abs=1.0)
    lefts = [inputs.lane_lines.left for inputs in steps if inputs.lane_lines and inputs.lane_lines.left]
    assert np.median(lefts) == pytest.approx(scenario.road.layout.lane_width / 2, abs=0.3)
    assert json.loads(coop("replay", path, "--json")[1])["identical"]
