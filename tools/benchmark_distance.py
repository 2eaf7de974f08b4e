"""Drives a platoon of cars and trucks under `field`, and counts needless braking. Also measures lane keeping.

    python tools/benchmark_distance.py --first-seed 1 --out out/distance

| Part | A heat is |
|---|---|
| `braking` | 4 km of two cars and a truck, at 80 to 120 km/h. The truck leads only up to 100 km/h |
| `lane` | 2 km of a car and a truck with lane lines, at those speeds, and then their stop without GNSS |
| `stopped` | One car that comes upon a stopped car without a radio, at each of those speeds |

Distances are the leader's. A run resumes from the journal in `--out`. Exits with 1 on a missed target.
"""

import argparse
import json
import math
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import msgspec
import numpy as np

from cooperative.errors import InputError
from cooperative.sim import Scenario, load_scenario, run_heat
from cooperative.sim.campaign.journal import JOURNAL_FORMAT, Job, Journal, describe_crash, fingerprint
from cooperative.sim.campaign.workers import Work, cores, on_local_cores
from cooperative.sim.world import World

SPEEDS = (80, 90, 100, 110, 120)  # km/h
TRUCK_LEADS_UP_TO = 100  # km/h
HEAT_KM = {"braking": 4.0, "lane": 2.0}
SETTLED = 6.0  # s; `field` starts a car up to 0.3 m off the centre, and its first fix is up to 1 m off
STOPPING = 40.0  # s without GNSS
CENTRED, CENTRED_SHARE = 0.3, 0.99  # m, and of the time
UNSEEN = 280.0  # m to the stopped car at the start


class Record(msgspec.Struct, frozen=True, kw_only=True):
    format: int = JOURNAL_FORMAT
    fingerprint: str
    seed: int
    figures: dict[str, float] = {}
    offences: tuple[str, ...] = ()
    error: str = ""

    @property
    def job(self) -> Job:
        return self.fingerprint, self.seed


def speed_of(seed: int) -> int:
    return SPEEDS[seed % len(SPEEDS)]


def scenario_for(part: str, seed: int, settings: Sequence[str] = ()) -> Scenario:
    speed = speed_of(seed) / 3.6
    own = ["conditions=field", f"platoon.speeds=[[0, {speed}]]", "fleet.trucks=0"]
    if part == "stopped":
        stopped = f'{{label="stopped", driver="scripted", position={UNSEEN}}}'
        own += ["cars=2", "duration=25", f"vehicles=[{stopped}]"]
    elif part == "lane":
        lost_at = HEAT_KM[part] * 1000 / speed
        own += ["cars=2", f"duration={lost_at + STOPPING}", "vehicle=citroen-c4-surround"]
        own += ['vehicles=[{label="P2", vehicle="truck-surround"}]']
        own += [f"faults=[{{start={lost_at}, sensors={{gnss=false}}}}]"]
    else:
        place = seed % 3 + 1
        place += place == 1 and speed_of(seed) > TRUCK_LEADS_UP_TO
        own += ["cars=3", f"duration={HEAT_KM[part] * 1000 / speed}"]
        own += [f'vehicles=[{{label="P{place}", vehicle="truck"}}]']
    return load_scenario("platoon", [*own, *settings])


def braking(scenario: Scenario, seed: int) -> tuple[dict[str, float], list[str]]:
    places: list[float] = []
    result = run_heat(scenario, seed, watch=lambda world: places.append(world.vehicles[0].along))
    offences = [event for event in result.events if event.kind == "offence"]
    figures = {
        "km": (places[-1] - places[0]) / 1000,
        "needless_brakings": sum(event.name == "needless_braking" for event in offences),
        "failed_heats": not result.passed,
    }
    return figures, [f"{event.t:.1f} s, station {event.station}: {event.reason}" for event in offences]


def lane(scenario: Scenario, seed: int) -> tuple[dict[str, float], list[str]]:
    world, lost_at = World(scenario, seed), scenario.file.faults[0].start
    off_centre, room = [], math.inf
    while not world.over and (world.t < lost_at or any(car.speed > 0.1 for car in world.vehicles)):
        world.step()
        for car in world.vehicles:
            if SETTLED < world.t < lost_at:
                off_centre.append(abs(car.lateral))
            elif world.t >= lost_at:
                room = min(room, (car.road.layout.lane_width - car.width) / 2 - abs(car.lateral))
    figures: dict[str, float] = {
        "steps": len(off_centre),
        "steps_centred": int(np.sum(np.array(off_centre) <= CENTRED)),
        "stops_in_lane": room >= 0 and not world.over,
    }
    offences = [f"{max(off_centre):.2f} m off the centre"] * (max(off_centre) > CENTRED)
    offences += [f"a flank is {-room:.2f} m over the line without GNSS"] * (room < 0)
    return figures, offences + ["still moves without GNSS"] * world.over


