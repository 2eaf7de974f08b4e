"""`coop scenarios`."""

import json
import os
from pathlib import Path
from typing import Annotated

import typer

from cooperative.cli import heat_options
from cooperative.cli.terminal import notice, printable
from cooperative.errors import InputError
from cooperative.files.shipped import Entry, entries, find_entry

_HEADINGS = {
    "scenario": "Built-in scenarios, which `coop run NAME` runs:",
    "example": "Examples, to copy and run:",
    "code": "Their Python files:",
}


def scenarios(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Print this one, in place of the list.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Copy it there, with the files that it needs. Nothing is overwritten."
        ),
    ] = None,
    as_json: heat_options.Json = False,
) -> None:
    """List the built-in scenarios and the examples, or print one to start from."""
    if name is None:
        if out is not None:
            raise InputError("--out copies one scenario; give its NAME, which `coop scenarios` lists")
        _list(as_json)
        return
    entry = find_entry(name)
    copies = [] if out is None else _copy([entry, *entry.needs], out)
    if as_json:
        files = {one.path.name: one.text for one in (entry, *entry.needs)}
        _print_json(_described(entry) | {"files": files, "copies": [str(path) for path in copies]})
    elif copies:
        print(printable(f"Wrote {' and '.join(map(str, copies))}"))
    else:
        print(entry.text, end="")
        for needed in entry.needs:
            notice(f"It needs this beside it: coop scenarios {needed.name} > {needed.name}")


def _list(as_json: bool) -> None:
    known = entries()
    if as_json:
        _print_json({"scenarios": [_described(entry) for entry in known]})
        return
    width = max(len(entry.name) for entry in known)
    for kind, heading in _HEADINGS.items():
        print(heading)
        for entry in known:
            if entry.kind == kind:
                print(f"  {entry.name:{width}}  {entry.about}")
    print("To start from one: `coop scenarios NAME > mine.toml`, or `coop scenarios NAME --out DIR`.")


def _copy(wanted: list[Entry], folder: Path) -> list[Path]:
    from cooperative.files.atomic import write_atomically

    copies = {folder / entry.path.name: entry.text for entry in wanted}
    for path in copies:
        if os.path.lexists(path):
            raise InputError(f"{path}: it is there already; move it, or choose another --out")
    for path, text in copies.items():
        write_atomically(path, [text])
    return list(copies)


def _described(entry: Entry) -> dict[str, object]:
    needs = [needed.name for needed in entry.needs]
    return {"name": entry.name, "kind": entry.kind, "about": entry.about, "needs": needs}


def _print_json(fields: dict[str, object]) -> None:
    print(json.dumps({"format": 1} | fields, indent=2))
