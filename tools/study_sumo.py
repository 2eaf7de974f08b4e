"""Four studies in SUMO, with the surround car. It needs the extra: pip install '.[sumo]'

    python tools/study_sumo.py                     # all but the town
    python tools/study_sumo.py lane-drop --heats 10 --arrivals 600

    a10        drives the A10 in its own demand, by ramps and straight through, until --km are driven
    lane-drop  delay and stops where two lanes become one, with 0, 50 and 100 % of our cars
    town       drives the town of the SUMO configuration --town in its own demand, until --town-km are driven
    lights     stops and delay at a light, with and without the times in its SPATEMs

Each heat is kept in --out, so the same command resumes, and more --heats add to it. Intervals are Student's,
at 95 % over the heats. A seed gives every variant the same arrivals, so differences are taken seed by seed.
Exits with 1 if any of our cars collided, by either judge, or ran a red light.
"""

import argparse
import json
import math
import shlex
import subprocess
import sys
from collections.abc import Mapping, Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import fmean, stdev

from scipy.stats import t as student

from cooperative.errors import InputError
from cooperative.sim import load_scenario
from cooperative.sim.campaign.journal import HeatRecord, Journal, fingerprint
from cooperative.sim.campaign.run import Variant, run_campaign
from cooperative.sim.campaign.workers import cores

GRAVE = ("own_collisions", "sumo_collisions", "red_lights_run")
ENTRIES, EXITS = ["24498409", "308396220"], ["151495034", "151495018"]  # the ramps of the A10
TOO_SHORT = ["253109042"]  # here a route needs a lane change within 8 m, which our car cannot make
MOST_HEATS = 100
CLEARING = 240  # s after the last arrival in which the road may empty
DRIVERS = {"default": (), "deciding once a second": ("--default.action-step-length", "1")}
LANE_DROP = (
    '<node id="a" x="0" y="0"/><node id="b" x="600" y="0"/><node id="c" x="750" y="0"/>',
    '<edge id="in" from="a" to="b" numLanes="2" speed="27.78" type="highway.motorway"/>'
    '<edge id="out" from="b" to="c" numLanes="1" speed="27.78" type="highway.motorway"/>',
)
LIGHT = (
    '<node id="a" x="0" y="0"/><node id="b" x="350" y="0" type="traffic_light"/><node id="c" x="450" y="0"/>',
    '<edge id="in" from="a" to="b" speed="13.89"/><edge id="out" from="b" to="c" speed="13.89"/>',
)
CYCLE = ("--tls.green.time", "27", "--tls.yellow.time", "3", "--tls.red.time", "30")
SCENARIO = """format = 1
kind = "sumo"
cars = 50
vehicle = "citroen-c4-surround"
duration = {duration}

[sumo]
config = "{name}.sumocfg"

[judge]
traffic_unfinished = 0
"""
TOWN = """format = 1
kind = "sumo"
cars = 8
vehicle = "citroen-c4-surround"
conditions = "field"
duration = 150.0
stack.spacing.standstill = 4.0  # the challenge's 10 m is a gap that any driver in town would take

[sumo]
config = {config}
share = 0.08
warm_up = 30.0
"""
Heats = list[HeatRecord]


def write_world(folder: Path, plan: tuple[str, str], flow: float, arrivals: int, *options: str) -> Path:
    """A road from `in` to `out`, with random arrivals of SUMO's default car. Returns the scenario."""
    import sumo

    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "road.net.xml").exists():  # it bears its date, so a new one would start the study again
        (folder / "road.nod.xml").write_text(f"<nodes>{plan[0]}</nodes>")
        (folder / "road.edg.xml").write_text(f"<edges>{plan[1]}</edges>")
        (folder / "road.typ.xml").write_text('<types><type id="highway.motorway" width="3.5"/></types>')
        files = "-n", "road.nod.xml", "-e", "road.edg.xml", "-t", "road.typ.xml", "-o", "road.net.xml"
        netconvert = Path(sumo.SUMO_HOME) / "bin" / "netconvert"
        command = [str(netconvert), *files, "--xml-validation", "never", *options]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    name = f"arrivals-{arrivals}"
    (folder / f"{name}.rou.xml").write_text(
        f'<routes><flow id="car" begin="0" end="{arrivals}" period="exp({flow / 3600})" from="in" to="out"'
        ' departLane="random" departSpeed="max"/></routes>'
    )
    (folder / f"{name}.sumocfg").write_text(
        f'<configuration><net-file value="road.net.xml"/>'
        f'<route-files value="{name}.rou.xml"/></configuration>'
    )
    (folder / f"{name}.toml").write_text(SCENARIO.format(name=name, duration=float(arrivals + CLEARING)))
    return folder / f"{name}.toml"


