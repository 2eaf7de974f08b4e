"""The overtake's table and geometry, without physics: the car is wherever its plan says."""

import pytest
from msgspec.structs import replace

from cooperative.geo.road import Layout, Road, Segment
from cooperative.planning import PathPoint, Plan
from cooperative.planning.plan import Target
from cooperative.planning.team.messages import Answer, Passing, TeamInput
from cooperative.planning.team.overtake import Overtake
from cooperative.planning.team.requests import Requests
from cooperative.planning.team.settings import OvertakingSettings
from tests.builders import FRAME, PROFILE, START, X0, Y0, context, ego, neighbour, scene, straight

LIMIT, STEP, HALF = 60 / 3.6, 0.04, PROFILE.geometry.width / 2
COUNTRY = {"speed_limit": LIMIT, "shoulder": 1.0}
WHOLE = ["asking", "cleared", "looking", "pulling-out", "passing", "returning", "resting"]


class Drive:
    """Behind a truck at 7 m/s, with a planner that knows no more than its lane and the vehicle ahead."""

    def __init__(self, road=None, lane=1, truck_off=0.0, truck_speed=7.0):
        self.road, self.lane = road or straight(**COUNTRY), lane
        self.home = self.lateral = self.road.lane_centre(lane)
        self.t, self.along, self.speed, self.acceleration = 0.0, 100.0, truck_speed, 0.0
        self.truck_speed, self.truck_lateral, self.truck_key = truck_speed, self.home + truck_off, 1
        self.others, self.team = [], TeamInput(risk_assessed=True, passing=Passing(1.6, LIMIT))
        self.context, self.requests, self.stop_in = context(road=self.road), Requests([]), None
        settings = OvertakingSettings(enabled=True, two_way=True)
        self.overtake = Overtake(self.context, settings, self.scene(), self.requests)
        self.laterals = []

    @property
    def truck_offset(self):
        return 124.0 + self.truck_speed * self.t - self.along

    @property
    def states(self):
        return [event.name for event in self.context.events]

    def scene(self):
        own = ego(self.along, self.speed, self.lateral, START + self.t, self.acceleration)
        truck = neighbour(
            self.truck_offset, self.truck_speed, self.lane, lateral=self.truck_lateral, width=2.5
        )
        return scene(own, *([replace(truck, key=self.truck_key)] if self.truck_key else []), *self.others)

    def run(self, seconds, until=None):
        for _ in range(round(seconds / STEP)):
            if self.overtake.state == until:
                break
            now, question = self.scene(), self.requests.open
            ahead = [
                Target(other) for other in now.neighbours if other.offset > 0 and other.lane == self.lane
            ]
            plan = self.plan = Plan(
                speed=LIMIT, path=PathPoint(self.home), targets=ahead, stop_in=self.stop_in
            )
            self.requests.hear(question and Answer(question.id, True))
            self.overtake.shape(now, plan, self.team, True)
            self.acceleration = (
                self.truck_speed - self.speed if plan.acceleration is None else plan.acceleration
            )
            self.speed = max(self.speed + self.acceleration * STEP, 0.0)
            self.t, self.along, self.lateral = (
                self.t + STEP,
                self.along + self.speed * STEP,
                plan.path.lateral,
            )
            self.laterals.append(self.lateral)
        return self


def test_any_planner_is_overtaken_for_and_gets_the_car_back_on_its_own_line():
    drive = Drive().run(30, until="resting").run(1)
    assert drive.states == WHOLE
    assert drive.truck_offset < -25
    assert drive.lateral == 0
    assert max(abs(b - a) for a, b in zip(drive.laterals, drive.laterals[1:], strict=False)) / STEP < 2.4


def test_where_traffic_keeps_left_the_car_passes_on_the_right():
    drive = Drive(straight(traffic="left", **COUNTRY), lane=2).run(30, until="passing")
    assert (drive.plan.turn_signal, drive.lateral) == (-1, pytest.approx(0, abs=0.2))
    assert drive.run(10, until="resting").states == WHOLE


@pytest.mark.parametrize(
    ("truck_off", "shoulder", "line"),
    [(-1.0, 1.0, 3.5), (0.5, 1.0, 0.5 + 1.25 + 1.5 + HALF), (1.0, 1.0, 6.25 - 1 - HALF), (1.0, 0.0, 3.5)],
)
def test_the_car_passes_clear_of_the_measured_flank_as_far_as_the_asphalt_allows(truck_off, shoulder, line):
    drive = Drive(straight(speed_limit=LIMIT, shoulder=shoulder), truck_off=truck_off).run(
        30, until="returning"
    )
    assert max(drive.laterals) == pytest.approx(line, abs=0.06)
    assert drive.overtake.passing_line == pytest.approx(line, abs=0.06)


