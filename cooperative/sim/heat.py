"""Runs one heat in simulated time, has it judged, and writes what it leaves behind."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from cooperative.analysis.heat import HeatResult
from cooperative.analysis.judge import judge, measure_collisions, measure_comfort
from cooperative.analysis.outputs import make_folder, write_outputs
from cooperative.analysis.pcap_writer import PcapWriter
from cooperative.files.atomic import appearing_whole
from cooperative.sim.scenario import Scenario
from cooperative.sim.world import World


def run_heat(
    scenario: Scenario,
    seed: int = 1,
    out: Path | str | None = None,
    *,
    command: str = "",
    watch: Callable[[World], None] | None = None,
) -> HeatResult:
    """With `out`, writes `truth.csv`, `air.pcap`, `result.json` and `report.html` there.

    `command` is shown in the report as the way to run the heat again. `watch` is called after every step.
    """
    started = time.perf_counter()
    world = World(scenario, seed)
    with ExitStack() as files:
        files.callback(world.close)
        if out is not None:
            capture = files.enter_context(appearing_whole(make_folder(out) / "air.pcap"))
            world.on_air = files.enter_context(PcapWriter(capture)).write
        while not world.over:
            world.step()
            if watch is not None:
                watch(world)
    return conclude(world, time.perf_counter() - started, command, out)


def conclude(world: World, wall_s: float, command: str, out: Path | str | None) -> HeatResult:
    """Judges the heat as far as it has run."""
    truth, scenario = world.recorder.truth(), world.scenario
    measures = measure_collisions(truth) | world.stage.measure(truth) | measure_comfort(truth)
    criteria, figures = judge(measures, scenario.limits)
    result = HeatResult(
        scenario=scenario.file.name,
        seed=world.seed,
        passed=all(criterion.passed for criterion in criteria),
        simulated_s=round(world.t, 2),
        wall_s=round(wall_s, 3),
        criteria=criteria,
        events=tuple(world.events),
        conditions=scenario.file.conditions,
        command=command,
        figures=figures,
    )
    if out is not None:
        write_outputs(out, result, truth, world.stage.scenery(truth))
    return result
