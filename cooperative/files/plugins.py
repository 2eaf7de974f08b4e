"""A user's own planner or controller class, named in a scenario. Loading one runs the user's code."""

import importlib
import importlib.util
import inspect
import math
import sys
import traceback
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from cooperative.control import Demand
from cooperative.errors import InputError
from cooperative.planning import Plan


class PluginError(InputError):
    """A user's class failed in the middle of a heat."""


class _Shape(NamedTuple):
    built_from: tuple[str, ...]
    method: str
    returns: type


_SHAPES = {
    "planner": _Shape(("context", "scene"), "plan", Plan),
    "controller": _Shape(("context",), "control", Demand),
}


@cache
def load_class(reference: str) -> Any:
    """`reference` is "file.py:Class" or "package.module:Class".

    Returns a subclass whose failures name the line of the user's file.
    """
    found, file = find_class(reference), source_file(reference)
    guarded = {"__init__": _guarded(found.__init__, reference, file, type(None))}
    for shape in _SHAPES.values():
        if _fits(found, shape):
            guarded[shape.method] = _guarded(getattr(found, shape.method), reference, file, shape.returns)
    return type(found.__name__, (found,), guarded)


def check_class(reference: str, role: str) -> None:
    """`role` is "planner" or "controller"."""
    shape = _SHAPES[role]
    if not _fits(find_class(reference), shape):
        raise InputError(
            f"{reference}: a {role} needs `__init__(self, {', '.join(shape.built_from)})`"
            f" and a method `{shape.method}`"
        )


def _fits(found: type, shape: _Shape) -> bool:
    try:
        inspect.signature(found).bind(*shape.built_from)
    except (TypeError, ValueError):
        return False
    return callable(getattr(found, shape.method, None))


def source_file(reference: str) -> Path | None:
    file = getattr(_module(reference.rpartition(":")[0]), "__file__", None)
    return Path(file) if file else None


def find_class(reference: str) -> Any:
    place, _, name = reference.rpartition(":")
    if not place or not name.isidentifier():
        raise InputError(f"{reference}: name a class as file.py:Class or package.module:Class")
    if not inspect.isclass(found := getattr(_module(place), name, None)):
        raise InputError(f"{place}: it has no class `{name}`; check the name after the colon")
    return found


@cache
def _module(place: str) -> ModuleType:
    try:
        return _from_file(Path(place)) if place.lower().endswith(".py") else importlib.import_module(place)
    except InputError:
        raise
    except Exception as error:  # whatever the user's module does wrong
        raise InputError(f"{place}{_line(error, Path(place))}: cannot import it ({_told(error)})") from None


def _from_file(path: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(f"coop_plugin_{path.stem}", path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise InputError(f"{path}: no such file; a path counts from the folder of the file that names it")
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)  # as a script can, it may import the files beside it
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _guarded(method: Callable[..., Any], reference: str, file: Path | None, returns: type) -> Any:
    def call(*arguments: Any, **keywords: Any) -> Any:
        try:
            answer = method(*arguments, **keywords)
        except Exception as error:
            raise PluginError(f"{reference}{_line(error, file)}: {_told(error)}") from error
        if not isinstance(answer, returns):
            raise PluginError(
                f"{reference}: `{method.__name__}` must return a {returns.__name__}, not {answer!r:.60}"
            )
        if isinstance(answer, Demand) and not math.isfinite(answer.acceleration + answer.front_wheel_angle):
            raise PluginError(f"{reference}: `{method.__name__}` must return finite numbers, not {answer}")
        return answer

    return call


def _line(error: Exception, file: Path | None) -> str:
    lines = [at.lineno for at in traceback.extract_tb(error.__traceback__) if Path(at.filename) == file]
    return f", line {lines[-1]}" if lines else ""


def _told(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"
