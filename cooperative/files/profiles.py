"""Vehicle profiles, from a file or by a built-in name."""

from pathlib import Path
from typing import Any

from cooperative.errors import InputError
from cooperative.files.toml import Table, convert, find_file, read_toml, read_with_bases
from cooperative.resources import data_folder
from cooperative.stack import VehicleProfile

_DEVICE_TABLES = {"radio", "gnss", "can", "corrections", "radars", "object_sensors", "lane_camera"}


def load_profile(name: str | Path) -> VehicleProfile:
    """Of a profile that also names devices, only the car itself is read."""
    path, table = read_profile(name)
    if _DEVICE_TABLES & table.keys():
        table = {key: value for key, value in table.items() if key in VehicleProfile.__struct_fields__}
    return convert(table, VehicleProfile, path, warn=True)


def read_profile(name: str | Path) -> tuple[Path, Table]:
    """The file, and its tables on top of its bases'. The paths in them hold from any directory."""
    built_in = data_folder("vehicle")
    path = find_file(str(name), "vehicle", built_in)
    table = read_with_bases(path, "vehicle", built_in, _anchored)
    return path, with_calibration(table, path)


def with_calibration(table: Table, source: Path) -> Table:
    """Lays the file that `calibration` names over a profile."""
    name = table.pop("calibration", "")
    if not isinstance(name, str):
        raise InputError(f"{source}: calibration: name the file that `coop calibrate` wrote, in quotes")
    figures = read_toml(Path(name)) if name else {}
    if (version := figures.pop("format", 1)) != 1:
        raise InputError(f"{name}: format {version} is from a later release; upgrade to open it")
    laid_over: Table = _laid_over(table, figures)
    return laid_over


def _laid_over(under: object, over: object) -> Any:
    """Unlike a base's, a list of tables is kept: each radar gets the figures that stand in its place."""
    if isinstance(under, dict) and isinstance(over, dict):
        return under | {key: _laid_over(under.get(key), value) for key, value in over.items()}
    if isinstance(over, list) and all(isinstance(item, dict) for item in over):
        own = under if isinstance(under, list) else []
        return [
            _laid_over(item, over[index]) if index < len(over) else item for index, item in enumerate(own)
        ]
    return over


def anchor_teammate(file: Table, folder: Path) -> None:
    """Makes the paths in a file's `[teammate]` table hold from any directory."""
    if not isinstance(table := file.get("teammate"), dict):
        return
    if isinstance(driver := table.get("driver"), str):
        table["driver"] = str(folder.absolute() / driver)
    if isinstance(names := table.get("components"), list):
        table["components"] = [
            str(folder.absolute() / name) if isinstance(name, str) and ".py:" in name.lower() else name
            for name in names
        ]


def _anchored(table: Table, folder: Path) -> Table:
    def beside(name: object, *others: Path) -> object:
        if isinstance(name, str) and name and len(name) < 250 and "\0" not in name:
            for place in (folder, *others):
                if (path := place / name.replace("\\", "/")).is_file():
                    return str(path.resolve())
        return name

    def part(key: str) -> Table:
        return found if isinstance(found := table.get(key), dict) else {}

    def anchor_code(within: object, key: str) -> None:
        if isinstance(within, dict) and isinstance(reference := within.get(key), str):
            file, colon, name = reference.rpartition(":")
            within[key] = f"{beside(file)}{colon}{name}"

    anchor_teammate(table, folder)
    if isinstance(credentials := table.get("credentials"), str):
        table["credentials"] = str(folder.absolute() / credentials.replace("\\", "/"))
    for bus in part("can").values():
        messages = bus.get("messages") if isinstance(bus, dict) else None
        for protected in (bus, *(messages.values() if isinstance(messages, dict) else ())):
            anchor_code(protected, "algorithm")
        if isinstance(bus, dict) and "dbc" in bus:
            names = bus["dbc"] if isinstance(bus["dbc"], list) else [bus["dbc"]]
            bus["dbc"] = [beside(name, data_folder("vehicle")) for name in names]
    for within, key in ((part("gnss"), "path"), (part("road"), "map"), (table, "calibration")):
        if key in within:
            within[key] = beside(within[key])
    for key in ("planner", "controller"):
        anchor_code(table, key)
    return table
