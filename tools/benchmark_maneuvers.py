"""Times a catalogue from the scan's file to its JSON, for both methods, and measures the peak memory.

    python tools/benchmark_maneuvers.py ../shared/data/lidar/kitti_seq00/000000.bin

Each method runs in a new process. The whole command is timed too, since it adds Python's start and the
imports, which a car pays once. Exits with 1 if a target is missed.
"""

import argparse
import json
import os
import resource
import statistics
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from cooperative.errors import InputError

LIMIT, AIM = 1.0, 0.3  # s
MOST_MEMORY = 1000.0  # MB


def measure(scan: Path, method: str, rounds: int) -> tuple[list[float], list[float], float]:
    """Wall and processor seconds of each round, and the peak in MB. Each round has its own seed."""
    from cooperative.files.profiles import load_profile
    from cooperative.files.surroundings import from_scans
    from cooperative.files.toml import convert
    from cooperative.maneuvers import ManeuverSettings, build_catalogue

    profile, wall, processor = load_profile("citroen-c4"), [], []
    for seed in range(1, rounds + 1):
        settings = convert({"method": method, "seed": seed}, ManeuverSettings, "the benchmark")
        started = time.perf_counter(), time.process_time()
        around = from_scans([scan], profile.geometry)
        json.dumps(build_catalogue(around.grid, profile, settings, around.pose).to_builtins())
        wall.append(time.perf_counter() - started[0])
        processor.append(time.process_time() - started[1])
    unit = 1 if sys.platform == "darwin" else 1024  # bytes
    return wall, processor, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def whole_command(scan: Path, method: str) -> float:
    started = time.perf_counter()
    command = [sys.executable, "-m", "cooperative", "maneuvers", str(scan), "--method", method, "--json"]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scan", type=Path, help="a KITTI .bin file")
    parser.add_argument("--rounds", type=int, default=10)
    arguments = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    print(f"{os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}")
    print(f"{'':10}{'median':>9}{'slowest':>9}{'CPU':>9}{'memory':>10}{'command':>9}")
    missed = False
    for method in ("skeleton", "rrt"):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            try:
                wall, cpu, memory = pool.submit(
                    measure, arguments.scan, method, max(arguments.rounds, 1)
                ).result()
            except InputError as error:
                parser.error(str(error))
        met = max(wall) < LIMIT and memory < MOST_MEMORY
        missed |= not met
        verdict = "MISSED" if not met else "met, and the aim" if statistics.median(wall) < AIM else "met"
        print(
            f"{method:10}{statistics.median(wall):7.2f} s{max(wall):7.2f} s{statistics.median(cpu):7.2f} s"
            f"{memory:7.0f} MB{whole_command(arguments.scan, method):7.2f} s  {verdict}"
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
