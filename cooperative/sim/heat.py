"""Runs one heat in simulated time, has it judged, and writes what it leaves behind."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from cooperative.analysis.heat import HeatResult
from cooperative.analysis.judge import measure_collisions, measure_comfort
from cooperative.analysis.judge.conduct import measure_conduct
from cooperative.analysis.judge.course import Course
from cooperative.analysis.outputs import make_folder, write_outputs
from cooperative.analysis.pcap_writer import PcapWriter
from cooperative.files.atomic import appearing_whole
from cooperative.sim.lights.scenery import light_scenery
from cooperative.sim.scenario import Scenario
from cooperative.sim.verdict import heat_result
from cooperative.sim.world import World


def open_world(scenario: Scenario, seed: int) -> World:
    """Close it when the heat is over."""
    if scenario.file.kind != "sumo":
        return World(scenario, seed)
    from cooperative.sim.sumo.world import SumoWorld  # an extra

    return SumoWorld(scenario, seed)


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
    world = open_world(scenario, seed)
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
    if world.scenario.file.kind == "sumo":
        from cooperative.sim.sumo.verdict import conclude_sumo

        return conclude_sumo(world, wall_s, command, out)
    truth = world.recorder.truth()
    scenery, course = world.stage.scenery(truth), None
    if world.stage.on_a_road:
        roads = {vehicle.id: vehicle.road for vehicle in world.recorder.vehicles}
        asphalt = [shape for shape in scenery if shape.kind == "asphalt"]
        lights = world.lights.truth(world.t) + world.stage.true_lights()
        course = Course(roads, world.recorder.duties(), asphalt, lights)
        scenery += light_scenery(lights, world.t)
    conduct, offences = measure_conduct(truth, course)
    measures = measure_collisions(truth) | world.stage.measure(truth) | measure_comfort(truth) | conduct
    labels = {vehicle.id: vehicle.label for vehicle in truth.vehicles}
    figures = world.radios.figures(world.nodes)
    result = heat_result(world, measures, offences, labels, figures, wall_s, command)
    if out is not None:
        world.radios.write_trust(out)
        write_outputs(out, result, truth, scenery)
    return result