def stopped(scenario: Scenario, seed: int) -> tuple[dict[str, float], list[str]]:
    world = World(scenario, seed)
    car, obstacle = world.vehicles
    while not world.over and car.speed > 0.1 and car.gap_to(obstacle) > 0:
        world.step()
    in_line = abs(car.lateral - obstacle.lateral) < (car.width + obstacle.width) / 2
    impact = car.speed * 3.6 if in_line and car.gap_to(obstacle) <= 0 else 0.0
    return {"impact_kmh": impact}, [f"hits it at {impact:.0f} km/h"] * (impact > 0)


Part = Callable[[Scenario, int], tuple[dict[str, float], list[str]]]
PARTS: dict[str, Part] = {"braking": braking, "lane": lane, "stopped": stopped}


def failed(key: str, seed: int, error: str) -> Record:
    return Record(fingerprint=key, seed=seed, error=error)


def record(scenario: Scenario, key: str, seed: int) -> Record:
    try:
        figures, offences = PARTS[key.partition("-")[0]](scenario, seed)
    except Exception as error:
        return failed(key, seed, describe_crash(error))
    numbers = {name: float(value) for name, value in figures.items()}
    return Record(fingerprint=key, seed=seed, figures=numbers, offences=tuple(offences))


def drive(part: str, seeds: range, options: argparse.Namespace) -> list[Record]:
    journal = Journal(options.out / "heats.jsonl", Record)
    scenarios = [scenario_for(part, seed, options.set) for seed in seeds]
    jobs = [
        (f"{part}-{fingerprint(scenario)}", seed) for scenario, seed in zip(scenarios, seeds, strict=True)
    ]
    work = Work(record, failed, {key: scenario for (key, _), scenario in zip(jobs, scenarios, strict=True)})
    for done in on_local_cores(work, [job for job in jobs if job not in journal.heats], options.jobs):
        journal.add(done)
        for line in (*done.offences, *filter(None, [done.error])):
            print(f"{part}, seed {done.seed}, {speed_of(done.seed)} km/h: {line}", file=sys.stderr)
    return [journal.heats[job] for job in jobs]


def summary(part: str, records: Sequence[Record]) -> dict[str, object]:
    sound = [one for one in records if not one.error]
    total = {name: sum(one.figures[name] for one in sound) for name in (sound[0].figures if sound else ())}
    report: dict[str, object] = {"heats": len(records), "errors": len(records) - len(sound)}
    if len(sound) < len(records):
        return report | {"met": False}
    if part == "braking":
        return report | total | {"met": total["needless_brakings"] == 0}
    if part == "lane":
        share = total["steps_centred"] / total["steps"]
        met = share >= CENTRED_SHARE and total["stops_in_lane"] == len(sound)
        return report | {"centred_share": share, "stops_in_lane": total["stops_in_lane"], "met": met}
    for kmh in SPEEDS:  # a limit to know, which has no target
        impacts = [round(one.figures["impact_kmh"]) for one in sound if speed_of(one.seed) == kmh]
        report[f"{kmh} km/h"] = {"avoided": impacts.count(0), "impacts_kmh": sorted(filter(None, impacts))}
    return report


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--part", action="append", choices=PARTS, help="by default, all")
    parser.add_argument("--heats", type=int, default=50, help="of each part; 50 are 200 km")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=cores())
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--out", type=Path, default=Path("out/distance"))
    options = parser.parse_args()
    if min(options.heats, options.jobs) < 1:
        parser.error("--heats and --jobs must be at least 1")
    seeds = range(options.first_seed, options.first_seed + options.heats)
    try:
        options.out.mkdir(parents=True, exist_ok=True)
        reports = {part: summary(part, drive(part, seeds, options)) for part in options.part or PARTS}
    except (InputError, OSError) as error:
        parser.error(str(error))
    print(json.dumps(reports, indent=2))
    return int(not all(report.get("met", True) for report in reports.values()))


if __name__ == "__main__":
    sys.exit(main())
