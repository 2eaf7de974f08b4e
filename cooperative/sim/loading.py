"""Reads a scenario. Its settings come in layers: the conditions, then the file, then the command line."""

import difflib
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from cooperative.analysis.judge.criteria import MEASURES
from cooperative.errors import InputError
from cooperative.files.plugins import check_class
from cooperative.files.profiles import anchor_teammate, load_profile
from cooperative.files.roads import load_road
from cooperative.files.toml import (
    Table,
    convert,
    find_file,
    merged,
    parse_assignment,
    read_toml,
    read_with_bases,
)
from cooperative.files.trace import SpeedTrace
from cooperative.files.typed import warn_of_implausible
from cooperative.resources import data_folder
from cooperative.sim.limits import with_bare_limits
from cooperative.sim.scenario import Scenario, ScenarioFile
from cooperative.sim.sumo.config import anchored_config, check_sumo

T = TypeVar("T", bound=msgspec.Struct)
TRUCK, ORDINARY = "truck", "citroen-c4"
_CONDITION_TABLES = ("format", "radio", "sensors", "fleet", "surroundings", "start")
_OF_THE_BODY = ("lag", "length", "trucks")  # the keys of `fleet` that would replace a profile
_LEAST_LIMITS = {"collisions": 0.0}
_ROLES = ("planner", "controller")
_FILE_KEYS = ("conditions", "map", "vehicle", *_ROLES)


def load_scenario(
    name: str | Path, settings: Sequence[str] = (), trace: SpeedTrace | None = None
) -> Scenario:
    """`name` is a built-in scenario or a TOML file. Each of `settings` is a `KEY=VALUE`, as for `--set`."""
    built_in = data_folder("scenarios")
    path = find_file(str(name), "scenario", built_in)
    source = path.stem if path.parent == built_in else str(path)
    own = read_with_bases(path, "scenario", built_in, _anchored)
    given = _anchored(merged(*map(parse_assignment, settings)), Path())
    conditions, preset = _conditions(str(given.get("conditions", own.get("conditions", "nominal"))))
    if "vehicle" in own or "vehicle" in given:
        preset["fleet"] = {
            key: value for key, value in preset.get("fleet", {}).items() if key not in _OF_THE_BODY
        }
    # A base's name is not inherited: two scenarios would share one folder of outputs.
    table = merged(preset, own, {"name": read_toml(path).get("name", path.stem)})
    file = convert(with_bare_limits(table, source), ScenarioFile, source, warn=not given)
    if given:
        whole = f"{source} with its options"
        file = convert(with_bare_limits(merged(table, given), whole), ScenarioFile, whole, warn=True)
    built_in_classes = {role: None for role in _ROLES if (getattr(file, role) or "").lower() == "default"}
    file = msgspec.structs.replace(file, conditions=conditions, **built_in_classes)
    if trace is not None and file.kind != "platoon":
        raise InputError(f"{source}: only a platoon has a leader to follow a trace; try `platoon`")
    outside = check_sumo(file, source)
    _check(file, source)
    names = {file.vehicle, TRUCK, ORDINARY, *(table.vehicle for table in file.vehicles if table.vehicle)}
    # A limit given on the command line holds under any conditions.
    limits = file.judge_under.get(_as_key(conditions), file.judge)
    limits = (limits or _LEAST_LIMITS) | {key: file.judge[key] for key in given.get("judge", {})}
    return Scenario(
        source=source,
        file=file,
        road=load_road(file.map, file.route),
        profiles={name: load_profile(name) for name in sorted(names)},
        limits=limits,
        trip_roads={n: load_road(file.map, trip.route) for n, trip in enumerate(file.trips) if trip.route},
        trace=trace,
        outside=outside,
    )


def changed(settings: T, changes: Mapping[str, Any], source: str = "", at: str = "") -> T:
    """`settings` with a user's table on top. Given its place `at`, an implausible value is warned of."""
    if not changes:
        return settings
    result = convert(merged(msgspec.to_builtins(settings), changes), type(settings), source, at)
    if at:
        warn_of_implausible(changes, type(settings), at)
    return result


