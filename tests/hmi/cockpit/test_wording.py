"""Every state has a driver's words, and a status is told in the right ones."""

import importlib
import pkgutil
import re

import pytest

from cooperative import planning
from cooperative.control import Demand
from cooperative.events import Event
from cooperative.hmi.cockpit import wording
from cooperative.hmi.cockpit.telling import told
from cooperative.its import Hazard
from cooperative.planning import Cause, Plan, Reason
from cooperative.planning.change import change
from cooperative.planning.lights.approach import Decision
from cooperative.planning.lights.light import Colour, Light, SignalLine
from cooperative.planning.machine import TableMachine
from cooperative.planning.membership.settings import PlatoonStatus
from cooperative.planning.plan import Intent, PathPoint
from cooperative.planning.scene import PlacedHazard
from cooperative.planning.team.go_ahead import subject_of
from cooperative.planning.team.messages import RequestKind, Subject
from cooperative.planning.team.modes import Modes
from cooperative.stack import Inputs, Outputs
from cooperative.stack.health import Level
from cooperative.teammate.doings import MACHINES
from cooperative.teammate.tap import Tap
from tests.builders import START, ego, neighbour, scene
from tests.files.roads.drawing import Drawing
from tests.planning import test_lights
from tests.planning.junction_rig import Drive
from tests.planning.test_junctions import RIGHT, crossroads
from tests.teammate.rig import SETUP, cooperation

JARGON = re.compile(r"GNSS|V2X|SPATEM|DENM|flag|station|stack|interface|perception|track|corridor|the driver")


def machines(kind=TableMachine):
    for each in kind.__subclasses__():
        if each.__module__.startswith("cooperative.") and "RULES" in vars(each):
            yield each
        yield from machines(each)


def test_every_state_of_every_machine_has_words_and_none_is_left_over():
    for module in pkgutil.walk_packages(planning.__path__, "cooperative.planning."):
        importlib.import_module(module.name)
    named = MACHINES | {"mode": Modes}
    assert set(machines()) == set(named.values())
    expected = {name: set(machine.states()) for name, machine in named.items()}
    expected |= {"light": set(Decision), "level": set(Level), "guard": {"brakes", "steers"}}
    assert {name: set(states) for name, states in wording.STATES.items()} == expected


def test_every_cause_and_request_has_words():
    assert set(wording.CAUSES) == set(Cause)
    assert set(wording.QUESTIONS) == {*RequestKind, *Subject}


def test_the_words_are_not_the_codes_own():
    texts = [text for states in wording.STATES.values() for each in states.values() for text in each]
    texts += [*wording.CAUSES.values(), *(wording.reason(rule.reason) for rule in Modes.RULES)]
    texts += [text or "" for each in wording.QUESTIONS.values() for text in each]
    assert [text for text in texts if JARGON.search(text)] == []


def step(plan, events=(), reason=None, tap=None, **more):
    demand = Demand(0.0, 0.0, reason=reason)
    now = scene(ego(), **more)
    outputs = Outputs(scene=now, plan=plan, demand=demand, events=events, cooperation=cooperation())
    status = (tap or Tap(SETUP)).status(START, Inputs(), outputs, None)
    return told(status, status.cooperation, {102: "B1"})


def plan(state="platooning", **more):
    return Plan(speed=20.0, path=PathPoint(0.0), state=state, **more)


@pytest.mark.parametrize(
    ("state", "more", "detail"),
    [
        ("opening", {"intent": Intent(head=True, forward_id=102)}, "The next lane is asked to make room."),
        ("opening", {"intent": Intent(forward_id=102)}, "A car will move in ahead."),
        ("opening", {"platoon": PlatoonStatus("opening", (102, 101))}, "A new member will move in ahead."),
        ("looking", {}, "To get a view of the next lane."),
        ("boarding-a-ferry", {}, ""),
    ],
)
def test_a_name_that_machines_share_is_told_by_the_role_and_not_by_the_lane(state, more, detail):
    assert step(plan(state, **more))["doing"]["detail"] == detail


@pytest.mark.parametrize(
    ("colour", "stops", "title"),
    [
        (Colour.GREEN, False, "Green light ahead"),
        (Colour.GREEN, True, "Slowing for the light"),
        (Colour.RED, True, "Stopping at the light"),
        (Colour.AMBER, False, "Passing the light"),
    ],
)
def test_at_a_light_the_driver_is_told_what_the_car_will_do(colour, stops, title):
    planned = plan()
    if stops:
        planned.stop_within(45.0, Cause.LIGHT)
    assert step(planned, lights=[Light(SignalLine(150.0), colour)])["doing"]["title"] == title


def test_what_holds_the_speed_down_names_the_car_as_the_convoy_does():
    ahead, other = neighbour(30, station_id=102), neighbour(30, station_id=7)
    assert step(plan(), reason=Reason(Cause.FOLLOWING, 0.0, ahead))["held_by"]["text"] == "B1 ahead"
    assert step(plan(), reason=Reason(Cause.FOLLOWING, 0.0, other))["held_by"]["text"] == "Car 7 ahead"
    assert step(plan(), reason=Reason(Cause.BEND, 0.0, speed=12.0))["held_by"]["speed"] == 12.0
    assert step(plan(), reason=Reason(Cause.SPEED_LIMIT, 0.0, speed=20.0))["held_by"] is None


def test_a_limit_that_is_still_ahead_is_told_from_the_one_on_the_sign():
    reason = Reason(Cause.SPEED_LIMIT, 0.0, speed=14.0)
    works = [PlacedHazard(Hazard(3, 0.0, 0.0, speed_limit=11.0), 800.0)]
    assert step(plan(), reason=reason)["held_by"]["text"] == "a lower limit ahead"
    held = step(plan(), reason=reason, hazards=works)["held_by"]
    assert (held["text"], held["speed"]) == ("the roadworks limit", 11.0)


def test_the_guard_is_told_for_longer_than_it_acts():
    tap = Tap(SETUP)
    assert step(plan(), reason=Reason(Cause.GUARD, -0.2, neighbour(30)), tap=tap)["guard"] is None
    step(plan(), reason=Reason(Cause.GUARD, -4.0, neighbour(9)), tap=tap)
    assert step(plan(), tap=tap)["guard"] == "Braking to keep a safe distance"
    assert step(plan(), (Event("guard", "steers"),))["guard"] == "Steering held back for safety"


def test_the_planners_own_questions_are_understood_and_a_junctions_states_are_told(tmp_path):
    assert [subject_of(change._QUESTIONS[side]) for side in (1, -1)] == ["left-lane", "right-lane"]
    dark = test_lights.Approach(test_lights.ROAD, 350)
    test_lights.drive(dark, [(test_lights.Phase.DARK, 99)], 30, lambda t: True)
    assert subject_of(dark.plan.question) is Subject.LIGHT
    blind = Drive(crossroads(Drawing(tmp_path)), car="citroen-c4", before=30.0, speed=7.0).run(20)
    assert subject_of(blind.plan.question) is Subject.JUNCTION
    tap, events = Tap(SETUP), [event for event in blind.events if event.kind == "state"]
    titles = [step(plan(), (each,), tap=tap, approaches=(None,))["doing"]["title"] for each in events]
    assert titles[-3:] == ["Giving way", "Edging forward", "Waiting for you"]
    road = crossroads(Drawing(tmp_path), RIGHT, "primary", "tertiary")
    assert subject_of(Drive(road, speed=8.0, car="truck-surround").run(1).plan.question) is Subject.TIGHT_TURN
