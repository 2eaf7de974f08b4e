"""The text of one generated function. All of it comes from our schemas and records, none from a frame."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

from cooperative.its.messages.leaves import ByVersion, Converter

GIVE_UP = "raise NotImplementedError"


class Source:
    """Fields of fixed width gather in a run, which is cut from the big integer, or joined to it, at once."""

    def __init__(self, version: int) -> None:
        self.version = version
        self._lines: list[str] = []
        self._depth = 1
        self._constants: dict[str, Any] = {}
        self._numbers = count()

    def end_run(self) -> None:
        raise NotImplementedError

    def resolve(self, converter: Converter) -> Converter:
        return converter.converters[self.version] if isinstance(converter, ByVersion) else converter

    def variable(self) -> str:
        return f"local{next(self._numbers)}"

    def constant(self, value: Any) -> str:
        if value is None or isinstance(value, bool):
            return repr(value)
        name = f"constant{next(self._numbers)}"
        self._constants[name] = value
        return name

    def line(self, text: str) -> None:
        self._lines.append("    " * self._depth + text)

    @contextmanager
    def block(self, opening: str) -> Iterator[None]:
        self.end_run()
        self.line(f"{opening}:")
        self._depth += 1
        start = len(self._lines)
        yield
        self.end_run()
        if len(self._lines) == start:
            self.line("pass")
        self._depth -= 1

    def function(self, name: str, parameter: str) -> Any:
        text = "\n".join([f"def {name}({parameter}):", *self._lines])
        exec(compile(text, f"<generated {name}>", "exec"), self._constants)
        return self._constants[name]


def is_extensible(kind: Any) -> bool:
    """Whether a value of this asn1tools type opens with an extension bit."""
    marks = ("additions", "additions_index_to_data", "additions_index_to_member")
    return any(getattr(kind, mark, None) is not None for mark in marks) or bool(
        getattr(kind, "has_extension_marker", False)
    )
