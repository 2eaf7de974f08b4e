"""From a heat's measures and offences to its result, in whichever world it ran."""

from collections.abc import Iterable, Mapping

from cooperative.analysis.heat import HeatEvent, HeatResult
from cooperative.analysis.judge.course import Offence
from cooperative.analysis.judge.criteria import Measures, judge_heat
from cooperative.sim.world import World


def heat_result(
    world: World,
    measures: Measures,
    offences: Iterable[Offence],
    labels: Mapping[int, str],
    more_figures: Mapping[str, float],
    wall_s: float,
    command: str,
) -> HeatResult:
    scenario = world.scenario
    criteria, figures = judge_heat(measures, scenario.limits, scenario.file.waive)
    found = [
        HeatEvent(round(t, 2), station, "offence", criterion, f"{labels[station]} {reason}", other)
        for criterion, t, station, reason, other in offences
    ]
    return HeatResult(
        scenario=scenario.file.name,
        seed=world.seed,
        passed=all(criterion.passed for criterion in criteria),
        simulated_s=round(world.t, 2),
        wall_s=round(wall_s, 3),
        criteria=criteria,
        events=tuple(sorted([*world.events, *found], key=lambda event: event.t)),
        conditions=scenario.file.conditions,
        command=command,
        figures={**figures, **more_figures},
    )