class Study:
    def __init__(self, options: argparse.Namespace, name: str) -> None:
        self.options, self.folder = options, Path(options.out) / name
        self.grave = 0

    def run(self, scenario: str, variants: Mapping[str, Sequence[str]], heats: int) -> dict[str, Heats]:
        """The heats of each variant, by rising seed. One that crashed is an error."""
        seeds = range(self.options.first_seed, self.options.first_seed + heats)
        settings = {label: [*own, *self.options.set] for label, own in variants.items()}
        loaded = {label: load_scenario(scenario, own) for label, own in settings.items()}

        def command(label: str, seed: int) -> str:
            sets = (word for setting in settings[label] for word in ("--set", setting))
            return shlex.join(["coop", "run", scenario, "--seed", str(seed), *sets])

        self.command = command
        run_campaign(
            [Variant(one, label, partial(command, label)) for label, one in loaded.items()],
            seeds,
            self.folder,
            jobs=self.options.jobs,
            progress=self._show,
        )
        kept = Journal(self.folder / "heats.jsonl", HeatRecord).heats
        keys = {label: fingerprint(one) for label, one in loaded.items()}
        if any((key, seed) not in kept for key in keys.values() for seed in seeds):
            raise InputError(f"a heat crashed; see {self.folder / 'report.html'}")
        return {label: [kept[key, seed] for seed in seeds] for label, key in keys.items()}

    def _show(self, done: int) -> None:
        if sys.stderr.isatty():
            print(f"{self.folder.name}: {done} heats", end="\r", file=sys.stderr)

    def tell_failures(self, results: Mapping[str, Heats]) -> None:
        for label, heats in results.items():
            for heat in heats:
                failed = {one.name: one.value for one in heat.criteria if not one.passed}
                self.grave += any(name in GRAVE for name in failed)
                if failed:
                    print(f"Failed {failed}: {self.command(label, heat.seed)}")
            figures = (item for heat in heats for item in heat.figures.items())
            if left := sum(count for name, count in figures if name == "left_to_sumo_not_drivable"):
                print(f"{label}: {left:.0f} cars stayed SUMO's, as ours could not drive their route")


def value(heat: HeatRecord, name: str) -> float:
    judged = (one.value or 0.0 for one in heat.criteria if one.name == name)
    return next(judged, heat.figures.get(name, 0.0))


def interval(values: Sequence[float], digits: int, sign: str = "") -> str:
    if len(values) < 2:
        return f"{values[0]:{sign}.{digits}f}"
    half = student.ppf(0.975, len(values) - 1) * stdev(values) / math.sqrt(len(values))
    return f"{fmean(values):{sign}.{digits}f} ± {half:.{digits}f}"


def compare(rows: Sequence[tuple[str, Heats, Heats | None]]) -> None:
    """Each row with the one against which it is compared."""
    print("| Variant | Cars | Ours | Delay, s | Difference | Stops a car | Difference | Stopped, % |")
    print("|---" * 8 + "|")
    for label, heats, base in rows:
        ours = sum(value(heat, "arrived") + value(heat, "not_arrived") for heat in heats)
        cells = [label, f"{sum(value(heat, 'traffic_trips') for heat in heats):.0f}", f"{ours:.0f}"]
        for name, digits in (("traffic_delay_s", 1), ("traffic_stops", 2)):
            changes = [value(a, name) - value(b, name) for a, b in zip(heats, base or heats, strict=True)]
            cells.append(interval([value(heat, name) for heat in heats], digits))
            cells.append(interval(changes, digits, "+") if base else "")
        cells.append(interval([value(heat, "traffic_stopped_percent") for heat in heats], 0))
        print(f"| {' | '.join(cells)} |")


def a10(study: Study) -> None:
    anyone = "sumo.ids=[]", f"sumo.avoid={json.dumps(TOO_SHORT)}"
    # The shares spread our cars out, and let each seed choose others.
    variants = {
        "entering": ["cars=3", "sumo.share=0.5", f"sumo.via={json.dumps(ENTRIES)}", *anyone],
        "leaving": ["cars=3", "sumo.share=0.8", f"sumo.via={json.dumps(EXITS)}", *anyone],
        "through": ["cars=12", "sumo.share=0.25", 'sumo.ids=["veh_mw*"]'],
    }
    drive(study, "The A10", "sumo-a10", variants, study.options.km)


def town(study: Study) -> None:
    study.folder.mkdir(parents=True, exist_ok=True)
    scenario = study.folder / "town.toml"
    scenario.write_text(TOWN.format(config=json.dumps(str(Path(study.options.town).resolve()))))
    drive(study, "The town", str(scenario), {"town": []}, study.options.town_km)


