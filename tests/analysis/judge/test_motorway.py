import numpy as np
import pytest

from cooperative.analysis.judge import measure_corridor, measure_following, measure_merge
from cooperative.planning import Spacing
from tests.analysis.judge.made_up import LANE, T, car, driven, ramp, truth

CRUISE = 10 * T


def merge(*cars, roadworks=90):
    measures = measure_merge(truth(*cars), roadworks, LANE)
    return [measures[name] for name in ("unmerged", "in_roadworks", "stops", "merged_after")]


def test_a_merge_in_time_is_clean_and_ends_when_the_last_car_crosses_the_line():
    cars = car(1, CRUISE, ramp((1, LANE), (3, 0))), car(2, CRUISE - 30, ramp((4, LANE), (8, 0)))
    assert merge(*cars) == [0, 0, 0, pytest.approx(6, abs=0.05)]


def test_a_car_that_stays_in_lane_2_is_unmerged_unless_it_is_another_teams():
    assert merge(car(1, CRUISE, LANE), car(2, CRUISE, LANE, ours=False), roadworks=500) == [1, 0, 0, None]


@pytest.mark.parametrize(("roadworks", "entered"), [(63, 0), (61, 1)])
def test_the_front_bumper_decides_whether_a_late_car_was_in_the_roadworks(roadworks, entered):
    assert merge(car(1, CRUISE, ramp((4, LANE), (8, 0))), roadworks=roadworks)[:2] == [0, entered]


def test_a_stop_counts_but_standing_on_the_grid_does_not():
    starting = car(1, driven(ramp((2, 0), (6, 10))))
    stopping = car(2, driven(ramp((0, 10), (4, 0), (5, 0), (9, 10))))
    assert [merge(starting)[2], merge(starting, stopping)[2]] == [0, 1]


def following(*cars, settled_from=0.0):
    return measure_following(truth(*cars), cars, Spacing(10, 1.0), settled_from)


def test_spacing_errors_are_against_standstill_plus_headway_and_of_the_worst_follower():
    measures = following(car(1, CRUISE + 24 + np.sin(np.pi * T) * 2), car(2, CRUISE), car(3, CRUISE - 24.5))
    assert measures["largest_spacing_error"] == pytest.approx(2, rel=0.01)
    assert measures["rms_spacing_error"] == pytest.approx(2 / np.sqrt(2), rel=0.01)


def test_amplification_compares_the_last_car_with_the_leader_once_settled():
    leader, last = (
        car(1, 60 + CRUISE + np.sin(2 * T)),
        car(3, CRUISE + 1.5 * np.sin(2 * T) + ramp((0, 0), (1, 9))),
    )
    assert following(leader, car(2, 30 + CRUISE), last, settled_from=2)["amplification"] == pytest.approx(
        1.5, rel=0.01
    )
    assert following(leader, last)["amplification"] > 2
    assert following(car(1, 60 + CRUISE), last)["amplification"] is None


def corridor(emergency, *cars):
    measures = measure_corridor(truth(*cars, emergency), emergency, LANE)
    return [measures[name] for name in ("not_overtaken", "emergency_vehicle_slowed", "off_lane_centre")]


def test_a_good_corridor_lets_the_emergency_vehicle_by_and_closes_again():
    aside = ramp((0, 0), (2, 1.5), (7, 1.5), (9, 0))
    cars = car(1, 40 + CRUISE, LANE + aside), car(2, 50 + CRUISE, -aside)
    assert corridor(car(9, 20 * T, LANE / 2, ours=False), *cars) == pytest.approx([0, 0, 0], abs=1e-6)


def test_a_bad_corridor_misses_all_three():
    held_up = car(9, driven(ramp((2, 20), (5, 10))), LANE / 2, ours=False)
    assert corridor(held_up, car(1, 60 + CRUISE, ramp((0, 0), (2, -1.5)))) == pytest.approx([1, 36, 1.5])
