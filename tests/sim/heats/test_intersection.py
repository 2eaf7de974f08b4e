import pytest

CORNER_RADARS = "citroen-c4-corner-radars"


@pytest.mark.parametrize(
    ("conditions", "seed"), [("nominal", 1), ("nominal", 2), ("gcdc2016", 1), ("field", 1), ("field", 3)]
)
def test_both_competitors_arrive_on_time_and_give_way(heat, conditions, seed):
    assert not heat("intersection", seed, conditions=conditions).failures


def test_with_lane_lines_a_car_and_a_truck_keep_their_lanes_in_the_field(heat):
    surround = {"vehicle": "citroen-c4-surround", "fleet": {"trucks": 1}}
    assert not heat("intersection", 1, conditions="field", **surround).failures


@pytest.mark.parametrize("seed", [34, 52, 67, 82, 90, 94])
def test_a_truck_keeps_off_the_centre_line_and_pulling_away_stays_under_the_limit(heat, seed):
    assert not heat("intersection", seed, conditions="gcdc2016").failures


@pytest.mark.parametrize(
    "turns", [{"left_turn": "right"}, {"right_turn": "left"}, {"priority_turn": "right"}]
)
def test_turning_paths(heat, turns):
    assert not heat("intersection", intersection=turns).failures


def test_a_late_priority_car_is_waited_for_short_of_the_conflict(heat):
    driven = heat("intersection", intersection={"priority_delay": 12.0})
    assert not driven.failures and "stop short of the conflict" in driven.events("escape")


def test_a_silent_priority_car_is_given_way_to_by_radar(heat):
    fault = {"vehicles": ["priority"], "radio": {"sends": False}}
    assert not heat("intersection", faults=[fault]).failures


@pytest.mark.parametrize(("vehicle", "leaves"), [("citroen-c4", False), (CORNER_RADARS, True)])
def test_when_nobody_comes_the_car_goes_only_if_it_can_see_the_side_road(heat, vehicle, leaves):
    fault = {"vehicles": ["priority"], "radio": {"sends": False}}
    table = {"priority_delay": 300.0, "arms": ["left"]}
    driven = heat("intersection", cars=2, duration=70.0, vehicle=vehicle, intersection=table, faults=[fault])
    assert (driven.measured["still_in_zone"] == 0) == leaves
    assert ("go first" if leaves else "ask the driver") in driven.events("escape")


def test_a_time_that_cannot_be_met_is_said_and_no_limit_is_broken(heat):
    driven = heat("intersection", intersection={"arrive_at": 8.0, "run_up": [110.0, 110.0]})
    assert "arrive late" in driven.events("escape")
    assert set(driven.failures) == {"arrival_time_error"}
