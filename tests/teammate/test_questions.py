"""A plan's question on its way to the driver, and the answer on its way back."""

import math
from types import SimpleNamespace

import pytest

from cooperative.actuation import Blinker, Mode
from cooperative.geo.box import Box
from cooperative.planning import Plan
from cooperative.planning.plan import PathPoint
from cooperative.planning.team.messages import Answer, Subject, TeamInput
from cooperative.sim import load_scenario
from cooperative.sim.driver.hands import Hands
from cooperative.sim.driver.looking import may_go
from cooperative.sim.senses import Senses, Signs
from cooperative.sim.world import World
from cooperative.stack import DriverRequest, Outputs
from cooperative.stack.health import Level
from cooperative.stack.teamwork import Teamwork
from cooperative.teammate import Order
from tests.builders import ROAD, X0, Y0, context, ego, scene
from tests.teammate.rig import SETUP

LIGHT = "the traffic light is unknown: the light flashes"
LEFT = "The car must move to the left, and cannot see that lane. Is it clear?"
TIGHT = "The turn ahead is too tight for this vehicle. Take over."
PAIR = """
format = 1
kind = "membership"
cars = {cars}
map = "three-lanes"
membership = {{ speed = 17.0, lane = {lane} }}
teammate = {{ enabled = true }}
"""


class Cabin:
    """The teamwork alone, under a planner that asks what the test says."""

    def __init__(self, engaged=True):
        self.team, self.now = Teamwork(SETUP, 0.0, engaged, []), 0.0
        self.report = SimpleNamespace(mode=Mode.AUTONOMOUS if engaged else Mode.MANUAL)

    def step(self, question, answer=None, after=0.04, **more):
        """Returns the open request."""
        self.now += after
        said = TeamInput(answer=answer, risk_assessed=True, safe_path=True, **more)
        self.passed_on = self.team.decide(self.now, DriverRequest(team=said), self.report)
        plan = Plan(speed=0.0, path=PathPoint(0.0), question=question)
        now = scene(ego(time=self.now))
        self.team.level(now, Level.FULL)
        self.team.shape(context(), now, plan)
        return self.team.report(Outputs(), self.passed_on).cooperation.request


def test_a_yes_to_one_question_never_answers_the_next():
    cabin = Cabin()
    light, lane = cabin.step(LIGHT), cabin.step(LEFT)
    assert (light.subject, lane.subject) == (Subject.LIGHT, Subject.LEFT_LANE)
    assert cabin.step(LEFT, Answer(light.id, True)) == lane and not cabin.passed_on.go_ahead
    assert cabin.step(LEFT, Answer(lane.id, True)) is None and cabin.passed_on.go_ahead
    assert cabin.step(LEFT) is None and not cabin.passed_on.go_ahead


def test_after_a_no_the_same_question_rests_but_another_does_not():
    cabin = Cabin()
    assert cabin.step(LEFT, Answer(cabin.step(LEFT).id, False)) is None and not cabin.passed_on.go_ahead
    assert cabin.step(LEFT, after=8) is None
    assert cabin.step("May we board the ferry?").subject is Subject.OTHER
    assert cabin.step(LEFT, after=2).subject is Subject.LEFT_LANE
    assert cabin.step("") is None


def test_a_turn_that_is_too_tight_is_a_take_over_and_its_yes_hands_the_car_over():
    cabin = Cabin()
    request = cabin.step(TIGHT)
    assert request.kind == "take-over"
    cabin.step(TIGHT, Answer(request.id, True))
    assert (cabin.passed_on.engage, cabin.passed_on.go_ahead) == (False, False)


def test_whoever_drives_by_hand_is_not_asked():
    assert Cabin(engaged=False).step(LEFT) is None


def leaving(tmp_path, cars, lane, more=""):
    """The leader of two is told to leave, and has only a forward radar to pull out with."""
    (path := tmp_path / "pair.toml").write_text(PAIR.format(cars=cars, lane=lane) + more)
    world = World(load_scenario(path, ["conditions=ideal"]), 1)
    world.stage.direct = lambda moment: None  # it has no cue, and would end the heat
    car = world.vehicles[0]
    until(world, lambda: car.outputs.plan and len(car.outputs.plan.platoon.members) == 2)
    car.dashboard.send(Order(platoon="leave"))
    until(world, lambda: car.dashboard.cooperation.request)
    return world, car


def until(world, holds, within=15.0):
    deadline = world.t + within
    while not holds():
        assert world.t < deadline
        world.step()


def test_the_car_changes_lane_on_the_yes_from_the_page_and_not_before(tmp_path):
    world, car = leaving(tmp_path, 2, 1, 'person = { answers = "never" }')
    request, asked_at = car.dashboard.cooperation.request, world.t
    assert (request.kind, request.subject) == ("go-ahead", Subject.LEFT_LANE)
    until(world, lambda: world.t > asked_at + 3)
    assert abs(car.lateral) < 0.5 and not car.outputs.plan.turn_signal
    car.dashboard.send(Order(answer=Answer(request.id, True)))
    until(world, lambda: car.lane == 2, within=6)
    assert len(world.people[0].asked) == 1


def test_the_simulated_person_says_yes_only_once_the_car_in_the_blind_spot_has_gone(tmp_path):
    beside = '[[vehicles]]\nlabel = "x"\ndriver = "human"\nposition = -2.0\nlane = 1\nspeed = 15.5'
    world, car = leaving(tmp_path, 3, 2, "person = { reaction = [0.2, 0.2] }\n" + beside)
    other, asked_at = world.vehicles[-1], world.t
    assert car.dashboard.cooperation.request.subject is Subject.RIGHT_LANE
    until(world, lambda: car.outputs.scene.go_ahead)
    assert world.t > asked_at + 2 and car.along - other.along > 14
    until(world, lambda: car.lane == 1, within=6)


@pytest.mark.parametrize(
    ("subject", "place", "heading", "clear"),
    [
        (Subject.LEFT_LANE, (-30, 3.5), 0.0, False),  # closes in from behind
        (Subject.LEFT_LANE, (30, 3.5), 0.0, True),
        (Subject.LEFT_LANE, (60, 3.5), math.pi, False),
        (Subject.LEFT_LANE, (-10, 0.0), 0.0, True),
        (Subject.JUNCTION, (10, 60), -math.pi / 2, False),
        (Subject.JUNCTION, (10, 60), math.pi / 2, True),
        (Subject.JUNCTION, (-20, 0.0), 0.0, True),  # queues behind
    ],
)
def test_the_person_looks_at_the_truth(subject, place, heading, clear):
    car = SimpleNamespace(road=ROAD, x=X0 + 100, y=Y0, along=100.0, lane=1, speed=0.0, length=4.5)
    box = Box(car.x + place[0], Y0 + place[1], heading, 4.5, 1.8)
    other = SimpleNamespace(box=box, speed=14.0, length=4.5, width=1.8)
    assert may_go(car, Senses(0, 0.0, 0.0, vehicles=[other]), subject) == clear


def test_by_hand_the_person_leaves_a_closed_lane_1_to_the_left():
    car = World(load_scenario("drowsy-driver", ["cars=1"]), 1).vehicles[0]
    hands, signs = Hands(car), Signs(roadworks=car.along + 400, open_lanes=(2,))
    for step in range(11 * 25):
        senses = Senses(step, step / 25, step / 25, signs=signs)
        hands.steer(senses)
        hands.work_pedals(senses)
        car.move(0.04)
        assert car.plant.driver.controls.blinker != Blinker.RIGHT
    assert car.lane == 2
