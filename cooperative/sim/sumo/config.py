"""Finds a SUMO configuration and the files that it names. It works without importing SUMO."""

import hashlib
import os
from importlib.util import find_spec
from pathlib import Path
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException, ElementTree

from cooperative.errors import InputError
from cooperative.sim.scenario import ScenarioFile

_HOME = "$SUMO_HOME"
_LARGEST = 1_000_000  # bytes of a configuration
_INPUTS = ("net-file", "net", "n", "route-files", "routes", "r", "additional-files", "additional", "a")
# What SUMO provides itself, or what needs a grid of cars that is there from the start.
_NOT_WITH_SUMO = (
    "map",
    "route",
    "trips",
    "driver",
    "vehicles",
    "traffic",
    "lights",
    "roadside_sensors",
    "forgeries",
)


def anchored_config(name: str, folder: Path) -> str:
    """A path that is relative to `folder`, so that it holds from any directory."""
    return name if name[:1] in ("", "$", "~") else str(folder.absolute() / name.replace("\\", "/"))


def config_path(name: str) -> Path:
    """`$SUMO_HOME` is that of the installed package, or else the environment's."""
    paths = [Path(name).expanduser()]
    if name.startswith(_HOME):
        package = find_spec("sumo")
        homes = [*((package and package.submodule_search_locations) or ()), os.environ.get("SUMO_HOME", "")]
        paths = [Path(home + name.removeprefix(_HOME)) for home in homes if home]
    for path in paths:
        if os.path.isfile(path):  # noqa: PTH113  # unlike Path's, it takes any name
            return path.resolve()
    raise InputError(f"{name}: no such file; give `sumo.config` the path of a .sumocfg file")


def read_config(path: Path) -> dict[str, str]:
    """The options that it sets."""
    try:
        if path.stat().st_size > _LARGEST:
            raise ParseError("it is too large")
        root = ElementTree.parse(path).getroot()
    except (OSError, ParseError, DefusedXmlException, LookupError, ValueError) as error:
        raise InputError(f"{path}: this is no SUMO configuration ({error}); give a .sumocfg file") from None
    options = {one.tag: one.get("value", one.get("v", "")) for one in root.iter()} if root is not None else {}
    if options.keys().isdisjoint(_INPUTS[:3]):
        raise InputError(f"{path}: it names no `net-file`; give a .sumocfg file")
    return options


def check_sumo(file: ScenarioFile, source: str) -> str:
    """Refuses what cannot run. Returns a digest of SUMO's input, by which a campaign knows its heats."""
    plain = ScenarioFile(format=1, name=file.name, kind=file.kind, cars=file.cars)
    if file.kind != "sumo":
        if file.sumo != plain.sumo:
            raise InputError(f'{source}: the table `sumo` needs kind = "sumo"')
        return ""
    for key in _NOT_WITH_SUMO:
        if getattr(file, key) != getattr(plain, key):
            raise InputError(f"{source}: `{key}` does not apply to a heat in SUMO; leave it out")
    if file.teammate.enabled:
        raise InputError(f"{source}: nobody sits in the cars of a heat in SUMO; leave out `teammate`")
    if file.fleet.surprises:
        raise InputError(f"{source}: a heat in SUMO has no surprises; use other conditions, or `[[faults]]`")
    if find_spec("libsumo") is None:
        raise InputError(f"{source}: SUMO is an extra; in the checkout, run pip install '.[sumo]'")
    if not file.sumo.config:
        raise InputError(f"{source}: give `sumo.config` the path of a .sumocfg file")
    path = config_path(file.sumo.config)
    options, digest = read_config(path), hashlib.sha256(path.read_bytes())
    for name in (name.strip() for key in _INPUTS for name in options.get(key, "").split(",")):
        if name and "${" not in name:  # SUMO fills in variables
            try:
                with (path.parent / name).open("rb") as content:
                    digest.update(hashlib.file_digest(content, "sha256").digest())
            except OSError as error:
                raise InputError(f"{path}: cannot read {name} ({error.strerror}); correct it") from None
    return digest.hexdigest()
