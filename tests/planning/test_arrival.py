import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from cooperative.planning.arrival import earliest_arrival, plan_arrival


@given(st.floats(1, 200), st.floats(0, 14), st.floats(0, 9), st.floats(0.2, 60))
def test_an_arrival_meets_distance_and_speed_and_ends_without_acceleration(distance, speed, final, duration):
    arrival = plan_arrival(distance, speed, final, duration)
    assert quad(arrival.speed, 0, duration)[0] == pytest.approx(distance)
    assert speed + quad(arrival.acceleration, 0, duration)[0] == pytest.approx(final, abs=1e-6)
    assert arrival.acceleration(duration) == pytest.approx(0, abs=1e-6)


def test_a_time_that_cannot_be_met_is_replaced_by_the_first_that_can():
    later = earliest_arrival(100, 0, 8.3, 5, acceleration=1.6, top_speed=13.9)
    assert not plan_arrival(100, 0, 8.3, later).too_fast(1.6, 13.9)
    assert plan_arrival(100, 0, 8.3, later - 0.25).too_fast(1.6, 13.9)


def test_a_speed_that_the_distance_does_not_allow_has_no_arrival():
    assert earliest_arrival(2, 0, 8.3, 1, acceleration=1.6, top_speed=13.9) is None
