"""Prints what later releases must keep: names and arguments, commands and flags, file keys, bus topics.

`tests/public_api.txt` pins the list. After adding to it:

    python -m tools.generate
"""

import enum
import inspect
import os
import pkgutil
import subprocess
import sys
from collections.abc import Iterator
from importlib import import_module
from typing import Any

import msgspec
import typer.main

import cooperative
from cooperative import kernels
from cooperative.analysis.heat import HeatResult
from cooperative.analysis.traffic.summary import Summary
from cooperative.cli import app
from cooperative.files.roads.map_file import MapFile, RouteFile
from cooperative.runtime.profile import DriveProfile
from cooperative.sim.campaign.summary import CampaignResult
from cooperative.sim.scenario import ScenarioFile
from cooperative.sim.suite.summary import SuiteResult
from cooperative.teammate import topics
from cooperative.teammate.enablers.lane_change import Model
from cooperative.teammate.preferences import Preferences

FILES = {
    "scenario": ScenarioFile,
    "profile": DriveProfile,
    "map": MapFile,
    "route": RouteFile,
    "result": HeatResult,
    "campaign": CampaignResult,
    "suite": SuiteResult,
    "analysis": Summary,
    "driver-model": Model,
    "preferences": Preferences,
}
PUBLIC_MODULES = (
    "cooperative.analysis.scapy_layers",
    "cooperative.teammate.network",
    "cooperative.teammate.smartdata",
)


def arguments(function: Any) -> str:
    parameters = inspect.signature(function).parameters.values()
    return ", ".join(p.name + "=" * (p.default is not p.empty) for p in parameters if p.name != "self")


def described(name: str, value: Any) -> Iterator[str]:
    if not getattr(value, "__module__", "").startswith("cooperative") or not callable(value):
        yield name
    elif isinstance(value, enum.EnumMeta):
        yield f"{name}: {' '.join(value.__members__)}"
    elif isinstance(value, type) and issubclass(value, Exception):
        yield name
    else:
        yield f"{name}({arguments(value)})"
        for member, method in vars(value).items() if isinstance(value, type) else ():
            if not member.startswith("_") and isinstance(method, property):
                yield f"{name}.{member}"
            elif not member.startswith("_") and (
                inspect.isfunction(method) or isinstance(method, classmethod)
            ):
                yield f"{name}.{member}({arguments(getattr(value, member))})"


def names() -> Iterator[str]:
    packages = [
        found.name for found in pkgutil.walk_packages(cooperative.__path__, "cooperative.") if found.ispkg
    ]
    for module in map(import_module, ("cooperative", *packages, *PUBLIC_MODULES)):
        for name in getattr(module, "__all__", ()):
            yield from described(f"{module.__name__}.{name}", getattr(module, name))


def commands() -> Iterator[str]:
    group: Any = typer.main.get_command(app)
    for name, command in group.commands.items():
        yield f"coop {name} {' '.join(sorted(flag for option in command.params for flag in option.opts))}"


def keys(path: str, kind: Any) -> Iterator[str]:
    """A line for each table of a file."""
    if isinstance(kind, msgspec.inspect.StructType):
        yield f"{path}: {' '.join(field.encode_name for field in kind.fields)}"
        for field in kind.fields:
            yield from keys(f"{path}.{field.encode_name}", field.type)
    for part in ("type", "item_type", "value_type", "types"):
        inner = getattr(kind, part, ())
        for one in inner if isinstance(inner, tuple) else (inner,):
            yield from keys(path, one)


def listing() -> list[str]:
    if kernels.in_use():  # a compiled class does not show its signature
        plain = os.environ | {kernels.PLAIN: "1", "PYTHONPATH": str(kernels.PACKAGE.parent)}
        return subprocess.check_output([sys.executable, __file__], env=plain, text=True).splitlines()
    files = (line for name, kind in FILES.items() for line in keys(name, msgspec.inspect.type_info(kind)))
    return [*names(), *commands(), *files, *(f"topic {topic.name}" for topic in topics.ALL)]


if __name__ == "__main__":
    print("\n".join(listing()))
