"""Drives Plexe's two platoon scenarios with SUMO's Ploeg controller and with this stack, at three delays.

SUMO is no dependency of the package. Install it out of the way, and name the folder:

    python -m pip install --target /tmp/sumo eclipse-sumo libsumo
    python tools/benchmark_following.py --peer /tmp/sumo

SUMO runs inside this process and opens no socket. Exits with 1 if any of our figures is not the better one.
"""

import argparse
import math
import sys
import tempfile
from collections import deque
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cooperative.sim import load_scenario, run_heat

DELAYS = (0.0, 0.1, 0.2)  # s
CARS, LENGTH, SPEED = 8, 4.0, 100 / 3.6
STANDSTILL, HEADWAY = 2.0, 0.5
STEP, STEPS_A_BEACON = 0.01, 10
CRUISE, PLOEG = 1, 4  # SUMO's numbers for its controllers
ROAD = """<net version="1.20">
<location netOffset="0,0" convBoundary="0,0,5000,0" origBoundary="0,0,5000,0" projParameter="!"/>
<edge id="road" from="a" to="b">
<lane id="road_0" index="0" speed="60" length="5000" shape="0,0 5000,0"/></edge>
<junction id="a" type="dead_end" x="0" y="0" incLanes="" intLanes="" shape="0,0 0,1"/>
<junction id="b" type="dead_end" x="5000" y="0" incLanes="road_0" intLanes="" shape="5000,0 5000,1"/>
</net>"""
CAR_TYPE = f"""<vType id="car" carFollowModel="CC" length="{LENGTH}" minGap="0" accel="2.5" decel="9"
emergencyDecel="9" maxSpeed="60" speedDev="0" lanesCount="1" tauEngine="0.5" ccAccel="1.5" ccDecel="1.5"
ploegH="{HEADWAY}" ploegKp="0.2" ploegKd="0.7"/>"""


class Figures(NamedTuple):
    amplification: float
    spacing_error: float
    braking_gap: float


def start_sumo(sumo: Any, folder: Path) -> None:
    pitch = LENGTH + STANDSTILL + HEADWAY * SPEED
    cars = "".join(
        f'<vehicle id="{n}" type="car" route="along" depart="0" departPos="{300 - n * pitch}"'
        f' departSpeed="{SPEED}" insertionChecks="none"/>'
        for n in range(CARS)
    )
    (folder / "road.xml").write_text(ROAD)
    (folder / "cars.xml").write_text(f'<routes>{CAR_TYPE}<route id="along" edges="road"/>{cars}</routes>')
    options = (
        f"--step-length {STEP} --collision.action none --no-step-log --xml-validation never --precision 8"
    )
    sumo.start(["sumo", "-n", str(folder / "road.xml"), "-r", str(folder / "cars.xml"), *options.split()])
    sumo.simulationStep()


def drive_plexe(sumo: Any, delay: float, braking: bool) -> tuple[Any, Any]:
    """The speeds and the gaps, a row a step."""

    def tell(car: int, key: str, value: object) -> None:
        sumo.vehicle.setParameter(str(car), f"carFollowModel.{key}", str(value))

    with tempfile.TemporaryDirectory() as folder:
        start_sumo(sumo, Path(folder))
    for car in range(CARS):
        sumo.vehicle.setSpeedMode(str(car), 0)
        tell(car, "ccac", PLOEG if car else CRUISE)
        tell(car, "ccds", SPEED + 20 * (car > 0))
    beacons: deque[tuple[int, int, str]] = deque()
    speeds, places = [], []
    for step in range(round((25 if braking else 60) / STEP)):
        t = step * STEP
        if t >= 5 and braking:
            tell(0, "ccfa", "1:-8")
        elif t >= 5:
            tell(0, "ccds", SPEED + 10 / 3.6 * math.sin(math.tau * 0.2 * (t - 5)))
        for car in range(CARS - 1) if step % STEPS_A_BEACON == 0 else ():
            state = sumo.vehicle.getParameter(str(car), "carFollowModel.ccsa").split(":")
            speed, acceleration, command, x, y, time, *rest = state
            beacon = ":".join([speed, acceleration, x, y, time, command, *rest])
            beacons.append((step + round(delay / STEP), car + 1, beacon))
        while beacons and beacons[0][0] <= step:
            _, car, beacon = beacons.popleft()
            tell(car, "ccpsa", beacon)
            tell(car, "cclsa", beacon)
        sumo.simulationStep()
        speeds.append([sumo.vehicle.getSpeed(str(car)) for car in range(CARS)])
        places.append([sumo.vehicle.getLanePosition(str(car)) for car in range(CARS)])
    sumo.close()
    return np.array(speeds), -np.diff(places) - LENGTH


def plexe(sumo: Any, delay: float) -> Figures:
    speeds, gaps = drive_plexe(sumo, delay, braking=False)
    ranges = np.ptp(speeds[round(40 / STEP) :], axis=0)
    error = np.abs(gaps - STANDSTILL - HEADWAY * speeds[:, 1:]).max()
    return Figures(ranges[-1] / ranges[0], error, drive_plexe(sumo, delay, braking=True)[1].min())


def ours(delay: float, *settings: str) -> Figures:
    settings += (f"radio.latency=[{delay}, {delay}]",)
    sinusoid, braking = (
        {
            criterion.name: math.nan if criterion.value is None else criterion.value
            for criterion in run_heat(load_scenario(name, settings)).criteria
        }
        for name in ("plexe-sinusoid", "plexe-braking")
    )
    return Figures(sinusoid["amplification"], sinusoid["largest_spacing_error"], braking["smallest_gap"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--peer", type=Path, metavar="FOLDER", help="where libsumo is installed")
    if folder := parser.parse_args().peer:
        sys.path.append(str(folder))
    try:
        sumo = import_module("libsumo")
    except ImportError as error:
        cure = "run `python -m pip install --target FOLDER eclipse-sumo libsumo` and give --peer FOLDER"
        print(f"SUMO cannot be loaded ({error}): {cure}", file=sys.stderr)
        return 2
    print(f"Ours / Plexe's Ploeg in {sumo.getVersion()[1]}. A negative gap is a collision.")
    print("delay, ms    amplification  spacing error, m  braking gap, m")
    better = True
    for delay in DELAYS:
        we, they = ours(delay), plexe(sumo, delay)
        print(f"{delay * 1000:9.0f}" + "".join(f"{a:9.3f} /{b:6.3f}" for a, b in zip(we, they, strict=True)))
        better &= we.amplification < they.amplification and we.spacing_error < they.spacing_error
        better &= we.braking_gap > they.braking_gap
    held = ours(DELAYS[-1], "stack.control.following.headway_per_root_delay=0")
    print("Ours at the last delay, with its headway held: " + ", ".join(f"{figure:.3f}" for figure in held))
    return 0 if better else 1


if __name__ == "__main__":
    sys.exit(main())
