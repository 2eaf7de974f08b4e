"""Runs one heat in simulated time, has it judged, and writes what it leaves behind."""

import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

from cooperative.analysis.heat import HeatResult
from cooperative.analysis.judge import measure_collisions, measure_comfort
from cooperative.analysis.judge.conduct import measure_conduct
from cooperative.analysis.judge.course import Course
from cooperative.analysis.outputs import make_folder, write_outputs
from cooperative.analysis.pcap_writer import PcapWriter
from cooperative.analysis.steps.log import StepLog
from cooperative.errors import InputError
from cooperative.files.atomic import appearing_whole
from cooperative.sim.car import StackCar
from cooperative.sim.lights.scenery import light_scenery
from cooperative.sim.scenario import Scenario
from cooperative.sim.verdict import heat_result
from cooperative.sim.world import World

_SUMO_EVERY = 2  # steps between the rows of such a heat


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
    steps: bool = True,
    record: bool = False,
) -> HeatResult:
    """With `out`, writes `truth.csv`, `steps.csv`, `air.pcap`, `result.json` and `report.html` there.

    `pandas.DataFrame` takes the result's `trajectories` and `steps`; `steps=False` saves logging the latter.
    `record` adds a recording of each car. `command` is shown in the report as the way to run the heat again.
    `watch` is called after every step.
    """
    if record and out is None:
        raise InputError("recordings need a folder; give `out`")
    started = time.perf_counter()
    world, recordings = open_world(scenario, seed), None
    log = StepLog(perceived=out is not None) if steps else None
    every = _SUMO_EVERY if scenario.file.kind == "sumo" else 1
    with ExitStack() as files:
        files.callback(world.close)
        if out is not None:
            capture = files.enter_context(appearing_whole(make_folder(out) / "air.pcap"))
            world.on_air = files.enter_context(PcapWriter(capture)).write
            if record:
                from cooperative.sim.recordings import Recordings  # it imports all of the runtime

                recordings = files.enter_context(closing(Recordings(scenario, Path(out))))
        while not world.over:
            t, due = world.t, world.steps % every == 0
            cars = [car for car in world.vehicles if isinstance(car, StackCar)] if log or record else []
            world.step()
            if log is not None and due:
                _log_step(log, t, cars)
            if recordings is not None:
                recordings.record(cars)
            if watch is not None:
                watch(world)
    return conclude(world, time.perf_counter() - started, command, out, log)


def _log_step(log: StepLog, t: float, cars: list[StackCar]) -> None:
    for car in cars:
        if car.id not in log.cars:
            log.enter(car.id, car.label, car.stack.setup)
        if car.stack.given is not None:
            log.cars[car.id].add(t, car.stack.given[1], car.outputs)


def conclude(
    world: World, wall_s: float, command: str, out: Path | str | None, log: StepLog | None = None
) -> HeatResult:
    """Judges the heat as far as it has run."""
    if world.scenario.file.kind == "sumo":
        from cooperative.sim.sumo.verdict import conclude_sumo  # an extra

        return conclude_sumo(world, wall_s, command, out, log)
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
    result.keep(lambda: [truth], log)
    if out is not None:
        world.radios.write_trust(out)
        write_outputs(out, result, truth, scenery)
    return result
