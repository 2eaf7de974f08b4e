import numpy as np
import pytest

from cooperative.analysis.heat import Truth
from cooperative.analysis.judge import measure_intersection
from cooperative.geo.junction import Junction
from cooperative.geo.utm import UtmFrame
from tests.analysis.synthetic_heat import EAST, NORTH, vehicle

T = np.arange(0, 30, 0.04)
JUNCTION = Junction(UtmFrame.around(51.46, 5.59), EAST, NORTH, 0.3)
MAIN, SIDE = JUNCTION.route("left", "straight"), JUNCTION.route("side", "left")
SPEED, ARRIVAL = 8.0, 10.0


def on(route, id_, enters, speed=SPEED):
    """A 4 m car whose front bumper enters the zone at `enters`."""
    travelled = np.cumsum(speed + 0 * T) * 0.04
    return placed(route, id_, JUNCTION.zone_entry - 2 + travelled - np.interp(enters, T, travelled))


def placed(route, id_, along):
    x, y = np.array([route.pose(place)[:2] for place in along.tolist()]).T
    return vehicle(id_, "", T, along, 0, xy=(x, y), ours=route is MAIN)


def measure(ours, priority=None):
    priority = priority or on(SIDE, 1, 4.0)
    truth = Truth(T, (ours, priority))
    return measure_intersection(truth, JUNCTION, {2: MAIN}, (ARRIVAL, SPEED), priority, lambda along: SPEED)


def test_a_punctual_car_that_gives_way_meets_everything():
    measures = measure(on(MAIN, 2, ARRIVAL))
    for name in ("arrival_time_error", "arrival_speed_error", "priority_car_slowed", "still_in_zone"):
        assert measures[name] == pytest.approx(0, abs=1e-3)
    assert measures["speed_in_zone"] == pytest.approx(28.8)
    assert measures["time_in_zone"] == pytest.approx(102 / SPEED, abs=0.1)
    assert measures["smallest_distance"] > 30


@pytest.mark.parametrize("late", [-0.25, 0.13])
def test_early_and_late_are_both_errors_finer_than_a_step(late):
    assert measure(on(MAIN, 2, ARRIVAL + late))["arrival_time_error"] == pytest.approx(abs(late), abs=1e-3)


def test_the_speed_is_judged_at_the_edge_and_inside_but_not_before():
    measures = measure(on(MAIN, 2, ARRIVAL, np.interp(T, [5, 8, 12, 14, 15, 17], [14, 7, 7, 10, 10, 8])))
    assert (measures["arrival_speed_error"], measures["speed_in_zone"]) == pytest.approx((3.6, 36))


def test_a_car_that_stays_in_the_zone_is_counted():
    assert measure(on(MAIN, 2, ARRIVAL, np.interp(T, [11, 14], [8, 0.01])))["still_in_zone"] == 1


def test_a_car_that_never_arrives_has_no_arrival_to_pass_with():
    measures = measure(placed(MAIN, 2, 100 + T))
    assert (measures["arrival_time_error"], measures["still_in_zone"]) == (None, 1)


def test_a_priority_car_that_has_to_brake_in_the_zone_was_hindered():
    braking = on(SIDE, 1, 4.0, np.interp(T, [6, 7, 8, 9], [8, 6, 6, 8]))
    assert measure(on(MAIN, 2, ARRIVAL), braking)["priority_car_slowed"] == pytest.approx(7.2)


def test_passing_close_behind_the_priority_car_is_too_near():
    assert 0 < measure(on(MAIN, 2, ARRIVAL), on(SIDE, 1, ARRIVAL - 1.7))["smallest_distance"] < 7.5


def test_oncoming_traffic_in_its_own_lane_is_no_near_miss():
    oncoming = on(JUNCTION.route("right", "straight"), 1, ARRIVAL)
    assert measure(on(MAIN, 2, ARRIVAL), oncoming)["smallest_distance"] is None
