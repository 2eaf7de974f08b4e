"""The three built-in heats, and what happens when the driver or the traffic does otherwise."""

import pytest

from cooperative.planning.team.overtake import Overtake
from cooperative.sim import load_scenario, run_heat

NEAR_WORKS = "takeover.roadworks=450", "cars=2"
EMPTY_LANE = "cars=2", "duration=30"


def heat(name, *settings, seed=1):
    result = run_heat(load_scenario(name, settings), seed)
    states = [event.name for event in result.events if event.station == 101 and event.kind == "state"]
    return result, states, {each.name for each in result.criteria if not each.passed}


def test_an_attentive_driver_takes_over_before_the_roadworks():
    _, states, failed = heat("takeover")
    assert (states, failed) == (["auto-driving", "take-over-request", "assisted"], set())


@pytest.mark.parametrize("means", ["brake", "wheel"])
def test_the_driver_may_also_take_over_by_the_controls(means):
    result, states, failed = heat("takeover", *NEAR_WORKS, f"person.takes_over_by={means}", "duration=9")
    assert states[-1] == "assisted"
    assert "takeover_time" not in failed
    assert not any(event.name.startswith("answer") for event in result.events)


def test_without_an_answer_the_car_stops_short_of_the_roadworks_and_the_judge_notices():
    _, states, failed = heat("takeover", *NEAR_WORKS, "person.answers=never")
    assert (states[-2:], failed) == (
        ["stopping", "stopped"],
        {"takeover_time", "takeover_distance", "stops", "unmerged"},
    )


def test_a_sleeping_driver_is_brought_to_a_stop_with_hazard_lights_and_a_denm():
    _, states, failed = heat("drowsy-driver")
    assert (states, failed) == (["auto-driving", "attention-request", "stopping", "stopped"], set())


def test_the_judge_notices_a_stop_that_nobody_was_warned_of():
    _, _, failed = heat(
        "drowsy-driver",
        "cars=1",
        "takeover.speed=8",
        "person.onset=0",
        "person.asleep_after=1",
        "radio.loss=1",
    )
    assert failed == {"warning_delay"}


def test_the_car_stays_behind_on_a_no_and_overtakes_on_a_yes():
    result, states, failed = heat("overtake")
    answers = [event.name for event in result.events if event.name.startswith("answer")]
    assert (answers[0], answers[-1], failed) == ("answer: no", "answer: yes", set())
    assert states[-6:] == ["cleared", "looking", "pulling-out", "passing", "returning", "resting"]


def test_silence_is_no_yes():
    _, states, failed = heat("overtake", *EMPTY_LANE, "person.answers=never", "duration=20")
    assert (states, failed) == (["auto-driving", "asking", "resting"], {"not_passed"})


@pytest.mark.parametrize("distance", [330, 400, 470, 540])
def test_a_mistaken_yes_never_leads_into_oncoming_traffic(distance):
    oncoming = f"overtake.oncoming_from=[{distance}, {distance}]"
    _, states, failed = heat("overtake", "cars=3", "duration=27", "person.answers=yes", oncoming)
    assert "cleared" in states
    assert failed <= {"not_passed", "off_lane_centre"}  # the heat may end in the middle of the next attempt


def test_the_judge_notices_a_car_that_overtakes_on_a_no(monkeypatch):
    monkeypatch.setattr(Overtake, "yes", Overtake.no)
    assert "crossed_without_yes" in heat("overtake", *EMPTY_LANE, "person.answers=no", "duration=18")[2]
