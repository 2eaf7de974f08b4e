import pytest

from cooperative.errors import InputError
from cooperative.sim import load_scenario, run_heat
from cooperative.sim.site_runs import LiveSite
from tests.maneuvers.sites import METHODS


def failed(result):
    return {criterion.name for criterion in result.criteria if not criterion.passed}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("name", "event"), [("narrow-street", "reverse"), ("depot", "connection was lost")])
def test_the_built_in_scenarios_pass(name, event, method):
    result = run_heat(load_scenario(name, [f"maneuvers.method={method}"]))
    assert failed(result) == set()
    told = " ".join(event.reason for event in result.events)
    assert event in told and "Waiting for something that moves" in told


def test_the_deadlock_fails_when_the_car_is_not_sent_back():
    result = run_heat(load_scenario("narrow-street", ["maneuvers.orders=[{choose='forward'}]", "duration=3"]))
    assert failed(result) >= {"orders_unfulfilled", "others_held_up", "off_goal"}


def test_the_judge_sees_a_wall_that_is_touched():
    result = run_heat(load_scenario("depot", ["maneuvers.start=[3, 0, 0]", "duration=1"]))
    assert failed(result) >= {"walls_touched", "wall_clearance"}


def test_a_site_says_how_many_cars_it_holds():
    with pytest.raises(InputError, match="set `cars` to 2"):
        run_heat(load_scenario("depot", ["cars=5"]))


def test_a_live_site_keeps_the_clocks_pace_and_does_not_rush_after_a_stall():
    site, now, waits = LiveSite(load_scenario("depot"), 1), 0.0, []

    def wait(seconds):
        nonlocal now
        waits.append(seconds)
        now += seconds + (5.0 if len(waits) == 3 else 0.0)
        return len(waits) == 8

    site.run(wait, lambda: now)
    assert waits == pytest.approx([0.04, 0.04, 0.04, 0, 0, 0, 0.04, 0.04])


def test_a_slow_car_with_weak_brakes_stops_for_a_forklift_that_sets_off_from_a_wall():
    assert failed(run_heat(load_scenario("depot", ["conditions=field"]), 2)) == set()
