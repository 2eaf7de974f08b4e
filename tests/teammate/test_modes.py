"""The modes in a closed loop: stack, vehicle interface, car and simulated driver."""

import pytest
from msgspec.structs import replace

from cooperative.actuation import Blinker, ControlCommand, Headlight, Mode, StateCommand
from cooperative.planning.team import guards
from cooperative.planning.team.messages import Answer, CooperationMode, RouteLimit, TeamInput
from cooperative.planning.team.modes import Modes
from cooperative.planning.team.overtake import Overtake
from cooperative.planning.team.requests import Requests
from cooperative.planning.team.settings import CooperationSettings, OvertakingSettings
from cooperative.sim import load_scenario
from cooperative.sim.world import World
from cooperative.teammate import Order, topics
from tests.builders import ego, scene

SOUND = TeamInput(risk_assessed=True, safe_path=True)


class Table:
    """The table alone, with an interface that does as it is told."""

    def __init__(self, *commands):
        self.requests, self.now = Requests([]), 0.0
        self.modes = Modes(CooperationSettings(), 0.0, self.requests, [])
        self.facts = guards.Facts(team=SOUND, scene=scene(ego()), lane_known=True, radar_live=True)
        for command in commands:
            self.run(0.3, command=command)

    def run(self, seconds, command=None, yes=None, **team):
        for step in range(round(seconds * 10)):
            answer = None if step or yes is None else Answer(self.requests.open.id, yes)
            self.facts.team = replace(SOUND, command=None if step else command, **team)
            self.requests.hear(answer)
            self.now += 0.1
            self.modes.step(self.now, self.facts)
            self.facts.engaged = self.modes.state not in ("assisted", "manual-only", "wake-request")
        return self.modes.state


@pytest.mark.parametrize(
    ("machine", "settings"), [(Modes, CooperationSettings()), (Overtake, OvertakingSettings())]
)
def test_no_state_waits_for_ever_and_every_name_exists(machine, settings):
    timed = {
        source for rule in machine.RULES if rule.after and not rule.when for source in rule.sources.split()
    }
    assert set(machine.states()) - set(machine.RESTING) <= timed
    for rule in machine.RULES:
        assert all(callable(getattr(machine, name)) for name in (rule.when, rule.then) if name)
        assert not rule.after or getattr(settings, rule.after) > 0


@pytest.mark.parametrize(
    ("team", "state"),
    [
        ({}, "auto-driving"),
        ({"safe_path": False}, "sharing"),
        ({"risk_assessed": False}, "assisted"),
        ({"impaired": True}, "wake-request"),
        ({"limit": RouteLimit(CooperationMode.MANUAL, 100, "roadworks")}, "assisted"),
        ({"limit": RouteLimit(CooperationMode.SHARING, 100, "roadworks")}, "sharing"),
    ],
)
def test_engaging_gives_the_most_that_the_guards_allow(team, state):
    assert Table().run(0.5, "engage", **team) == state


@pytest.mark.parametrize(
    ("yes", "state"), [(True, "sharing"), (False, "take-over-request"), (None, "stopping")]
)
def test_the_answer_to_a_request_for_help_decides_what_follows(yes, state):
    table, limit = Table("engage"), RouteLimit(CooperationMode.SHARING, 200, "obstacle ahead")
    assert table.run(0.2, limit=limit) == "sharing-request"
    assert table.requests.open.reason == "obstacle ahead"
    assert table.run(10.1 if yes is None else 1, yes=yes, limit=limit) == state


def test_a_take_over_waits_until_its_deadline_and_an_impaired_touch_is_not_enough():
    table = Table("engage")
    assert table.run(5.2, risk_assessed=False) == "take-over-request"
    assert table.requests.open.deadline - table.now == pytest.approx(9.9, abs=0.11)
    assert table.run(9.5, yes=True, impaired=True) == "take-over-request"
    assert table.run(0.7) == "stopping"
    assert table.requests.open is None


def test_an_answer_to_an_earlier_request_counts_for_nothing():
    table = Table("engage")
    table.run(0.2, impaired=True)
    table.requests.hear(Answer(table.requests.open.id - 1, True))
    table.modes.step(table.now, table.facts)
    assert table.modes.state == "attention-request"
    assert table.run(10, yes=True, impaired=True) == "auto-driving"


class Drive:
    def __init__(self, *settings):
        self.world = World(load_scenario("drowsy-driver", ["cars=1", "person.state=attentive", *settings]), 1)
        self.car = self.world.vehicles[0]
        self.run(0.5)

    def run(self, seconds, command=None, each=lambda: None):
        if command:
            self.car.dashboard.send(Order(command=command))
        for _ in range(round(seconds * 25)):
            each()
            self.world.step()
        now = self.car.outputs.cooperation
        return now.mode, now.pedals, now.wheel, self.car.signals.enabled


def test_each_mode_decides_who_really_has_pedals_and_wheel():
    drive = Drive()
    assert drive.run(0.12, "disengage") == ("manual", "driver", "driver", False)
    drive.run(1)
    assert drive.run(0.2, "engage") == ("automation", "automation", "automation", True)
    drive.car.dashboard.send(Order(set_speed=22.0))
    # Through the bend that begins at 350 m, the driver steers and the car slows to the set speed.
    assert drive.run(13, "share") == ("control-sharing", "automation", "driver", True)
    assert (drive.car.speed, drive.car.lateral) == pytest.approx((22, 0), abs=0.3)
    assert drive.car.outputs.control.front_wheel_angle == pytest.approx(
        drive.car.plant.steering_wheel_angle / 16, abs=5e-4
    )
    assert drive.run(0.3, "engage")[0] == "automation"


def test_a_driver_who_falls_asleep_while_driving_by_hand_is_relieved():
    drive = Drive("person.state=drowsy", "person.onset=0", "person.asleep_after=1")
    assert drive.run(1, "disengage")[0] == "manual"
    assert drive.run(9) == ("safe-manoeuvre", "automation", "automation", True)
    assert drive.car.plant.blinker is Blinker.HAZARD


def test_a_stalled_stack_does_not_tell_the_driver_that_the_car_is_theirs():
    drive = Drive()
    car = drive.car
    car.interface.step(drive.world.now + 0.3, car.plant.feedback(), None, None)
    assert drive.run(0.5) == ("safe-manoeuvre", "automation", "automation", True)
    assert drive.run(0.5, "engage")[0] == "automation"


@pytest.mark.parametrize("allowed", [False, True])
def test_another_planner_drives_only_if_the_profile_allows_it_and_only_while_it_speaks(tmp_path, allowed):
    profile = tmp_path / "car.toml"
    profile.write_text(f'format = 1\nbase = "citroen-c4"\nexternal_planner = {str(allowed).lower()}\n')
    drive = Drive(f"vehicle='{profile}'")
    car, world = drive.car, drive.world

    def command():
        car.team.teammate.bus.publish(topics.EXTERNAL_CONTROL, ControlCommand(world.now, -1.5))
        car.team.teammate.bus.publish(
            topics.EXTERNAL_STATE, StateCommand(world.now, headlight=Headlight.ON, mode=Mode.MANUAL)
        )

    assert drive.run(2, each=command)[0] == "automation"
    assert (car.acceleration < -1.2, car.plant.headlight is Headlight.ON) == (allowed, allowed)
    drive.run(0.4)
    assert not car.outputs.cooperation.external_planner
    assert car.outputs.control.acceleration > -0.1
