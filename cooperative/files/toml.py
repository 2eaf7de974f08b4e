"""Users' TOML files as typed settings: any encoding, keys and choices in any case, errors in one line."""

import re
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import msgspec

from cooperative.errors import InputError
from cooperative.files.quantities import NUMBER
from cooperative.files.text import read_text
from cooperative.files.typed import convert as convert

Table = dict[str, Any]

MAX_BYTES = 1_000_000
MAX_DEPTH = 16  # of tables and arrays within each other
MAX_BASES = 8  # files that build on each other
# Closing quotes are optional, so that an unclosed string is scanned only once.
_STRING_OR_COMMENT = re.compile(
    r"""("{3}(?:[^"\\]|\\[\s\S]|"(?!""))*+(?:"{3,5})?|'{3}(?:[^']|'(?!''))*+(?:'{3,5})?"""
    r"""|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|#.*)"""
)
_LONG_KEY = re.compile(rf"\.(?:[\w \t-]*+\.){{{MAX_DEPTH}}}")  # tomllib's time grows with its square
# Word processors and web pages put these in place of spaces, quotes and minus signs.
_PLAIN_SIGNS = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u3000": " ", "\u2212": "-"})
_HINTS = (
    (re.compile("^```"), "remove the Markdown fence"),
    (re.compile("[“”„‘’]"), "use straight quotes"),
    (re.compile(r'"[^"]*\\'), "write a path with / or in single quotes"),
    (re.compile(r"=\s*-?\d+,\d"), "write numbers with a decimal point"),
    (re.compile(r"=\s*[A-Za-z]"), "put text in quotes"),
    (re.compile(r"[=,\[]\s*-?[\d.]+\s*[A-Za-z%°µ]"), 'put a number with a unit in quotes, as in "80 km/h"'),
)
_WITH_UNIT = re.compile(rf"(?<=[=,\[])\s*+({NUMBER} *+[a-wyzA-Z%°µ][\w/^%°]*+)(?=\s*[,\]}}])")
_BOOLEAN = re.compile(r"(?<=[=,\[])(\s*)(true|false)\b", re.IGNORECASE)


def read_toml(path: Path) -> Table:
    """Keys come back in lower case, with underscores for hyphens."""
    return parse_toml(read_text(path, MAX_BYTES), str(path))


def parse_toml(text: str, source: str) -> Table:
    parts = _STRING_OR_COMMENT.split(text)
    parts[::2] = [
        _BOOLEAN.sub(lambda match: match[0].lower(), part.translate(_PLAIN_SIGNS)) for part in parts[::2]
    ]
    if _LONG_KEY.search("".join(parts[::2])):
        raise _too_deep(source)
    try:
        table: Table = _with_plain_keys(tomllib.loads("".join(parts)), source, 0)
    except RecursionError:
        raise _too_deep(source) from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{source}: not valid TOML: {error}{_hint(text, str(error))}") from None
    return table


def _too_deep(source: str) -> InputError:
    return InputError(f"{source}: nested deeper than the limit of {MAX_DEPTH} levels")


def _hint(text: str, error: str) -> str:
    number = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(number[1]) - 1 if number else -1][:500]
    return next((f"; {cure}" for sign, cure in _HINTS if sign.search(line)), "")


def _with_plain_keys(value: Any, source: str, depth: int) -> Any:
    if depth > MAX_DEPTH:
        raise _too_deep(source)
    if isinstance(value, list):
        return [_with_plain_keys(item, source, depth + 1) for item in value]
    if not isinstance(value, dict):
        return value
    table: Table = {}
    for key, item in value.items():
        plain = key.strip().lower().replace("-", "_")
        if plain in table:
            raise InputError(f"{source}: `{key}` is given twice, in different spellings; keep one")
        table[plain] = _with_plain_keys(item, source, depth + 1)
    return table


def parse_assignment(assignment: str) -> Table:
    """`a.b=1` as nested tables. A value that is no TOML, such as a bare name, a path or `80km/h`, is text."""
    key, equals, value = assignment.partition("=")
    if not equals or not re.fullmatch(r"\s*[\w-]+(\.[\w-]+)*\s*", key, re.ASCII):
        raise InputError(f"--set {assignment}: write it as KEY=VALUE, such as radio.loss=0.2")
    try:
        return parse_toml(f"{key} = {value}", f"--set {key}")
    except InputError:
        if value.lstrip().startswith(("[", "{")):
            parts = _STRING_OR_COMMENT.split(value)
            parts[::2] = [_WITH_UNIT.sub(r'"\1"', part) for part in parts[::2]]
            return parse_toml(f"{key} = {''.join(parts)}", f"--set {key}")
        return parse_toml(f"{key} = {msgspec.json.encode(value.strip()).decode()}", f"--set {key}")


def merged(*layers: Mapping[str, Any]) -> Table:
    """Later layers win. Tables merge key by key; lists are replaced whole."""
    result: Table = {}
    for layer in layers:
        for key, value in layer.items():
            both_tables = isinstance(value, dict) and isinstance(result.get(key), dict)
            result[key] = merged(result[key], value) if both_tables else value
    return result


def find_file(name: str, kind: str, built_in: Path, beside: Path = Path()) -> Path:
    """A file relative to `beside`, or else the built-in of that name."""
    for path in (beside / name, beside / name.replace("\\", "/")):
        try:
            if path.expanduser().exists() and not path.is_dir():
                return path.expanduser()
        except (OSError, RuntimeError, ValueError):
            break
    known = {path.stem: path for path in sorted(built_in.glob("*.toml"), key=lambda path: path.stem)}
    found = known.get(name.strip().lower().replace("_", "-"))
    if found is None:
        raise InputError(f"{name}: no such file, and no built-in {kind}; choose from {', '.join(known)}")
    return found


def read_with_bases(
    path: Path, kind: str, built_in: Path, anchor: Callable[[Table, Path], Table] = lambda table, _: table
) -> Table:
    """A file on top of the one that its `base` names. `anchor` ties a file's own paths to its folder."""
    layers: list[Table] = []
    at = path
    while len(layers) < MAX_BASES:
        table = anchor(read_toml(at), at.parent)
        if isinstance(version := table.get("format"), int) and version > 1:
            raise InputError(f"{at}: format {version} is from a later release; upgrade to open it")
        layers.insert(0, table)
        base = table.pop("base", None)
        if base is None:
            return merged(*layers)
        try:
            at = find_file(str(base), kind, built_in, at.parent)
        except InputError as error:
            raise InputError(f"{at}: base {error}") from None
    raise InputError(
        f"{path}: more than {MAX_BASES} files build on each other; does a `base` lead in a circle?"
    )
