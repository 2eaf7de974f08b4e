import re
from pathlib import Path

import pytest

from cooperative.errors import InputError
from cooperative.sim import load_scenario
from cooperative.sim.world import World

PAGE = (Path(__file__).parents[3] / "docs/platoons.md").read_text("utf-8")


def states(done, label):
    station = done.vehicles[label].id
    return [event.name for event in done.result.events if (event.kind, event.station) == ("state", station)]


def members(done, label):
    labels = {vehicle.id: name for name, vehicle in done.vehicles.items()}
    return [labels[member] for member in done.vehicles[label].outputs.plan.platoon.members]


def test_a_platoon_fills_up_and_loses_its_leader_also_with_signed_frames(heat):
    done = heat("join-leave", stack={"radio": {"profile": "etsi", "security": {"policy": "require"}}})
    assert done.failures == {}
    assert members(done, "P2") == members(done, "late") == ["P2", "tail", "late"]
    assert {"split", "leading"} <= set(states(done, "P2")[2:])
    assert ("opening" in states(done, "tail"), "refused" in states(done, "late")) == (True, True)
    assert [done.vehicles[label].lane for label in ("P1", "P2", "side")] == [1, 2, 1]


def test_a_red_light_parts_a_platoon_and_the_next_joins_it_again(heat):
    lights = [
        {"position": 150.0, "green": 14.0, "red": 10.0, "start": 0.0},
        {"position": 330.0, "green": 40.0, "red": 40.0, "start": 45.0},
    ]
    done = heat("signals", kind="membership", membership={"speed": 13.889}, lights=lights, traffic=[], cars=3,
                duration=55.0, judge={"lights_not_passed": 3, "platoon_disputes": 0})  # fmt: skip
    assert done.failures == {}
    platoon_states = [state for state in states(done, "P3") if state in ("leading", "following", "split")]
    assert platoon_states == ["leading", "following", "leading", "following"]
    assert members(done, "P3") == ["P1", "P2", "P3"]


def test_a_car_outside_the_platoon_keeps_half_a_second_more(heat):
    stack = {"planning": {"membership": {"size_limit": 2}}}
    done = heat(
        "join-leave",
        conditions="ideal",
        cars=3,
        vehicles=[],
        membership={"cues": []},
        stack=stack,
        duration=30.0,
    )
    first, second, third = done.vehicles.values()
    assert [second.gap_to(first), third.gap_to(second)] == pytest.approx([10 + 16.7, 10 + 1.5 * 16.7], abs=1)


def test_a_refusal_that_does_not_come_fails_the_heat(heat):
    cues = [{"vehicle": "tail", "does": "join", "refused": True}]
    tail = {"label": "tail", "position": -32.0, "lane": 2, "speed": 16.667}
    done = heat("join-leave", cars=2, vehicles=[tail], membership={"cues": cues}, duration=6.0)
    assert (done.failures, members(done, "P1")) == ({"cues_unfulfilled": 1}, ["P1", "tail"])


def test_the_manuals_scenario_starts(tmp_path):
    (tmp_path / "mine.toml").write_text(re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1], encoding="utf-8")
    assert len(World(load_scenario(tmp_path / "mine.toml"), 1).vehicles) == 4


@pytest.mark.parametrize(
    ("cue", "problem"),
    [
        ({"vehicle": "P9", "does": "leave"}, "no car is labelled `P9`"),
        ({"vehicle": "intruder", "does": "join"}, 'needs driver = "stack"'),
        ({"vehicle": "side", "does": "cut-in", "behind": "P1"}, 'needs driver = "human"'),
        ({"vehicle": "side", "does": "join-left"}, "they need it"),
        ({"vehicle": "side", "does": "join-left", "behind": "side"}, "behind itself"),
        ({"vehicle": "side", "does": "leave", "refused": True}, "only a join"),
    ],
)
def test_a_cue_that_cannot_be_given_is_refused(heat, cue, problem):
    with pytest.raises(InputError, match=problem):
        heat("join-leave", membership={"cues": [cue]})
