"""What a roadside unit tells of SUMO's lights, against what SUMO then does."""

import math
from contextlib import closing

import pytest

from cooperative.its import Phase
from tests.sim.sumo.demand import car, program

libsumo = pytest.importorskip("libsumo")

from cooperative.sim.sumo.program import Program  # noqa: E402
from cooperative.sim.sumo.session import Session  # noqa: E402

GREEN, AMBER, RED = Phase.PROTECTED_GREEN, Phase.PERMISSIVE_AMBER, Phase.RED


def told(world, additional, demand="", seconds=0.0, **sumo):
    """The periods in each step."""
    scenario = world(demand, junction="traffic_light", additional=additional, sumo=sumo)
    with closing(Session(scenario.file.sumo, 1)) as session:
        lights, steps = Program("b"), []
        for _ in range(round(seconds / 0.04) + 1):
            steps.append(lights.periods([0])[0])
            session.step()
    return steps


def test_a_fixed_program_gives_each_colours_end_across_its_phases(world):
    (periods,) = told(world, program(("G", 5), ("g", 4), ("y", 3), ("r", 6), ("u", 1)), warm_up=2.0)
    assert [(one.phase, one.earliest_end, one.latest_end) for one in periods] == [
        (GREEN, 7, 7),
        (AMBER, 10, 10),
        (RED, 17, 17),
    ]


def test_an_actuated_colour_ends_between_the_times_that_were_told(world):
    demand = "".join(car(f"v{n}", depart=2 * n) for n in range(12))
    steps = told(world, program(("G", 8, 20), ("y", 3), ("r", 4, 9), kind="actuated"), demand, 50)
    ends = [step for step in range(1, len(steps)) if steps[step][0].phase != steps[step - 1][0].phase]
    assert len(ends) > 4 and ends[0] * 0.04 > 9  # the traffic has drawn the first green out
    for step, (present, *_) in enumerate(steps[: ends[-1]]):
        left = (next(end for end in ends if end > step) - step) * 0.04
        assert present.earliest_end - 0.05 <= left <= present.latest_end + 0.05


def test_a_colour_that_never_changes_has_no_end(world):
    (((period,),)) = told(world, program(("G", 30)))
    assert (period.phase, period.earliest_end, period.latest_end) == (GREEN, math.inf, None)


def test_long_phases_can_be_cut(world):
    steps = told(world, program(("G", 9000), ("y", 3), ("r", 9000)), seconds=10, longest_phase=4.0)
    assert [one.latest_end for one in steps[0]] == [4, 7, 11] and steps[-1][0].phase == RED
