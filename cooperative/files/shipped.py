"""The scenarios and examples that ship with the package, as files to start from."""

import re
from itertools import takewhile
from pathlib import Path
from typing import Literal, NamedTuple

from cooperative.errors import InputError
from cooperative.resources import data_folder

_SAYS_ENOUGH = 60  # characters


class Entry(NamedTuple):
    name: str  # a scenario's is that of its file without `.toml`
    kind: Literal["scenario", "example", "code"]
    path: Path

    @property
    def text(self) -> str:
        """Without its `name`, so that a copy is named after its own file."""
        text = self.path.read_text(encoding="utf-8")
        if self.kind == "code":
            return text
        top, bracket, tables = text.partition("\n[")
        return re.sub(r"(?m)^name = .*\n?", "", top) + bracket + tables

    @property
    def about(self) -> str:
        """The first sentence of the comment with which it opens; two, if that is short."""
        lines = self.text.splitlines()
        opening = lines[:1] if self.kind == "code" else takewhile(lambda line: line.startswith("#"), lines)
        words = " ".join(line.strip('#" ') for line in opening)
        first, *rest = re.split(r"(?<=\.) ", words.partition(": coop ")[0].removesuffix(".") + ".")
        return " ".join([first, *rest[: len(first) < _SAYS_ENOUGH]])

    @property
    def needs(self) -> list["Entry"]:
        """The files that must lie beside a copy."""
        named = set(re.findall(r'"(\w+\.py):', self.text))
        return [Entry(name, "code", self.path.with_name(name)) for name in sorted(named)]


def entries() -> list[Entry]:
    scenarios, examples = data_folder("scenarios"), data_folder("examples")
    return [
        *sorted(Entry(path.stem, "scenario", path) for path in scenarios.glob("*.toml")),
        *sorted(Entry(path.stem, "example", path) for path in examples.glob("*.toml")),
        *sorted(Entry(path.name, "code", path) for path in examples.glob("*.py")),
    ]


def find_entry(name: str) -> Entry:
    def plain(text: str) -> str:
        return text.strip().lower().replace("_", "-").removeprefix("examples/").removesuffix(".toml")

    known = entries()
    for entry in known:
        if plain(entry.name) == plain(name):
            return entry
    raise InputError(f"{name}: no such scenario or example; choose from {', '.join(e.name for e in known)}")
