"""Runs `coop convoy merge --cars 6` in real time: sound, with dead stacks, and with lost devices.

    python tools/benchmark_convoy.py [--each] [--seed N] [--out DIR]

It takes about five minutes, and means something only on a quiet machine. Everything stays on loopback.
Exits with 1 if a target is missed.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from cooperative.analysis.capture import read_capture
from cooperative.its import Cam, read_frame

# The platoons pair and begin to merge at about this time.
_STACKS = ("B2:kill@45", "A2:freeze@45")
_DEVICES = ("A1:radio@45", "B2:radar@45", "A3:gnss@45")
_FAULTY_HEAT = 70  # s: long enough for every car that has to stop


def _coop(*words: object) -> dict[str, Any]:
    ran = subprocess.run(
        [sys.executable, "-m", "cooperative", *map(str, words), "--json"], stdout=subprocess.PIPE
    )
    if ran.returncode not in (0, 1):
        sys.exit(ran.returncode)
    result: dict[str, Any] = json.loads(ran.stdout)
    return result


def _cam_intervals(capture: Path) -> list[float]:
    times = defaultdict(list)
    for frame in read_capture(capture):
        if isinstance(cam := read_frame(frame.ethernet).message, Cam) and cam.station_id > 100:
            times[cam.station_id].append(frame.time)
    return [1000 * interval for stamps in times.values() for interval in np.diff(stamps)]


def _show(met: bool, text: str) -> bool:
    print(f"{'met   ' if met else 'MISSED'} {text}", flush=True)
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--each", action="store_true", help="a heat for each fault, not one for each kind")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--speed", type=float, default=1.0, help="below 1, no figure is one of real time")
    parser.add_argument("--out", type=Path, help="keep the heats here")
    given = parser.parse_args()
    heat = "convoy", "merge", "--cars", 6, "--seed", given.seed, "--speed", given.speed
    print(
        f"{len(os.sched_getaffinity(0))} cores, load {os.getloadavg()[0]:.1f}, speed {given.speed:g}",
        flush=True,
    )
    with tempfile.TemporaryDirectory() as temporary:
        out = given.out or Path(temporary)
        result = _coop(*heat, "--out", out / "sound")
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        criteria = ", ".join(f"{item['name']} {item['value']:.3g}" for item in result["criteria"])
        met = [_show(result["passed"], f"the judge, after {result['simulated_s']:.0f} s: {criteria}")]
        intervals = np.array(_cam_intervals(out / "sound" / "air.pcap"))
        share, (low, high) = np.mean(np.abs(intervals - 40) <= 10), np.percentile(intervals, (0.5, 99.5))
        spread = f"{share:.2%} of {len(intervals)}; the middle 99 % lie between {low:.1f} and {high:.1f} ms"
        met.append(_show(bool(share >= 0.99), f"CAM intervals within 40 ± 10 ms: {spread}"))
        cores = (usage.ru_utime + usage.ru_stime) / result["simulated_s"]
        print(f"       {cores:.2f} s of CPU for each second of the heat, start-up included", flush=True)

        replays = [_coop("replay", path) for path in sorted(out.glob("sound/cars/*/drive.mcap"))]
        same, steps = (
            sum(replay["identical"] for replay in replays),
            sum(replay["steps"] for replay in replays),
        )
        met.append(_show(same == 6, f"replays identical to their recordings: {same} of 6, {steps} steps"))

        groups = [(fault,) for fault in (*_STACKS, *_DEVICES)] if given.each else [_STACKS, _DEVICES]
        for number, faults in enumerate(groups, 1):
            words = [word for fault in faults for word in ("--fault", fault)]
            result = _coop(
                *heat, *words, "--set", f"duration={_FAULTY_HEAT}", "--out", out / f"fault-{number}"
            )
            values = {item["name"]: item["value"] for item in result["criteria"]}
            text = f"{' '.join(faults)}: {values['collisions']:.0f} collisions"
            text += f", smallest gap {values['smallest_gap']:.1f} m"
            good = values["collisions"] == 0 and "cut_short" not in values
            if faults[0] in _STACKS:
                delay = values.get("fallback_delay")
                text += (
                    "; never braked"
                    if delay is None
                    else f"; brake and hazard lights after {1000 * delay:.0f} ms"
                )
                good &= delay is not None and delay <= 0.3
            met.append(_show(good, text + "; the heat was cut short" * ("cut_short" in values)))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
