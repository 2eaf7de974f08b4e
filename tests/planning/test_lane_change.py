"""One car among drivers who keep their speed and make no room. It is a point that does what it plans."""

import math

import pytest
from msgspec.structs import replace

from cooperative.files.profiles import load_profile
from cooperative.files.roads import RoadChoice, load_road
from cooperative.its import Cause, Hazard, Intention, Platoon
from cooperative.perception.lanes import LaneSurvey
from cooperative.planning import MergePlanner, Mission, PlatoonPlanner, RoutePlanner, Wish
from cooperative.planning.scene import PlacedHazard, Signals
from tests.builders import LENGTH, PROFILE, context, ego, neighbour, scene, straight

SURROUND = load_profile("citroen-c4-surround")
STEP, WORKS_AT = 0.1, 1200.0


class Drive:
    def __init__(self, planner=RoutePlanner, lane=1, speed=25.0, profile=SURROUND, closed=(), **more):
        self.road = more.pop("road", None) or straight(
            **{"lanes": 3, "speed_limit": 27.0} | more.pop("layout", {})
        )
        self.others = [list(other) for other in more.pop("others", ())]  # each [along, lane, speed]
        self.along, self.speed, self.lateral = more.pop("along", 200.0), speed, self.road.lane_centre(lane)
        self.t, self.events, self.plans, self.least_gap, self.least_speed = 0.0, [], [], math.inf, speed
        self._closed, self._profile, self._more = closed, profile, more
        self._survey = LaneSurvey(self.road, LENGTH)
        mission = Mission(
            kind="merge" if planner is MergePlanner else "route", speed=speed, platoon=Platoon.A
        )
        setup = context(mission, profile, self.road, events=self.events)
        self.planner = planner(replace(setup, radars=profile.sensors.mounts), self._scene(False))

    @property
    def lane(self):
        return self.road.lane_at(self.lateral, self.along)

    def _scene(self, yes):
        x, y, heading = self.road.pose(self.along, self.lateral)
        own = replace(
            ego(self.along, self.speed, self.lateral, self.t), lane=self.lane, x=x, y=y, heading=heading
        )
        views = [mount.placed(x, y, heading) for mount in self._profile.sensors.mounts]
        seen = [
            neighbour(along - self.along, speed, lane, key)
            for key, (along, lane, speed) in enumerate(self.others)
            if any(view.covers(*self.road.pose(along, self.road.lane_centre(lane))[:2]) for view in views)
        ]
        works = Hazard(Cause.ROADWORKS, 0, 0, closed_lanes=self._closed, length=300.0)
        hazards = [PlacedHazard(works, WORKS_AT - self.along)] if self._closed else []
        now = scene(own, *seen, hazards=hazards, go_ahead=yes, **self._more)
        lawful = 11.0 if now.signals.merge_request else self.road.highest_limit
        now.lanes = self._survey.survey(own, now.neighbours, views, lawful)
        return now

    def run(self, seconds, yes=False):
        for _ in range(round(seconds / STEP)):
            self.t += STEP
            plan = self.planner.plan(self._scene(yes))
            wanted = [
                plan.speed,
                math.inf if plan.stop_in is None else math.sqrt(2.4 * max(plan.stop_in - 1, 0)),
            ]
            for target in plan.targets:
                error = target.vehicle.gap_ahead - 10 - self.speed - target.extra_gap
                wanted.append(target.vehicle.speed + max(error / 3.5, -2.8))
            self.speed = max(self.speed + min(max(min(wanted) - self.speed, -2 * STEP), 1.2 * STEP), 0.0)
            self.along, self.lateral = self.along + self.speed * STEP, plan.path.lateral
            self.plans.append((self.t, self.speed, plan))
            self.least_speed = min(self.least_speed, self.speed)
            for other in self.others:
                other[0] += other[2] * STEP
                if abs(self.road.lane_centre(other[1]) - self.lateral) < 2.0:
                    self.least_gap = min(self.least_gap, abs(other[0] - self.along) - LENGTH)
        return self

    def changes(self):
        return sum(event.name == "changing-lane" for event in self.events)


@pytest.mark.parametrize(
    ("closed", "start", "end", "traffic"),
    [((1,), 1, 2, "right"), ((1, 2), 1, 3, "right"), ((2, 3), 3, 1, "right"), ((2,), 2, 3, "left")],
)
def test_the_warning_says_which_way_to_go_and_how_far(closed, start, end, traffic):
    drive = Drive(lane=start, closed=closed, along=400.0, layout={"traffic": traffic}).run(30)
    assert (drive.lane, drive.changes()) == (end, abs(end - start))
    signals = {plan.turn_signal for _, _, plan in drive.plans}
    assert signals == {0, 1 if end > start else -1}