def _as_key(name: str) -> str:
    return name.lower().replace("-", "_")


def _anchored(table: Table, folder: Path) -> Table:
    """Makes the paths in a table hold from any directory."""
    anchor_teammate(table, folder)
    if isinstance(sumo := table.get("sumo"), dict) and isinstance(config := sumo.get("config"), str):
        sumo["config"] = anchored_config(config, folder)
    vehicles = table.get("vehicles")
    for part in (table, *(vehicles if isinstance(vehicles, list) else ())):
        for key in _FILE_KEYS if isinstance(part, dict) else ():
            if isinstance(value := part.get(key), str):
                file, colon, name = value.rpartition(":") if key in _ROLES else (value, "", "")
                path = folder / file.replace("\\", "/")
                if path.suffix and len(file) < 250 and "\0" not in file and path.is_file():
                    part[key] = f"{path.resolve()}{colon}{name}"
    return table


def _conditions(name: str) -> tuple[str, Table]:
    built_in = data_folder("scenarios") / "conditions"
    path = find_file(name, "conditions", built_in)
    table = read_with_bases(path, "conditions", built_in)
    for key in table:
        if key not in _CONDITION_TABLES:
            raise InputError(f"{path}: unknown key `{key}`; conditions hold {', '.join(_CONDITION_TABLES)}")
    convert(table | {"format": 1, "name": name[:200], "kind": "platoon", "cars": 1}, ScenarioFile, path)
    table.pop("format", None)
    return path.stem, table


def _check(file: ScenarioFile, source: str) -> None:
    """What would otherwise fail only in the middle of a heat."""
    for limits in (file.judge, *file.judge_under.values()):
        for name in limits:
            if name not in MEASURES:
                raise InputError(
                    f"{source}: the judge cannot measure `{name}`; choose from {', '.join(MEASURES)}"
                )
    presets = [path.stem for path in (data_folder("scenarios") / "conditions").glob("*.toml")]
    for name in file.judge_under.keys() - {*presets, _as_key(file.conditions)}:
        # Any other name may be that of a user's own conditions.
        if close := difflib.get_close_matches(name, presets, n=1, cutoff=0.85):
            raise InputError(f"{source}: unknown key `judge_under.{name}`; did you mean `{close[0]}`?")
    for index, fault in enumerate(file.faults):
        if not fault.describe():
            raise InputError(
                f"{source}: faults[{index}] does nothing; give it `radio`, `sensors`, `brake` or `station_id`"
            )
        changed(file.radio, fault.radio, source, f"faults[{index}].radio")
        changed(file.sensors, fault.sensors, source, f"faults[{index}].sensors")
    if (file.traffic or file.lights) and file.kind in ("intersection", "overtake", "maneuvers"):
        key = "traffic" if file.traffic else "lights"
        raise InputError(
            f"{source}: `{key}` needs a one-way road, which a heat of kind `{file.kind}` has not"
        )
    if file.trips and file.kind != "route":
        raise InputError(f'{source}: `trips` need kind = "route"')
    if file.fleet.plant == "commonroad" and find_spec("vehiclemodels") is None:
        raise InputError(f"{source}: that plant is an extra; install it with pip install '.[commonroad]'")
    labels = [table.label.lower() for table in file.vehicles]
    for index, table in enumerate(file.vehicles):
        changed(file.stack, table.stack, source, f"vehicles[{index}].stack")
        if labels.count(table.label.lower()) > 1:
            raise InputError(f"{source}: two vehicles have the label `{table.label}`; keep one")
        if table.script and (table.driver or file.driver) != "scripted":
            raise InputError(f'{source}: vehicles[{index}]: a `script` needs driver = "scripted"')
        if (table.planner or table.controller) and (table.driver or file.driver) != "stack":
            raise InputError(f'{source}: vehicles[{index}]: a class of your own needs driver = "stack"')
        if table.position is None and (table.lane != 1 or table.speed):
            raise InputError(
                f"{source}: vehicles[{index}]: `lane` and `speed` are for a vehicle with a `position`"
            )
    for role, reference in file.classes():
        check_class(reference, role)
