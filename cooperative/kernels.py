"""Finds the compiled forms of the modules that take most of a step's time.

The `.py` file is each module's only source, and gives the same results bit for bit. Binaries lie in a folder
that is named after a digest of all those sources, so after an edit none is found, and all run as they are.
"""

import hashlib
import os
import sys
from collections.abc import Sequence
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES, ExtensionFileLoader, ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path

PLAIN = "COOPERATIVE_PLAIN"  # set to 1, no binary is used: for a debugger, a profiler or coverage
PACKAGE = Path(__file__).parent


def _modules(**packages: str) -> tuple[str, ...]:
    return tuple(
        f"cooperative.{package.replace('__', '.')}.{name}"
        for package, names in packages.items()
        for name in names.split()
    )


COMPILED = _modules(
    geo="angles arcs box its_time",
    its="outbox station",
    its__network="build parse router tables",
    perception="association clocks correction ego existence kalman lanes motion placing plausibility reports"
    " senders sources stations track tracker visibility",
    control="following longitudinal",
    actuation="interface mapping overrides response screening speed",
    sim="channel object_sensor",
    sim__plant="driveline plant",
    sim__radar="clutter radars sight tracks",
)
# Not compiled, but the binaries rely on the types and constants that these declare.
DECLARING = _modules(
    geo="geometry numbers",
    its__network="packet",
    its__services="awareness own_state",
    perception="measurements neighbour settings",
    actuation="calibration messages",
)


def source(module: str) -> Path:
    return PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")


def digest() -> str:
    texts = b"\0".join(source(module).read_bytes() for module in (*COMPILED, *DECLARING))
    return hashlib.sha256(texts + EXTENSION_SUFFIXES[0].encode()).hexdigest()[:24]


def cache_folder() -> Path:
    """Where a checkout's binaries are. A wheel holds its own."""
    return Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser() / "cooperative/kernels"


def binary(folder: Path, module: str) -> Path:
    return folder / (module + EXTENSION_SUFFIXES[0])


def switched_off() -> bool:
    return os.environ.get(PLAIN, "0") not in ("", "0")


@cache
def in_use() -> Path | None:
    """The folder of this process's binaries. They call each other directly, so it is all of them or none."""
    if switched_off():
        return None
    try:
        name = digest()
        folders = PACKAGE / "compiled" / name, cache_folder() / name
        return next((one for one in folders if all(binary(one, m).is_file() for m in COMPILED)), None)
    except (OSError, RuntimeError):  # shipped without sources, or run by a user without a home
        return None


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if name not in COMPILED or (folder := in_use()) is None:
            return None
        file = str(binary(folder, name))
        return spec_from_file_location(name, file, loader=ExtensionFileLoader(name, file))


def install() -> None:
    sys.meta_path.insert(0, _Finder)
