import numpy as np
import pytest

from cooperative.analysis.judge import measure_collisions, measure_comfort, measure_gaps
from tests.analysis.judge.made_up import LANE, T, car, driven, ramp, truth

CRUISE = 20 * T
CUT_IN = ramp((2, LANE), (5, 0))


def collisions(*cars):
    measures = measure_collisions(truth(*cars))
    return measures["collisions"], measures["collisions_caused"]


def gap(*cars, **more):
    return measure_gaps(truth(*cars), **more)["smallest_gap"]


@pytest.mark.parametrize(
    ("ahead", "left", "touch"), [(4.01, 0, 0), (3.99, 0, 1), (0, 1.81, 0), (0, 1.79, 1), (3.99, 1.79, 1)]
)
def test_a_centimetre_decides_a_collision(ahead, left, touch):
    assert collisions(car(1, CRUISE), car(2, CRUISE + ahead, left))[0] == touch


def test_a_touch_of_one_step_and_a_trucks_long_tail_count():
    blip = np.where(np.arange(len(T)) == 100, 9.9, 10.1)
    assert collisions(car(1, CRUISE), car(2, CRUISE + blip, length=16))[0] == 1


@pytest.mark.parametrize("ours", [True, False])
@pytest.mark.parametrize("order", [1, -1])
def test_who_runs_into_the_back_of_another_caused_it(ours, order):
    cars = car(1, CRUISE, ours=ours), car(2, 30 + 15 * T, ours=not ours)
    assert collisions(*cars[::order]) == (1, ours)


@pytest.mark.parametrize("ours", [True, False])
def test_who_steers_into_another_caused_it_even_from_ahead(ours):
    assert collisions(car(1, CRUISE + 3, CUT_IN, ours=ours), car(2, CRUISE, ours=not ours)) == (1, ours)


def test_a_cut_in_long_ago_does_not_excuse_running_into_it():
    assert collisions(car(1, 22 + 18 * T, CUT_IN, ours=False), car(2, CRUISE)) == (1, 1)


def test_the_gap_is_between_bumpers_at_the_closest_moment_in_one_lane():
    truck = car(2, CRUISE + ramp((0, 40), (5, 18), (10, 40)), length=16)
    assert gap(car(1, CRUISE), truck, car(3, CRUISE + 5, LANE)) == pytest.approx(8)


def test_we_do_not_answer_for_a_tailgater_unless_we_have_just_cut_in():
    tailgater = car(2, CRUISE - 6, ours=False)
    assert gap(car(1, CRUISE), tailgater) is None
    assert gap(car(1, CRUISE, CUT_IN), tailgater) == pytest.approx(2, abs=0.3)


def test_an_exempt_vehicle_makes_no_gap():
    assert gap(car(1, CRUISE), car(2, CRUISE + 5, ours=False), exempt=2) is None


def test_comfort_is_the_worst_of_our_cars_alone():
    # The speed swings by 3 m/s at 1 rad/s, and the lateral position by 0.5 m at 2 rad/s.
    swinging, weaving = car(1, CRUISE + 3 * np.cos(T)), car(2, CRUISE, 0.5 * np.sin(2 * T))
    wild = car(3, CRUISE + 9 * np.sin(2 * T), np.sin(4 * T), ours=False)
    measures = measure_comfort(truth(swinging, weaving, wild))
    assert measures["largest_acceleration"] == pytest.approx(3, rel=0.01)
    assert measures["largest_lateral_acceleration"] == pytest.approx(2, rel=0.02)


def test_braking_counts_as_acceleration_and_its_onset_as_jerk():
    braking = car(1, driven(20 + driven(ramp((2, 0), (3, -4), (4, -4), (6, 0)))))
    measures = measure_comfort(truth(braking))
    assert (measures["largest_acceleration"], measures["largest_jerk"]) == pytest.approx((4, 4), rel=0.01)
