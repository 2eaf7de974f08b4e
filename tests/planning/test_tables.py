import pytest

from cooperative.planning import IntersectionPlanner, PlanningSettings
from cooperative.planning.change.change import LaneChange
from cooperative.planning.emergency import Corridor
from cooperative.planning.junctions.right_of_way import RightOfWay
from cooperative.planning.machine import Rule, TableMachine
from cooperative.planning.membership.table import Member
from cooperative.planning.merge.merging import MergingCar
from cooperative.planning.merge.yielding import YieldingCar
from cooperative.planning.platoon import Heat

SETTINGS = PlanningSettings()
MACHINES = {
    LaneChange: SETTINGS.merge,
    MergingCar: SETTINGS.merge,
    YieldingCar: SETTINGS.merge,
    IntersectionPlanner: SETTINGS.intersection,
    Corridor: SETTINGS.corridor,
    Member: SETTINGS.membership,
    Heat: SETTINGS.lane,
    RightOfWay: SETTINGS.junctions,
}


@pytest.mark.parametrize("machine", MACHINES)
def test_every_state_that_waits_has_a_timeout_with_a_named_way_out(machine):
    ways_out = [rule for rule in machine.RULES if rule.after and rule.escape and not rule.when]
    assert set(machine.states()) - set(machine.RESTING) <= {s for r in ways_out for s in r.sources.split()}


@pytest.mark.parametrize("machine", MACHINES)
def test_every_rule_names_methods_and_settings_that_exist(machine):
    for rule in machine.RULES:
        assert all(callable(getattr(machine, name)) for name in (rule.when, rule.then) if name)
        assert not rule.after or getattr(MACHINES[machine], rule.after) > 0


class Door(TableMachine):
    RULES = (
        Rule("shut", "open", "pushed", when="pushed", after="answer_timeout"),
        Rule("shut", "gone", "nobody came", after="gap_timeout", escape="go home"),
    )
    pushing = False

    def pushed(self):
        return self.pushing


def test_a_condition_must_hold_without_a_break():
    door = Door("shut", 0, SETTINGS.merge, [])
    for now, door.pushing in ((0, True), (2, False), (2.5, True), (5, True)):
        door.advance(now)
    assert door.state == "shut"
    door.advance(5.5)
    assert door.state == "open"


@pytest.mark.parametrize(("escapes", "said"), [(True, ["go home", "gone"]), (False, [])])
def test_an_escape_is_an_event_with_its_reason_and_can_be_switched_off(escapes, said):
    events = []
    Door("shut", 0, SETTINGS.merge, events, escapes).advance(25)
    assert [(event.name, event.reason) for event in events] == [(name, "nobody came") for name in said]


@pytest.mark.parametrize("machine", MACHINES)
def test_every_state_has_its_outputs_in_the_table(machine):
    assert {state.name for state in machine.STATES} == set(machine.states())
