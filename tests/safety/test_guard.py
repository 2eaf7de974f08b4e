import math

import pytest
from msgspec.structs import replace

from cooperative.safety import Guard, SafeDistances
from cooperative.safety.path import threats
from tests.builders import LENGTH, PROFILE, ROAD, START, ego, neighbour

WHEELBASE = PROFILE.geometry.wheelbase


@pytest.fixture
def events():
    return []


@pytest.fixture
def guard(events):
    return Guard(SafeDistances(PROFILE.geometry, 0.4, 9.0), ROAD, 0.75, events)


def allowed(guard, *others, own=None):
    return guard.acceleration(own or ego(), sorted(others, key=lambda other: -other.offset), 2.0)


def cutting_in(gap, speed, sideways=1.0, **more):
    return neighbour(gap + LENGTH, speed, 2, lateral_speed=-sideways, **{"lateral_goal": 0.0} | more)


def test_at_the_following_distance_and_beside_other_lanes_nothing_is_changed(guard, events):
    others = neighbour(30 + LENGTH), neighbour(80, key=2), neighbour(8, 0.0, 2, key=3), neighbour(-8, key=4)
    assert allowed(guard, *others) == 2.0 and not events


def test_an_intervention_is_one_event_with_the_object_and_the_numbers(guard, events):
    for step in range(5):
        result = allowed(guard, neighbour(30 + LENGTH, 0.0, station_id=7), own=ego(time=START + step / 25))
    (event,) = events
    assert (event.kind, event.name, event.other, event.value, result) == ("guard", "brakes", 7, -9.0, -9.0)
    assert "30.0 m ahead at 0.0 m/s" in event.reason and "38.8 m" in event.reason


def test_a_distance_that_another_has_taken_is_won_back_gently(guard):
    assert allowed(guard, neighbour(6 + LENGTH)) == pytest.approx(-1.0)


def test_a_change_too_small_to_feel_is_no_event(guard, events):
    assert guard.acceleration(ego(), [neighbour(6 + LENGTH)], -0.99) == pytest.approx(-1.0) and not events


@pytest.mark.parametrize(
    ("gap", "more", "brakes"),
    [(60, {}, False), (35, {}, True), (35, {"existence": 0.4}, False), (35, {"seen": False}, False)],
)
def test_a_doubted_object_is_braked_for_at_the_last_moment_if_it_is_likely_and_seen(guard, gap, more, brakes):
    thing = neighbour(gap + LENGTH, 0.0, **{"doubted": True, "existence": 0.6} | more)
    assert (allowed(guard, thing) < -8) if brakes else (allowed(guard, thing) == 2.0)


@pytest.mark.parametrize(
    ("existence", "leader", "brakes"),
    [(0.95, {}, False), (0.99, {}, True), (0.95, {"lateral_speed": 2.0, "lateral_goal": 3.5}, True)],
    ids=["hearsay", "proven", "the leader swerves"],
)
def test_what_is_unproven_is_left_to_the_leader_unless_that_swerves(guard, existence, leader, brakes):
    others = neighbour(38, 30.0, **leader), neighbour(75, 0.0, key=2, existence=existence)
    assert (allowed(guard, *others, own=ego(speed=30.0)) < -5) == brakes


@pytest.mark.parametrize(
    ("other", "brakes"),
    [
        (cutting_in(30, 5.0), True),
        (cutting_in(70, 5.0), False),
        (cutting_in(8, 5.0), False),
        (cutting_in(17, 5.0), False),
        (cutting_in(1, 16.0, 1.2), True),
        (cutting_in(30, 25.0), False),
        (cutting_in(30, 5.0, -1.0, lateral_goal=7.0), False),
        (cutting_in(30, 5.0, lateral_goal=3.0), False),
    ],
    ids=["close", "far", "passed first", "only just passed", "beside", "faster", "leaving", "ends short"],
)
def test_a_cut_in_is_braked_for_before_it_happens_where_braking_helps(guard, other, brakes):
    assert (allowed(guard, other) < -4) if brakes else (allowed(guard, other) == 2.0)


def test_braking_for_a_cut_in_goes_on_once_it_has_begun(guard):
    assert allowed(guard, cutting_in(45, 5.0)) == 2.0
    assert allowed(guard, cutting_in(30, 5.0)) < -4 and allowed(guard, cutting_in(45, 5.0)) < -3


@pytest.mark.parametrize(("gap", "lateral", "brakes"), [(35, 12.0, True), (50, 3.0, False)])
def test_a_crossing_vehicle_is_braked_for_unless_it_is_gone_before_we_come(guard, gap, lateral, brakes):
    other = cutting_in(gap, 0.0, 8.0, lateral=lateral, lateral_goal=-math.inf)
    assert (allowed(guard, other) < -4) == brakes


def steered(guard, lateral_acceleration, *others, steps=25, own=None):
    for _ in range(steps):
        angle = guard.wheel_angle(
            0.04, own or ego(), others, math.atan(lateral_acceleration / 400 * WHEELBASE)
        )
    return math.tan(angle) / WHEELBASE * 400


def test_steering_is_bounded_by_lateral_acceleration_and_its_rate(guard, events):
    assert steered(guard, 0.5, steps=1) == pytest.approx(0.5) and not events
    assert steered(guard, 30.0, steps=1) == pytest.approx(0.5 + 15 * 0.04)
    assert steered(guard, 30.0) == pytest.approx(5.0)
    guard.let_go()
    assert steered(guard, 30.0, steps=1) == pytest.approx(15 * 0.04)
    assert [event.name for event in events] == ["steers"]


@pytest.mark.parametrize(("offset", "held"), [(0.0, True), (-15.0, True), (-40.0, False), (-400.0, False)])
def test_a_move_towards_a_vehicle_is_ended_unless_that_is_a_safe_distance_away(guard, events, offset, held):
    moving_over = replace(ego(lateral=1.0), heading_error=0.04)
    result = steered(guard, 1.0, neighbour(offset, lane=2, station_id=7), own=moving_over)
    assert (result < 0) == held and (7 in [event.other for event in events]) == held


def test_an_angle_that_is_no_number_is_left_for_the_vehicle_interface_to_refuse(guard):
    assert math.isnan(guard.wheel_angle(0.04, ego(), [], math.nan))


@pytest.mark.parametrize(
    ("gap", "sideways", "brakes"), [(38, -5.0, False), (38, 0.0, True), (25, -5.0, True)]
)
def test_what_crosses_at_a_slant_is_braked_for_only_if_it_may_stay_in_the_way(guard, gap, sideways, brakes):
    crossing = neighbour(gap + LENGTH, -13.0, lateral_speed=sideways)
    assert (allowed(guard, crossing, own=ego(speed=12.0)) < 0) == brakes


@pytest.mark.parametrize(
    ("gap", "existence", "slows"), [(150, 0.6, True), (150, 0.4, False), (35, 0.6, False)]
)
def test_a_likely_point_that_a_wrong_bearing_may_have_put_aside_is_slowed_but_not_braked_for(
    guard, gap, existence, slows
):
    thing = neighbour(gap + LENGTH, 0.0, 2, doubted=True, existence=existence)
    assert bool(list(threats(SafeDistances(PROFILE.geometry, 0.4, 9.0), ego(), [thing]))) == slows
    assert allowed(guard, thing) == 2.0


def test_braking_for_a_doubted_object_goes_on_through_a_break_of_its_track(guard):
    thing = neighbour(35 + LENGTH, 0.0, doubted=True, existence=0.6)
    assert allowed(guard, thing) < -8 and allowed(guard, replace(thing, existence=0.3)) < -8
