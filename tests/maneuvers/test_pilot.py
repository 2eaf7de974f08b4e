import math
from concurrent.futures import Future

import pytest
import shapely

from cooperative.actuation import Gear
from cooperative.hmi.phone.console import Refused
from cooperative.sim.plant.deviation import Deviation
from tests.maneuvers.rig import Rig, block
from tests.maneuvers.sites import footprints


@pytest.mark.parametrize("steering", [0.7, 1.3])
def test_it_turns_round_at_walking_pace_and_ends_in_park_although_it_steers_unlike_its_profile(steering):
    rig = Rig(half_width=5.0, deviation=Deviation(steering=steering))
    planned = rig.console.view()[1].maneuvers["turnaround"]
    rig.console.choose("turnaround")
    rig.until(lambda: rig.status.state == "ready", within=90)
    assert rig.status.outcome == "arrived"
    assert math.dist(rig.poses[-1][:2], planned.path[-1, :2]) < 0.3
    assert math.cos(rig.plant.heading) < -0.9
    assert 1.0 < max(map(abs, rig.speeds)) < 6 / 3.6
    assert {Gear.DRIVE, Gear.REVERSE} <= set(rig.gears) and rig.gears[-1] == Gear.PARK
    assert shapely.within(footprints(rig.poses[::5]), shapely.box(-20, -4.85, 20, 4.85)).all()


@pytest.mark.parametrize("name", ["forward", "reverse"])
def test_a_cancel_stops_even_a_slow_car_with_weak_brakes(name):
    rig = Rig(deviation=Deviation(lag=1.3, delay=1.3, brakes=0.7)).under_way(name)
    rig.console.cancel()
    assert rig.stopping_time() < 1.3
    rig.until(lambda: rig.status.state == "ready")
    assert rig.status.outcome == "cancelled"


@pytest.mark.parametrize(("hangs_up", "limit"), [(False, 2.3), (True, 1.3)])
def test_a_lost_connection_stops_the_car_and_its_return_does_not_restart_it(hangs_up, limit):
    rig = Rig().under_way()
    rig.beating = False
    if hangs_up:
        rig.console.hang_up()
    assert rig.stopping_time() < limit
    rig.beating, stopped_at = True, rig.plant.x
    rig.run(3)
    assert rig.status.outcome == "link-lost" and rig.plant.x == pytest.approx(stopped_at, abs=0.01)


def test_a_choice_is_checked_again_and_the_car_stays_if_the_way_has_closed():
    rig = Rig()
    rig.outlines.append(block(7, -1, 8, 1))
    rig.run(0.4)
    rig.console.choose("forward")
    rig.until(lambda: rig.status.state == "ready")
    assert rig.status.outcome == "not-clear" and rig.status.available == ("reverse",)
    assert max(rig.speeds) < 0.01


def test_it_waits_for_somebody_who_crosses_and_then_goes_on():
    rig = Rig(half_width=5.0).under_way()
    waits, nearest, start = set(), math.inf, rig.t
    while rig.status.outcome is None:
        y = min(-4 + 1.0 * (rig.t - start), 4.2)
        rig.outlines[2:] = [block(7, y, 7.5, y + 0.5)]
        rig.step()
        waits.add(rig.status.waiting_for)
        nearest = min(nearest, footprints(rig.poses[-1:])[0].distance(shapely.box(7, y, 7.5, y + 0.5)))
    assert "moving-object" in waits and nearest > 0.7 and rig.status.outcome == "arrived"


def test_it_stops_short_of_a_thing_put_in_its_way_and_in_the_end_gives_up():
    rig = Rig().under_way()
    rig.outlines.append(block(7, 0.5, 7.3, 0.8))
    rig.until(lambda: rig.status.outcome is not None)
    assert rig.status.outcome == "gave-up" and 7 - 2.13 - 2 < rig.plant.x < 7 - 2.13 - 0.5


def test_without_scans_it_stands_and_with_them_it_goes_on():
    rig = Rig().under_way()
    rig.scanning = False
    assert rig.stopping_time() < 1.7 and rig.status.waiting_for == "lidar"
    rig.scanning = True
    rig.until(lambda: rig.plant.speed > 0.5, within=5)


def test_a_driver_who_takes_over_ends_it_and_the_person_cannot_start_again():
    rig = Rig().under_way()
    rig.plant.driver.brake = 0.5
    rig.run(0.5)
    rig.plant.driver.brake = 0.0
    rig.run(2)
    assert (rig.status.state, rig.status.outcome) == ("off", "taken-over")
    with pytest.raises(Refused, match="not under automatic control"):
        rig.console.choose("forward")


def test_only_what_is_on_offer_can_be_chosen():
    rig = Rig()
    for choice, reason in [
        (["sideways"], "No manoeuvre"),
        (["left"], "no room"),
        (["forward", 99], "out of date"),
    ]:
        with pytest.raises(Refused, match=reason):
            rig.console.choose(*choice)
    rig.console.choose("forward", rig.status.catalogue)
    with pytest.raises(Refused, match="no choice now"):
        rig.console.choose("reverse")


def test_with_an_executor_no_step_waits_for_a_catalogue():
    class Later:
        def submit(self, build):
            self.build, self.future = build, Future()
            return self.future

    rig, later = Rig(), Later()
    rig.pilot.plan_on(later)
    rig.outlines.append(block(4, -1, 5, 1))
    rig.run(3)
    assert rig.status.catalogue == 1
    later.future.set_result(later.build())
    rig.step()
    assert (rig.status.catalogue, rig.status.available) == (2, ("reverse",))
