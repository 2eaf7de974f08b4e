"""Times `coop run merge` on one core, its growth with the number of cars, and the command's start.

Exits with 1 if a target is missed.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import side_by_side

from cooperative.sim import load_scenario
from cooperative.sim.world import World

LEAST_SPEED = 10.0  # times real time, for ten cars
MOST_MEMORY = 500.0  # MB
CAR_COUNTS = (10, 25, 50)
MOST_EXPONENT = 2.0
LONGEST_HELP, LONGEST_START = 0.3, 2.0  # s
FIRST_CAM = """
from cooperative.sim import load_scenario
from cooperative.sim.world import World
world, frames = World(load_scenario("platoon", ["cars=1"]), 1), []
world.on_air = lambda time, frame: frames.append(frame)
while not frames:
    world.step()
"""


def run(*arguments: str, folder: Path = side_by_side.ROOT) -> tuple[float, float]:
    """The seconds that a fresh Python takes, and its peak memory in MB."""
    started = time.perf_counter()
    command, environment = [sys.executable, *arguments], side_by_side.environment(folder)
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"`python {' '.join(arguments)}` failed")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def step_cost(cars: int) -> float:
    """Seconds of CPU time for a step of the whole world, while the platoons get under way."""
    world = World(load_scenario("merge", [f"cars={cars}"]), 1)
    while world.t < 5:
        world.step()
    started = time.process_time()
    for _ in range(250):
        world.step()
    return (time.process_time() - started) / 250


def seconds_of_a_merge(settings: list[str]) -> Iterator[list[float]]:
    """The CPU time that each simulated second takes."""
    world = World(load_scenario("merge", ["cars=10", *settings]), 1)
    while not world.over:
        started, until = time.process_time(), world.t + 1
        while world.t < until - 1e-6:
            world.step()
        yield [time.process_time() - started]


def compare(name: str, settings: list[str]) -> None:
    with side_by_side.checkout(name) as other:
        folders = side_by_side.ROOT, other
        ours, theirs = side_by_side.in_turns(folders, __file__, "--serve", *(f"--set={s}" for s in settings))
        starts = [[run("-c", FIRST_CAM, folder=folder)[0] for folder in folders] for _ in range(3)]
    print(
        f"{len(ours)} s of a merge of 10 cars: {len(ours) / sum(ours):.1f} times real time,"
        f" and {len(theirs) / sum(theirs):.1f} in {name}: {sum(theirs) / sum(ours):.2f} times as fast"
    )
    our_start, their_start = map(min, zip(*starts, strict=True))
    print(f"From Python's start to a stack's first CAM: {our_start:.2f} s, and {their_start:.2f} s in {name}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--against", metavar="CHECKOUT", help=side_by_side.HELP)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="for that comparison")
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.serve:
        side_by_side.serve(seconds_of_a_merge(options.set))
        return 0
    print(side_by_side.describe_kernels())
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    if options.against:
        compare(options.against, options.set)
        return 0
    helping = min(run("-m", "cooperative", "--help")[0] for _ in range(5))
    starting = min(run("-c", FIRST_CAM)[0] for _ in range(3))
    print(f"coop --help: {helping:.2f} s, limit {LONGEST_HELP}")
    print(f"From Python's start to a stack's first CAM: {starting:.2f} s, limit {LONGEST_START}")
    with tempfile.TemporaryDirectory() as out:
        whole, memory = run("-m", "cooperative", "run", "merge", "--cars", "10", "--out", out)
        result = json.loads((Path(out) / "result.json").read_text())
    speed = result["simulated_s"] / result["wall_s"]
    print(
        f"A merge of 10 cars: {speed:.1f} times real time, target {LEAST_SPEED:.0f}"
        f" ({result['simulated_s'] / whole:.1f} with the start and the report); {memory:.0f} MB"
    )
    costs = [step_cost(cars) for cars in CAR_COUNTS]
    exponent = math.log(costs[-1] / costs[0]) / math.log(CAR_COUNTS[-1] / CAR_COUNTS[0])
    steps = ", ".join(f"{cost * 1e3:.1f} ms with {n}" for n, cost in zip(CAR_COUNTS, costs, strict=True))
    print(f"A step takes {steps} cars: it grows with the power {exponent:.2f}, limit {MOST_EXPONENT:.0f}")
    starts = helping <= LONGEST_HELP and starting <= LONGEST_START
    return 0 if starts and speed >= LEAST_SPEED and memory < MOST_MEMORY and exponent <= MOST_EXPONENT else 1


if __name__ == "__main__":
    sys.exit(main())
