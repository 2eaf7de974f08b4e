"""A user's own planner or controller class, named in a scenario."""

import importlib
import importlib.util
import sys
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from cooperative.errors import InputError


def load_class(reference: str) -> Any:
    """`reference` is "file.py:Class" or "package.module:Class". This runs the user's code."""
    place, _, name = reference.rpartition(":")
    if not place or not name:
        raise InputError(f"{reference}: name a class as file.py:Class or package.module:Class")
    try:
        module = _from_file(Path(place)) if place.lower().endswith(".py") else importlib.import_module(place)
    except InputError:
        raise
    except Exception as error:  # whatever the user's module does wrong
        raise InputError(f"{place}: cannot import it ({type(error).__name__}: {error})") from None
    if not callable(found := getattr(module, name, None)):
        raise InputError(f"{place}: it has no class `{name}`; check the name after the colon")
    return found


@cache
def _from_file(path: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(f"coop_plugin_{path.stem}", path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise InputError(f"{path}: no such file; a path counts from the scenario's folder")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
