"""Times `coop run merge` on one core, its growth with the number of cars, and the command's start.

Exits with 1 if a target is missed.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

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


def run(*arguments: str) -> tuple[float, float]:
    """The seconds that a fresh Python takes, and its peak memory in MB."""
    started = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL) as process:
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


def main() -> int:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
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