def drive(study: Study, title: str, scenario: str, variants: Mapping[str, Sequence[str]], far: float) -> None:
    """Adds heats until our cars have driven so many kilometres."""
    for heats in range(1, MOST_HEATS + 1):
        results = study.run(scenario, variants, heats)
        everything = [heat for each in results.values() for heat in each]
        if sum(value(heat, "distance_driven_m") for heat in everything) >= far * 1000:
            break
    print(f"\n{title}, heats of each: {heats}\n")
    names = "arrived", "not_arrived", *GRAVE, "off_road", "needless_braking", "needless_stops"
    print(f"| Route | km | {' | '.join(names)} |\n" + "|---" * (len(names) + 2) + "|")
    for label, each in (results | {"all": everything}).items():
        sums = (f"{sum(value(heat, name) for heat in each):.0f}" for name in names)
        km = sum(value(heat, "distance_driven_m") for heat in each) / 1000
        print(f"| {label} | {km:.1f} | {' | '.join(sums)} |")
    study.tell_failures(results)


def lane_drop(study: Study) -> None:
    arrivals, heats = study.options.arrivals, study.options.heats
    scenario = write_world(study.folder, LANE_DROP, 1500, arrivals)
    variants = {
        f"{drivers}, {percent} % ours": [f"sumo.share={percent / 100}", f"sumo.options={json.dumps(options)}"]
        for drivers, options in DRIVERS.items()
        for percent in (0, 50)
    }
    # With no driver of SUMO's left, one run serves for both of their settings.
    results = study.run(str(scenario), variants | {"100 % ours": []}, heats)
    print(f"\nThe lane drop, {heats} heats with {arrivals} s of 1,500 cars an hour\n")
    rows: list[tuple[str, Heats, Heats | None]] = []
    for drivers in DRIVERS:
        none, half = (f"{drivers}, {percent} % ours" for percent in (0, 50))
        rows += [(none, results[none], None), (half, results[half], results[none])]
        rows.append((f"{drivers}, 100 % ours", results["100 % ours"], results[none]))
    compare(rows)
    study.tell_failures(results)


def lights(study: Study) -> None:
    arrivals, heats = study.options.arrivals, study.options.heats
    scenario = write_world(study.folder, LIGHT, 300, arrivals, *CYCLE)
    variants = {
        "SUMO's drivers": ["sumo.share=0"],
        "ours, by the colour": ["stack.planning.lights.use_timing=false"],
        "ours, with the times": [],
    }
    results = study.run(str(scenario), variants, heats)
    print(
        f"\nThe light, {heats} heats with {arrivals} s of 300 cars an hour; each row against the one above\n"
    )
    compare(list(zip(results, results.values(), [None, *results.values()], strict=False)))
    study.tell_failures(results)


def main() -> int:
    studies = {"a10": a10, "lane-drop": lane_drop, "lights": lights, "town": town}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("studies", nargs="*", metavar="STUDY")
    parser.add_argument("--out", default="runs/study-sumo", metavar="DIR")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument(
        "--heats", type=int, default=5, help="of each variant, at the lane drop and the light"
    )
    parser.add_argument("--arrivals", type=int, default=120, help="for how many seconds cars arrive there")
    parser.add_argument("--km", type=float, default=100.0, help="on the A10")
    parser.add_argument("--town", metavar="FILE.sumocfg")
    parser.add_argument("--town-km", type=float, default=20.0)
    parser.add_argument("--jobs", type=int, default=cores())
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="for every heat")
    options = parser.parse_args()
    if unknown := set(options.studies) - studies.keys():
        parser.error(f"there is no study {unknown.pop()}; choose from {', '.join(studies)}")
    if options.town is None:
        if "town" in options.studies:
            parser.error("the study `town` needs --town FILE.sumocfg")
        del studies["town"]
    if min(options.heats, options.arrivals, options.jobs) < 1:
        parser.error("--heats, --arrivals and --jobs are at least 1")
    if find_spec("libsumo") is None or find_spec("sumo") is None:
        parser.error("SUMO is an extra; in the checkout, run pip install '.[sumo]'")
    grave = 0
    for name in options.studies or studies:
        try:
            studies[name](study := Study(options, name))
        except (InputError, OSError) as error:
            parser.exit(2, f"{name}: {error}\n")
        except KeyboardInterrupt:
            parser.exit(130, "\nInterrupted; the same command resumes.\n")
        grave += study.grave
    return int(grave > 0)


if __name__ == "__main__":
    sys.exit(main())
