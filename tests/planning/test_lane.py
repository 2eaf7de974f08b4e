import pytest

from cooperative.geo.road import Layout, Road, Segment
from cooperative.its import Cause, Hazard
from cooperative.planning import Role
from cooperative.planning.lane import LaneDriver
from cooperative.planning.lane_change import LateralPath
from cooperative.planning.scene import PlacedHazard
from tests.builders import FRAME, LENGTH, X0, Y0, context, ego, neighbour, scene


def plan(*neighbours, own=None, **more):
    now = scene(own or ego(), *neighbours, **more)
    return LaneDriver(context(), now).plan(now, 20.0)


def followed(*neighbours):
    return [(target.vehicle.key, target.role) for target in plan(*neighbours).targets]


def test_the_nearest_car_in_our_lane_is_followed():
    others = neighbour(80, key=1), neighbour(40, key=2), neighbour(20, lane=2, key=3), neighbour(-20, key=4)
    assert followed(*others) == [(2, Role.AHEAD)]


def test_a_car_that_is_cutting_in_is_followed_before_it_is_in_our_lane():
    assert followed(neighbour(30, lane=2, lateral=2.8, lateral_speed=-0.9, lateral_goal=0.0)) == [
        (1, Role.AHEAD)
    ]


def test_a_doubted_object_is_left_to_a_car_that_we_follow_towards_it():
    bridge = neighbour(70, speed=0, doubted=True, existence=0.5)
    assert followed(bridge) == [(1, Role.DOUBTED)]
    assert followed(bridge, neighbour(40, key=2)) == [(2, Role.AHEAD)]


@pytest.mark.parametrize(("lateral", "stop_in"), [(3.5, 300 - LENGTH / 2 - 35), (0.0, None)])
def test_roadworks_slow_both_lanes_and_stop_the_closed_one(lateral, stop_in):
    works = PlacedHazard(Hazard(Cause.ROADWORKS, 0, 0, closed_lanes=(2,), speed_limit=11.0), 300.0)
    planned = plan(own=ego(lateral=lateral), hazards=[works])
    assert (planned.speed, planned.stop_in) == (11.0, stop_in)


@pytest.mark.parametrize(("speed", "braking"), [(8.0, None), (22.0, -4.0)])
def test_a_tight_bend_is_slowed_for_and_braked_for_if_that_is_too_late(speed, braking):
    hairpin = Road.from_segments(FRAME, X0, Y0, 0.0, [Segment(150), Segment(30, 10)], Layout())
    now = scene(ego(speed=speed))
    planned = LaneDriver(context(road=hairpin), now).plan(now, 22.0)
    assert planned.acceleration == braking and (planned.speed < speed) == (braking is not None)


def test_a_lane_change_that_is_turned_back_stays_smooth():
    path = LateralPath(3.5)
    path.move(0, 0.0, 60)
    before = path.at(20)
    assert path.at(30).lateral == pytest.approx(1.75)
    path.move(20, 3.5, 40)
    after = path.at(20)
    assert (after.lateral, after.slope, after.bend) == pytest.approx(
        (before.lateral, before.slope, before.bend)
    )
    assert path.at(59.99).lateral == pytest.approx(3.5, abs=1e-6) and path.finished(60)
