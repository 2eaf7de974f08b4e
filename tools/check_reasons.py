"""Does the report name the true cause of each braking over 2 m/s²?

    python tools/check_reasons.py 1-10 [SCENARIO] [KEY=VALUE ...]

It runs `hostile` heats, finds the brakings in the truth, and reads the cause of each from the report's page.
The cause is then held against the simulator's truth. A cause that has no check here counts as a miss.
"""

import argparse
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from html import unescape
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cooperative import load_scenario, run_heat
from cooperative.analysis.heat import Trajectory, Truth
from cooperative.analysis.judge.ahead import near_in_time, spells, vehicles_ahead
from cooperative.sim.actors.ghost import Ghost
from cooperative.sim.world import World

HARD = 2.0  # m/s²
BEFORE = 1.5  # s before a peak in which its cause must have held
PAUSE = 1.0  # s for which a braking must ease before the next is another
IN_THE_WAY = 1.0  # m between the flanks
CUT_IN = 3.0  # s in which a vehicle beside the path must be in it
GAP_ERROR, GAP_ERROR_SHARE = 4.0, 0.1  # m, as two cars' GNSS drift apart, and of the gap
CALLS_FOR = 0.7  # m/s² that the truth must call for, at least
_ROW = re.compile(r'<tr data-peak="[^"]*" data-time="([^"]*)" data-car="(\d+)"[^>]*>(.*?)</tr>')


class Named(NamedTuple):
    t: float
    car: int
    cause: str
    sentence: str


def named_in(page: str) -> Iterator[Named]:
    for t, car, cells in _ROW.findall(page):
        cause, sentence = map(unescape, re.findall("<td>(.*?)</td>", cells)[-2:])
        yield Named(float(t), int(car), cause, sentence)


class Facts:
    def __init__(self, world: World) -> None:
        self.world, self.truth, self.duties = world, world.recorder.truth(), world.recorder.duties()

    def objection(self, car: Trajectory, named: Named) -> str:
        """Empty if the truth agrees."""
        times, duty = self.truth.times, self.duties[car.id]
        before = (times >= named.t - BEFORE) & (times <= named.t)
        if named.cause == "brake request":
            return "" if duty.braking[before].any() else "nobody asked it to brake"
        if (duty.braking[before] > HARD).all() and named.cause not in ("following", "guard"):
            return "it had been asked to brake"
        if named.cause == "minimum-risk stop":
            return "" if duty.impaired[times <= named.t].any() else "nothing had failed"
        if named.cause == "lane end":
            room = np.maximum(duty.stop_at - car.along - car.length / 2, 1.0)
            return "" if (car.speed**2 / (2 * room))[before].max() > CALLS_FOR else "its lane goes on"
        if named.cause in ("following", "guard", "making a gap", "doubted object"):
            return self._about_a_vehicle(car, named, before)
        return "this cause has no check"

    def _about_a_vehicle(self, car: Trajectory, named: Named, before: np.ndarray) -> str:
        believed = re.search(r"it has (.+?) (?:([\d.]+) m|not yet wholly) ahead", named.sentence)
        truly = re.search(r"In truth that is (.+?), at", named.sentence)
        if believed is None:
            return "no vehicle is named"
        if truly is None:
            ghosts = [f"station {node.id}" for node in self.world.nodes if isinstance(node, Ghost)]
            return "" if believed[1] in ghosts else "no vehicle is there, and no ghost"
        other = next(one for one in self.truth.vehicles if one.label == truly[1])
        if believed[1] != other.label and not believed[1].startswith("track"):
            return f"it took {other.label} for {believed[1]}"
        roads = {one.id: one.road for one in self.world.recorder.vehicles}
        [ahead] = vehicles_ahead(Truth(self.truth.times, (other,)), car, roads)
        gap, flanks = ahead.gap[before], ahead.beside
        said = float(believed[2] or min(gap.min(), 0.0))
        if np.abs(gap - said).min() > GAP_ERROR + GAP_ERROR_SHARE * abs(said):
            return f"the gap was {gap.min():.1f} to {gap.max():.1f} m"
        soon = (self.truth.times >= named.t - BEFORE) & (self.truth.times <= named.t + CUT_IN)
        if named.cause == "making a gap":
            return "" if flanks[before].max() > 0 else f"{other.label} was in its own lane"
        if not flanks[soon].min() < IN_THE_WAY:
            return f"{other.label} stayed out of its way"
        duty, speed = self.duties[car.id], car.speed[before]
        closing = np.maximum(speed - ahead.speed[before], 0.0)
        needed = closing**2 / (2 * np.maximum(gap - duty.standstill, 1.0)) - other.acceleration[before]
        too_near = (gap < 0.8 * (duty.standstill + duty.headway * speed)).any()
        return "" if too_near or needed.max() > CALLS_FOR else f"{other.label} called for no braking"


def check(name: str, settings: list[str], seed: int) -> Iterator[tuple[str, str, str]]:
    """For each braking: the named cause, the objection to it, and a line about it."""
    worlds: set[World] = set()
    with tempfile.TemporaryDirectory() as folder:
        run_heat(load_scenario(name, ["conditions=hostile", *settings]), seed, folder, watch=worlds.add)
        rows = list(named_in(Path(folder, "report.html").read_text(encoding="utf-8")))
    facts = Facts(worlds.pop())
    for car in (car for car in facts.truth.vehicles if car.ours):
        for spell in spells(near_in_time(facts.truth, car.acceleration < -HARD, PAUSE, 0.0)):
            t = facts.truth.times[spell][car.acceleration[spell].argmin()]
            if row := next((row for row in rows if row.car == car.id and abs(row.t - t) < 0.01), None):
                yield row.cause, facts.objection(car, row), f"{t:.2f} s, {row.sentence}"
            else:
                yield "none", "the report has no row", f"{t:.2f} s, {car.label}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("seeds", help="one, or FIRST-LAST")
    parser.add_argument("scenario", nargs="?", default="merge")
    parser.add_argument("settings", nargs="*", metavar="KEY=VALUE")
    given = parser.parse_args()
    first, _, last = given.seeds.partition("-")
    named, agreed = Counter[str](), Counter[str]()
    for seed in range(int(first), int(last or first) + 1):
        for cause, objection, line in check(given.scenario, given.settings, seed):
            named[cause] += 1
            agreed[cause] += not objection
            print(f"seed {seed}, {line} {f'DISAGREES: {objection}' if objection else 'Agrees.'}", flush=True)
    for cause, count in named.most_common():
        print(f"{cause}: {agreed[cause]} of {count}")
    print(f"{agreed.total()} of {named.total()} brakings over {HARD:g} m/s² agree with the truth.")
    return int(agreed.total() < named.total())


if __name__ == "__main__":
    sys.exit(main())
