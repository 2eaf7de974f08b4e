import pytest

from cooperative.control import ControlSettings
from cooperative.control.longitudinal import Longitudinal
from cooperative.planning import Cause, PathPoint, Plan, Role, Spacing, Target
from tests.builders import ego, neighbour


def cruising(*targets):
    plan = Plan(speed=0.0, path=PathPoint(0.0), targets=list(targets))
    plan.set_speed(23.0, Cause.CRUISE)
    return plan


def reasons(*plans):
    """Each plan holds for a second, at 20 m/s."""
    controller = Longitudinal(ControlSettings(), Spacing(), lag=0.4, delay=0.1, brakes=9.0)
    found = []
    for plan in plans:
        for _ in range(25):
            assert controller.step(0.04, ego(), plan) == controller.reason.acceleration
            found.append(controller.reason)
    return found


def test_the_lowest_of_the_speeds_is_named():
    plan = cruising()
    plan.limit_speed(18.0, Cause.BEND)
    plan.limit_speed(22.0, Cause.SPEED_LIMIT)
    assert (reasons(plan)[-1].cause, reasons(plan)[-1].speed) == (Cause.BEND, 18.0)


def test_a_speed_that_a_planner_assigns_afterwards_is_put_down_to_the_planner():
    plan = cruising()
    plan.speed = 5.0
    assert reasons(plan)[-1].cause is Cause.PLANNER


@pytest.mark.parametrize(("line", "cause"), [(60.0, Cause.LIGHT), (900.0, Cause.CRUISE)])
def test_the_nearest_stop_line_is_named_only_once_it_binds(line, cause):
    plan = cruising()
    plan.stop_within(line, Cause.LIGHT)
    plan.stop_within(line + 10, Cause.LANE_END)
    assert reasons(plan)[-1].cause is cause


def test_of_two_vehicles_the_one_that_binds_is_named():
    reason = reasons(
        cruising(Target(neighbour(80, key=1)), Target(neighbour(15, lane=2, key=2), Role.PARTNER))
    )[-1]
    assert (reason.cause, reason.vehicle.key) == (Cause.MAKING_GAP, 2)


def test_emergency_braking_is_put_down_to_the_vehicle_that_needs_it_not_to_a_gentle_wish():
    plan = cruising(Target(neighbour(50, speed=0, key=7)))
    plan.accelerate(-3.0, Cause.BEND)
    reason = reasons(plan)[-1]
    assert (reason.cause, reason.vehicle.key) == (Cause.FOLLOWING, 7)


def test_a_brake_that_is_being_released_keeps_its_cause():
    found = reasons(cruising(Target(neighbour(50, speed=0, key=7))), cruising(), cruising(), cruising())
    assert found[25].easing and found[-1].cause is Cause.CRUISE
    assert {reason.cause for reason in found if reason.acceleration < -0.5} == {Cause.FOLLOWING}
