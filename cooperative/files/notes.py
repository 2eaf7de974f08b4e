"""A field's unit and meaning, read from the comment beside it. Errors, warnings and the reference use them.

A comment, after the field or on the lines above it, begins with the unit: `# m/s under the set speed`. A pure
number's begins with `share`, `times` or `number`. Failing that, the unit is that of the name's ending, as in
`_timeout`, or of the field's type, as with `Seconds`. Fields with none of these are in `more_notes.py`.
"""

import ast
import linecache
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from cooperative import kernels
from cooperative.files.more_notes import MORE_NOTES
from cooperative.files.quantities import SHARE

_SYMBOL = r"(?:1|km|m|s|rad)[²³]?/(?:m|s|h)[²³]?|m²|m|ms|s|rad|deg|Hz|kg|W|V|dBm|Mbit/s"
_PER = rf"per (?:rad s|{_SYMBOL})"
_WORDS = "vehicles an hour|stations a kilometre|bytes"
_UNIT = re.compile(rf"((?:{_SYMBOL})(?: {_PER})?|{_PER}|{_WORDS})(?:$|[ ,;:.]+)")
_PURE = re.compile(r"(?:(?:[Tt]he )?([Ss]hare|[Pp]robability)|[Tt]imes|[Nn]umber)\b")
_COMMENT = re.compile(r"(?:^|\s)# (.*)")
_OF_ENDINGS = {"_deg": "deg", "_timeout": "s", "_time": "s", "_share": SHARE}
_OF_TYPES = {"Seconds": "s", "Metres": "m", "Degrees": "deg", "Share": SHARE, "Probability": SHARE}


class Note(NamedTuple):
    units: tuple[str, ...] = ()  # one, or one for each place of a row such as [time, speed]; "" is none
    meaning: str = ""

    def unit(self, place: int = 0) -> str | None:
        """None if the code does not say."""
        return self.units[place % len(self.units)] if self.units else None


class _Source(NamedTuple):
    lines: list[str]
    defined: dict[str, ast.ClassDef | ast.Assign]
    imported: dict[str, str]  # the module of each name


@cache
def note(kind: type, name: str) -> Note:
    for owner in kind.__mro__:
        source = _source(owner.__module__)
        for field in _body(owner):
            if isinstance(field, ast.AnnAssign) and ast.unparse(field.target) == name:
                return _note(owner, name, field, source)
            if isinstance(field, ast.Assign) and ast.unparse(field.targets[0]) == name:  # of an enum
                return Note((), _comment(field, source.lines))
    return Note()


def docstring(kind: type) -> str:
    """The class's own, in one line."""
    node = _source(kind.__module__).defined.get(kind.__name__)
    return " ".join((ast.get_docstring(node) or "").split()) if isinstance(node, ast.ClassDef) else ""


def properties(kind: type) -> Iterator[tuple[str, str]]:
    """How each public property and method is called, and its docstring. A compiled class tells neither."""
    for node in _body(kind):
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_"):
            is_property = "property" in map(ast.unparse, node.decorator_list)
            call = "" if is_property else f"({', '.join(one.arg for one in node.args.args[1:])})"
            yield node.name + call, " ".join((ast.get_docstring(node) or "").split())


def _body(kind: type) -> list[ast.stmt]:
    node = _source(kind.__module__).defined.get(kind.__name__)
    return node.body if isinstance(node, ast.ClassDef) else []


def _note(owner: type, name: str, field: ast.AnnAssign, source: _Source) -> Note:
    own = _read(_comment(field, source.lines))
    more = _read(MORE_NOTES.get(owner.__name__, {}).get(name, ""))
    of_ending = tuple(unit for ending, unit in _OF_ENDINGS.items() if name.endswith(ending))
    units = own.units or more.units or of_ending or _of_type(field.annotation, source)
    return Note(units[:1] if len(set(units)) == 1 else units, more.meaning or own.meaning)


def _read(comment: str) -> Note:
    if found := _UNIT.match(comment):
        return Note((found[1],), comment[found.end() :])
    if found := _PURE.match(comment):
        return Note((SHARE if found[1] else "",), re.sub(r"^\w+(; |$)", "", comment))
    return Note((), comment)


def _comment(node: ast.stmt, lines: list[str]) -> str:
    beside = [
        found[1] for line in lines[node.lineno - 1 : node.end_lineno] if (found := _COMMENT.search(line))
    ]
    first = node.lineno - 1
    while not beside and first and lines[first - 1].lstrip().startswith("# "):
        first -= 1
    return " ".join(beside or (line.strip()[2:] for line in lines[first : node.lineno - 1]))


def _of_type(node: ast.AST, source: _Source) -> tuple[str, ...]:
    """The units of the aliases in an annotation, in their order."""
    if not isinstance(node, ast.Name):
        return tuple(unit for part in ast.iter_child_nodes(node) for unit in _of_type(part, source))
    if node.id in _OF_TYPES:
        return (_OF_TYPES[node.id],)
    if node.id in source.imported:
        return _of_type(node, _source(source.imported[node.id]))
    if isinstance(alias := source.defined.get(node.id), ast.Assign):
        return _read(_comment(alias, source.lines)).units or _of_type(alias.value, source)
    return ()


@cache
def _source(module: str) -> _Source:
    path = Path(getattr(sys.modules.get(module), "__file__", None) or "")
    if module.startswith("cooperative.") and path.suffix != ".py":  # a compiled kernel
        path = kernels.PACKAGE.parent / f"{module.replace('.', '/')}.py"
    lines = linecache.getlines(str(path)) if path.suffix == ".py" else []
    source = _Source(lines, {}, {})
    for node in ast.parse("".join(lines)).body:
        if isinstance(node, ast.ClassDef):
            source.defined[node.name] = node
        elif isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
            source.defined[node.targets[0].id] = node
        elif isinstance(node, ast.ImportFrom) and (node.module or "").startswith("cooperative."):
            source.imported.update((name.name, str(node.module)) for name in node.names if not name.asname)
    return source