@pytest.mark.parametrize("state", ["looking", "pulling-out"])
@pytest.mark.parametrize("lane", [0, 1, 2])
def test_oncoming_traffic_sends_the_car_back_at_once_whatever_lane_the_radar_gives_it(state, lane):
    drive = Drive().run(30, until=state).run(2)
    drive.others = [neighbour(200, -LIMIT, lane, key=9)]
    assert drive.run(STEP).overtake.state == "falling-back"


def test_a_car_that_the_guard_holds_out_is_not_back_and_keeps_opening_the_gap():
    drive = Drive().run(30, until="pulling-out").run(6.5)
    drive.others = [neighbour(200, -LIMIT, 2, key=9)]
    for _ in range(150):
        drive.run(STEP).lateral = 2.5
    assert drive.overtake.state == "falling-back"
    assert 4.9 < drive.speed < 6.1  # slower than the truck, and quick enough to steer


def test_behind_the_vehicle_the_car_keeps_to_the_kerb_while_traffic_comes():
    drive = Drive()
    drive.others = [neighbour(150, -LIMIT, 2, key=9)]
    assert drive.run(6).lateral == pytest.approx(-0.45)
    drive.others = []
    assert drive.run(5).lateral == 0
    assert drive.states == ["meeting", "following"]


@pytest.mark.parametrize(
    "drive",
    [
        lambda: Drive(straight(speed_limit=80 / 3.6)),
        lambda: Drive(truck_speed=10.0),
        lambda: Drive(straight(lanes=1, **COUNTRY)),
        lambda: Drive(Road.from_segments(FRAME, X0, Y0, 0.0, [Segment(2000, 800)], Layout(**COUNTRY))),
    ],
    ids=["fast oncoming traffic", "a quick truck", "no lane", "a bend"],
)
def test_the_car_does_not_ask_where_it_could_not_pass(drive):
    assert drive().run(4).states == []


def test_the_car_does_not_ask_short_of_a_line_that_the_planner_stops_at():
    drive = Drive()
    drive.stop_in = 80.0
    assert drive.run(4).states == []


@pytest.mark.parametrize(
    ("other", "asks"),
    [
        (neighbour(120, 0.0, 2, key=9, existence=0.6, doubted=True), False),
        (neighbour(120, 0.0, 2, key=9, existence=0.6, doubted=True, lateral=4.8), True),
        (neighbour(120, 0.0, 2, key=9, lateral=4.8), False),
        (neighbour(60, 7.0, 1, key=9), False),
        (neighbour(-30, LIMIT, 2, key=9), False),
    ],
    ids=["perhaps a car", "perhaps a post", "surely a car", "no room to return", "being overtaken"],
)
def test_what_else_is_on_the_road_decides_whether_the_car_asks(other, asks):
    drive = Drive()
    drive.others = [other]
    assert ("asking" in drive.run(4).states) is asks


@pytest.mark.parametrize(("doubted", "state"), [(True, "pulling-out"), (False, "falling-back")])
def test_after_a_yes_only_what_is_known_to_stand_there_sends_the_car_back(doubted, state):
    drive = Drive().run(30, until="pulling-out")
    drive.others = [neighbour(120, 0.0, 2, key=9, existence=0.85 if doubted else 0.99, doubted=doubted)]
    assert drive.run(1).overtake.state == state


def test_a_track_that_breaks_off_and_returns_under_a_new_key_is_still_passed():
    drive = Drive().run(30, until="pulling-out").run(4)
    drive.truck_key = None
    drive.run(0.2).truck_key = 2
    assert drive.run(15, until="resting").states == WHOLE


def test_the_car_never_moves_in_before_a_vehicle_that_the_world_model_has_lost():
    drive = Drive().run(30, until="passing").run(0.5)
    drive.truck_key = None
    drive.run(15, until="falling-back")
    assert drive.states[-2:] == ["dropping-behind", "falling-back"]
    assert drive.speed < 2.5 and drive.lateral > 3.4


def test_the_corridor_may_close_for_a_moment_but_the_car_never_commits_without_it():
    drive = Drive().run(30, until="pulling-out")
    clear, closed = drive.team, replace(drive.team, passing=None)
    drive.team = closed
    drive.run(2).team = clear
    drive.run(4.5).team = closed
    assert drive.overtake.state == "pulling-out"
    assert drive.run(5, until="falling-back").states[-2:] == ["pulling-out", "falling-back"]
    assert drive.speed < 7 + 3.5


def test_without_the_enablers_the_car_falls_back_at_once():
    drive = Drive().run(30, until="pulling-out")
    drive.team = TeamInput()
    assert drive.run(STEP).overtake.state == "falling-back"


def test_every_state_has_a_row_of_outputs():
    assert sorted(row.name for row in Overtake.STATES) == sorted(Overtake.states())