def test_a_request_without_a_warning_means_towards_the_kerb():
    asked = {"signals": Signals(merge_request=True), "speed": 11.0, "lane": 2}
    assert Drive(MergePlanner, layout={"traffic": "left"}, **asked).run(12).lane == 3
    assert Drive(MergePlanner, **asked).run(12).lane == 1


@pytest.mark.parametrize("speed", [11.0, 25.0])
def test_a_column_without_room_is_let_by_and_its_first_large_gap_taken(speed):
    pitch = 10 + speed
    column = [(400 + n * pitch, 2, speed) for n in (3, 2, 1, 0, -1, -5, -6)]
    drive = Drive(speed=speed, closed=(1,), along=400.0, others=column, layout={"lanes": 2})
    while drive.along < WORKS_AT - 50 and drive.lane == 1:
        drive.run(1)
    assert drive.others[5][0] < drive.along < drive.others[4][0] and drive.lane == 2
    assert drive.least_gap > 7 + 0.6 * speed and drive.least_speed > speed / 2


def test_a_car_that_cannot_see_beside_it_asks_ten_seconds_before_it_slows_and_waits_at_the_closure():
    drive = Drive(profile=PROFILE, closed=(1,)).run(75)
    asked = next(t for t, _, plan in drive.plans if plan.question)
    slowed = next(t for t, speed, _ in drive.plans if speed < 24.5)
    assert slowed - asked >= 10 and "left" in drive.plans[-1][2].question
    assert (drive.lane, drive.speed) == (1, 0) and 30 < WORKS_AT - drive.along < 45
    assert drive.run(15, yes=True).lane == 2


def test_a_yes_to_another_question_does_not_clear_the_lane():
    drive = Drive(profile=PROFILE, closed=(1,), asked="the traffic light is unknown").run(75)
    assert drive.run(5, yes=True).changes() == 0


def test_the_drivers_yes_does_not_outweigh_a_vehicle_that_is_known():
    drive = Drive(profile=PROFILE, closed=(1,)).run(75)
    drive.others = [[drive.along + 30, 2, -9.0]]
    assert drive.run(1, yes=True).changes() == 0


@pytest.mark.parametrize(("others", "merges"), [([], True), ([(235, 1, 11.0)], False)])
def test_a_look_is_trusted_only_where_no_driver_without_a_radio_has_been_seen(others, merges):
    drive = Drive(MergePlanner, 2, 11.0, PROFILE, others=others, signals=Signals(merge_request=True))
    assert (drive.run(60).lane == 1) == merges


@pytest.mark.parametrize(("traffic", "kerb", "passing"), [("right", 1, 2), ("left", 3, 2)])
def test_a_slow_vehicle_is_passed_on_the_proper_side_and_the_car_returns(traffic, kerb, passing):
    drive = Drive(lane=kerb, others=[(330, kerb, 18.0)], layout={"traffic": traffic})
    assert drive.run(18).lane == passing
    assert drive.run(25).lane == kerb and drive.along > drive.others[0][0] and drive.changes() == 2


@pytest.mark.parametrize("more", [{"profile": PROFILE}, {"layout": {"road_type": "rural"}}])
def test_nobody_overtakes_blind_or_where_the_next_lane_may_be_the_oncoming_one(more):
    drive = Drive(others=[(330, 1, 18.0)], **more).run(40)
    assert drive.changes() == 0 and not any(plan.question for _, _, plan in drive.plans)


def test_a_ramp_is_left_only_past_its_solid_line_and_the_stations_are_told_the_side():
    road = load_road("on-ramp", RoadChoice(via=("entry", "main")))
    drive = Drive(road=road, along=100.0, speed=22.0).run(30)
    joins = road.lane_spans(2)[0][0]
    began = next(100 + 22 * t for t, _, plan in drive.plans if plan.state == "changing-lane")
    assert drive.lane == 2 and began > joins + 95 and drive.least_speed > 20
    early = drive.plans[10][2].intent
    assert (early.platoon, early.intention, early.head) == (Platoon.A, Intention.LEFT, True)


def test_a_planner_of_ones_own_changes_lane_by_wishing():
    class Leftmost(PlatoonPlanner):
        def wish(self, scene):
            return Wish(3, "it is mine")

    drive = Drive(Leftmost, others=[(200, 2, 25.0)]).run(45)
    assert drive.lane == 3 and drive.least_gap > 20
