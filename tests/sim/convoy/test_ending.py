"""Real processes on a slowed clock. The one lag here is made on purpose."""

import time

import pytest

from cooperative.runtime.recording.reader import Recording
from cooperative.sim import load_scenario
from cooperative.sim.convoy import Convoy

SPEED = 0.25


@pytest.fixture(scope="module")
def signed(tmp_path_factory):
    out = tmp_path_factory.mktemp("convoy")
    settings = ["cars=2", "duration=2", "stack.radio={profile='etsi', security.policy='require'}"]
    settings += [
        "teammate.enabled=true",
        "vehicles=[{label='P1', stack.radio={profile='gcdc2016', security.policy='off'}}]",
    ]
    return out, Convoy(load_scenario("platoon", settings), 1, out, speed=SPEED).run()


def test_a_sound_heat_begins_and_ends_with_no_word_of_a_fault(signed):
    events = [event for _, event in Recording(signed[0] / "cars/P2/drive.mcap").events()]
    health = [event.name for event in events if event.kind == "health"]
    assert health[health.index("mode manual") :] == ["mode manual", "mode autonomous", "mode manual"]
    assert "does not tell" not in (signed[0] / "cars/P2/drive.log").read_text()
    assert [event.reason for event in events if event.kind == "state"][-1] == "the driver disengaged"


def test_what_the_cars_refused_is_among_the_figures(signed):
    assert signed[1].figures["refused_unsigned"] > 0


def test_a_world_that_falls_behind_says_so_at_once_and_in_its_result(tmp_path):
    said = []
    convoy = Convoy(load_scenario("platoon", ["cars=1", "duration=60"]), 1, tmp_path, say=said.append)
    result = convoy.run(watch=lambda world: time.sleep(0.5))
    assert "the world falls behind real time" in said[0]
    assert "--speed 0.5" in said[0]
    assert "the heat is given up" in [event.name for event in result.events]
    assert (result.passed, result.figures["behind_the_clock_s"] > 2) == (False, True)
