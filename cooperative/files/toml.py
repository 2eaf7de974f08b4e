"""Users' TOML files as typed settings: any encoding, keys and choices in any case, errors in one line."""

import difflib
import enum
import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

from cooperative.errors import InputError
from cooperative.files.text import read_text

Table = dict[str, Any]
T = TypeVar("T")

MAX_BYTES = 1_000_000
MAX_DEPTH = 16  # of tables and arrays within each other
MAX_BASES = 8  # files that build on each other
_STRING_OR_COMMENT = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*)""")
_BOOLEAN = re.compile(r"(?<=[=,\[])(\s*)(true|false)\b", re.IGNORECASE)
_TYPE_WORDS = {"float": "a number", "int": "a whole number", "str": "text", "bool": "true or false"}
_TYPE_WORDS |= {"object": "a table", "array": "a list", "null": "nothing"}


def read_toml(path: Path) -> Table:
    """Keys come back in lower case, with underscores for hyphens."""
    return parse_toml(read_text(path, MAX_BYTES), str(path))


def parse_toml(text: str, source: str) -> Table:
    parts = _STRING_OR_COMMENT.split(text)
    parts[::2] = [_BOOLEAN.sub(lambda match: match[0].lower(), part) for part in parts[::2]]
    try:
        table: Table = _with_plain_keys(tomllib.loads("".join(parts)), source, 0)
    except RecursionError:
        raise InputError(f"{source}: nested deeper than the limit of {MAX_DEPTH} levels") from None
    except ValueError as error:
        raise InputError(f"{source}: not valid TOML: {error}") from None
    return table


def _with_plain_keys(value: Any, source: str, depth: int) -> Any:
    if depth > MAX_DEPTH:
        raise InputError(f"{source}: nested deeper than the limit of {MAX_DEPTH} levels")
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
    """`a.b=1` as nested tables. A value that is no TOML, such as a bare name or path, is text."""
    key, equals, value = assignment.partition("=")
    if not equals or not re.fullmatch(r"\s*[\w-]+(\.[\w-]+)*\s*", key, re.ASCII):
        raise InputError(f"--set {assignment}: write it as KEY=VALUE, such as radio.loss=0.2")
    try:
        return parse_toml(f"{key} = {value}", "--set")
    except InputError:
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
    known = {path.stem: path for path in sorted(built_in.glob("*.toml"))}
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


def convert(table: Mapping[str, Any], schema: type[T], source: str | Path, at: str = "") -> T:
    """`at` names the table within its file, for errors."""
    try:
        return msgspec.convert(_spelt_out(table, _type_info(schema), str(source), at), schema)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).partition(" - at `$")
        place = (at + place.rstrip("`")).lstrip(".")
        cause = re.sub(r"`([a-z |]+)`", _in_words, cause).replace("Object missing required field", "add")
        raise InputError(f"{source}: {place + ': ' if place else ''}{cause[0].lower()}{cause[1:]}") from None


def _in_words(match: re.Match[str]) -> str:
    names = match[1].split(" | ")
    if not all(name in _TYPE_WORDS for name in names):
        return match[0]
    return " or ".join(_TYPE_WORDS[name] for name in names if name != "null" or len(names) == 1)


_type_info: Callable[[Any], inspect.Type] = cache(inspect.type_info)


def _spelt_out(value: Any, info: inspect.Type, source: str, place: str) -> Any:
    """Puts choices in the schema's own case, and refuses unknown keys with a suggestion."""
    if isinstance(info, inspect.Metadata):
        return _spelt_out(value, info.type, source, place)
    if isinstance(info, inspect.UnionType):
        options = [option for option in info.types if not isinstance(option, inspect.NoneType)]
        return _spelt_out(value, options[0], source, place) if len(options) == 1 else value
    if isinstance(info, inspect.StructType) and isinstance(value, Mapping):
        fields = {field.encode_name: field.type for field in info.fields}
        prefix = f"{place}." if place else ""
        for key in value:
            if key not in fields:
                raise InputError(f"{source}: unknown key `{prefix}{key}`; {_suggestion(key, fields)}")
        return {key: _spelt_out(item, fields[key], source, prefix + key) for key, item in value.items()}
    if isinstance(info, inspect.VarTupleType | inspect.ListType) and isinstance(value, list | tuple):
        return [_spelt_out(item, info.item_type, source, f"{place}[{i}]") for i, item in enumerate(value)]
    if isinstance(info, inspect.DictType) and isinstance(value, Mapping):
        return {
            key: _spelt_out(item, info.value_type, source, f"{place}.{key}") for key, item in value.items()
        }
    if isinstance(info, inspect.EnumType) and issubclass(info.cls, enum.StrEnum) and isinstance(value, str):
        return _choice(value, [member.value for member in info.cls], source, place)
    if isinstance(info, inspect.LiteralType) and isinstance(value, str):
        return _choice(value, [str(option) for option in info.values], source, place)
    return value


def _choice(value: str, options: list[str], source: str, place: str) -> str:
    for option in options:
        if option.lower().replace("_", "-") == value.strip().lower().replace("_", "-"):
            return option
    raise InputError(f"{source}: {place}: `{value}` is unknown; choose from {', '.join(options)}")


def _suggestion(key: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(key, list(known), n=1)
    return f"did you mean `{close[0]}`?" if close else f"choose from {', '.join(known)}"
