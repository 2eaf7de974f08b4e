"""A user's table as typed settings. An error names the key, and what would be right there."""

import difflib
import enum
import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

from cooperative.errors import InputError

T = TypeVar("T")

# Marks a pair as least and most. A user may give one number for both.
RANGE = msgspec.Meta(extra={"range": True})
_TYPE_WORDS = {"float": "a number", "int": "a whole number", "str": "text", "bool": "true or false"}
_TYPE_WORDS |= {"object": "a table", "array": "a list", "null": "nothing"}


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
        if info.extra == RANGE.extra:
            value = _range(value, source, place)
        return _spelt_out(value, info.type, source, place)
    if isinstance(info, inspect.UnionType):
        options = [option for option in info.types if not isinstance(option, inspect.NoneType)]
        is_text = any(
            isinstance(o, inspect.StrType | inspect.LiteralType | inspect.EnumType) for o in options
        )
        if len(options) < len(info.types) and not is_text and str(value).lower() == "none":
            return None  # TOML has no null, but a layer must be able to take back what one below it set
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
    if isinstance(info, inspect.VarTupleType) and isinstance(value, str):
        return [_spelt_out(value, info.item_type, source, place)]
    if isinstance(info, inspect.FloatType | inspect.IntType) and isinstance(value, str):
        raise InputError(
            f"{source}: {place}: expected a bare number, such as 0.5, got the text `{value:.40}`"
        )
    if isinstance(info, inspect.DictType) and isinstance(value, Mapping):
        return {
            key: _spelt_out(item, info.value_type, source, f"{place}.{key}") for key, item in value.items()
        }
    if isinstance(info, inspect.EnumType) and issubclass(info.cls, enum.StrEnum) and isinstance(value, str):
        return _choice(value, [member.value for member in info.cls], source, place)
    if isinstance(info, inspect.LiteralType) and isinstance(value, str):
        return _choice(value, [str(option) for option in info.values], source, place)
    return value


def _range(value: Any, source: str, place: str) -> Any:
    if isinstance(value, int | float):
        return [value, value]
    numbers = isinstance(value, list) and all(isinstance(item, int | float) for item in value)
    if numbers and (len(value) != 2 or value[0] > value[1]):
        raise InputError(f"{source}: {place}: write a range as [least, most], or as one number")
    return value


def _choice(value: str, options: list[str], source: str, place: str) -> str:
    for option in options:
        if option.lower().replace("_", "-") == value.strip().lower().replace("_", "-"):
            return option
    raise InputError(f"{source}: {place}: `{value}` is unknown; choose from {', '.join(options)}")


def _suggestion(key: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(key, list(known), n=1)
    return f"did you mean `{close[0]}`?" if close else f"choose from {', '.join(known)}"
