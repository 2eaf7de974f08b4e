"""Spares an import that a library makes for a function which we never call."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any


@contextmanager
def deferred(module: str, *functions: str) -> Iterator[None]:
    """Meanwhile, whoever imports these functions gets stand-ins that import the module when first called."""
    if module in sys.modules:
        yield
        return

    def stand_in(name: str) -> Callable[..., Any]:
        return lambda *arguments, **keywords: getattr(import_module(module), name)(*arguments, **keywords)

    def anything_else(name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        withdraw()
        return getattr(import_module(module), name)

    def withdraw() -> None:
        if sys.modules.get(module) is placeholder:
            del sys.modules[module]

    placeholder = sys.modules[module] = ModuleType(module)
    vars(placeholder).update({name: stand_in(name) for name in functions}, __getattr__=anything_else)
    try:
        yield
    finally:
        withdraw()
