"""A user's table as typed settings. An error names the key, and what would be right there."""

import difflib
import enum
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from itertools import takewhile
from pathlib import Path
from types import UnionType
from typing import Any, NamedTuple, TypeVar, Union, get_args, get_origin

import msgspec
from msgspec import inspect

from cooperative.errors import InputError, Problems, SettingWarning
from cooperative.files.notes import note
from cooperative.files.plausible import doubt
from cooperative.files.quantities import NUMBER, advice, in_unit

T = TypeVar("T")

# Marks a pair as least and most. A user may give one number for both.
RANGE = msgspec.Meta(extra={"range": True})
_TYPE_WORDS = {"float": "a number", "int": "a whole number", "str": "text", "bool": "true or false"}
_TYPE_WORDS |= {"object": "a table", "array": "a list", "null": "nothing"}


def convert(
    table: Mapping[str, Any], schema: type[T], source: str | Path, at: str = "", *, warn: bool = False
) -> T:
    """`at` names the table within its file, for errors. With `warn`, an implausible value is warned of."""
    reading = _Reading(str(source))
    try:
        converted = msgspec.convert(reading.spelt_out(table, _type_info(schema), at), schema)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).partition(" - at `$")
        place = (at + place.rstrip("`")).lstrip(".")
        cause = re.sub(r"`([a-z |]+)`", _in_words, cause).replace("Object missing required field", "add")
        cause += reading.unit_advice(place)
        raise InputError(f"{source}: {place + ': ' if place else ''}{cause[0].lower()}{cause[1:]}") from None
    if warn:
        reading.warn()
    return converted


def warn_of_implausible(table: Mapping[str, Any], schema: type, at: str) -> None:
    """For a part of a table that has been converted."""
    reading = _Reading(at)
    reading.spelt_out(table, _type_info(schema), at)
    reading.warn()


def sound_part(
    table: Mapping[str, Any], schema: type, source: str | Path, problems: Problems
) -> dict[str, Any]:
    """Notes every mistake in a table, and returns the table without them."""
    mended: dict[str, Any] = _without_mistakes(table, schema, str(source), "", problems)[0]
    return mended


def _without_mistakes(
    value: Any, schema: Any, source: str, place: str, problems: Problems
) -> tuple[Any, bool]:
    """And whether what is left is whole."""

    def mistake(candidate: Any) -> str | None:
        try:
            convert(candidate, schema, source, place)
        except InputError as error:
            return str(error)
        return None

    if mistake(value) is None:
        return value, True
    before, prefix = len(problems), f"{place}." if place else ""
    options = get_args(schema) if get_origin(schema) in (Union, UnionType) else (schema,)
    for option in options:
        origin, inner = get_origin(option), get_args(option)
        if isinstance(value, Mapping) and isinstance(option, type) and issubclass(option, msgspec.Struct):
            fields = {field.encode_name: field for field in msgspec.structs.fields(option)}
            unknown = [key for key in value if key not in fields]
            problems += [
                f"{source}: unknown key `{prefix}{key}`; {_suggestion(key, fields)}" for key in unknown
            ]
            where = f"{source}: {place}: " if place else f"{source}: "
            problems += [
                f"{where}add `{key}`" for key, f in fields.items() if f.required and key not in value
            ]
            kinds = {key: fields[key].type for key in value if key in fields}
        elif isinstance(value, Mapping) and origin is dict:
            kinds = dict.fromkeys(value, inner[1])
        elif isinstance(value, list) and origin is tuple and inner[-1] is Ellipsis:
            items = [
                _without_mistakes(v, inner[0], source, f"{place}[{i}]", problems) for i, v in enumerate(value)
            ]
            # Those after a lost one would move up, and later errors would name the wrong one.
            value = [item for item, _ in takewhile(lambda found: found[1], items)]
            break
        else:
            continue
        parts = {
            key: _without_mistakes(value[key], kind, source, prefix + key, problems)
            for key, kind in kinds.items()
        }
        value = {key: part for key, (part, whole) in parts.items() if whole}
        break
    if (left := mistake(value)) is not None and len(problems) == before:
        problems.append(left)
    return value, left is None


def _in_words(match: re.Match[str]) -> str:
    names = match[1].split(" | ")
    if not all(name in _TYPE_WORDS for name in names):
        return match[0]
    return " or ".join(_TYPE_WORDS[name] for name in names if name != "null" or len(names) == 1)


_type_info: Callable[[Any], inspect.Type] = cache(inspect.type_info)


class _Field(NamedTuple):
    """Of which a value is the whole or a part. Its note is read only when a unit is needed."""

    owner: type = object
    name: str = ""
    default: object = None
    place: int = 0  # in a row such as [time, speed]

    @property
    def unit(self) -> str | None:
        return note(self.owner, self.name).unit(self.place)


_NO_FIELD = _Field()


class _Reading:
    def __init__(self, source: str) -> None:
        self._source = source
        self._numbers: dict[str, tuple[_Field, Any, bool]] = {}  # by place; and whether it came bare

    def unit_advice(self, place: str) -> str:
        unit = self._numbers[place][0].unit if place in self._numbers else None
        return f"; {advice(unit)}" if unit else ""

    def warn(self) -> None:
        for place, (field, value, bare) in self._numbers.items():
            if value in (0, field.default):
                continue
            if text := doubt(field.name, value, field.unit or "", field.default, bare):
                setting = re.sub(r"(\[\d+\])+$", "", place)
                warnings.warn(f"{setting}: {text}", SettingWarning, stacklevel=1)

    def spelt_out(self, value: Any, info: inspect.Type, place: str, field: _Field = _NO_FIELD) -> Any:
        """Converts units, puts choices in the schema's own case, and refuses unknown keys."""
        source = self._source
        if isinstance(info, inspect.Metadata):
            if info.extra != RANGE.extra:
                return self.spelt_out(value, info.type, place, field)
            ends = [value, value] if isinstance(value, int | float | str) else value
            return _range(self.spelt_out(ends, info.type, place, field), source, place)
        if isinstance(info, inspect.UnionType):
            options = [option for option in info.types if not isinstance(option, inspect.NoneType)]
            is_text = any(
                isinstance(o, inspect.StrType | inspect.LiteralType | inspect.EnumType) for o in options
            )
            if len(options) < len(info.types) and not is_text and str(value).lower() == "none":
                return None  # TOML has no null, but a layer must be able to take back what one below it set
            if isinstance(value, Mapping) and len(options) > 1:
                options = [option for option in options if isinstance(option, inspect.StructType)]
            return self.spelt_out(value, options[0], place, field) if len(options) == 1 else value
        if isinstance(info, inspect.StructType) and isinstance(value, Mapping):
            return self._table(value, info, f"{place}." if place else "")
        if isinstance(info, inspect.VarTupleType | inspect.ListType) and isinstance(value, list | tuple):
            return [
                self.spelt_out(one, info.item_type, f"{place}[{i}]", field) for i, one in enumerate(value)
            ]
        if isinstance(info, inspect.VarTupleType) and isinstance(value, str):
            return [self.spelt_out(value, info.item_type, place, field)]
        if isinstance(info, inspect.TupleType) and isinstance(value, list | tuple):
            if len(value) != len(info.item_types):
                return value
            return [
                self.spelt_out(value[i], kind, f"{place}[{i}]", field._replace(place=i))
                for i, kind in enumerate(info.item_types)
            ]
        if isinstance(info, inspect.FloatType):
            return self._number(value, place, field)
        if isinstance(info, inspect.IntType) and isinstance(value, str):
            raise InputError(f"{source}: {place}: expected a whole number, got the text `{value:.40}`")
        if isinstance(info, inspect.DictType) and isinstance(value, Mapping):
            return {key: self.spelt_out(one, info.value_type, f"{place}.{key}") for key, one in value.items()}
        if (
            isinstance(info, inspect.EnumType)
            and issubclass(info.cls, enum.StrEnum)
            and isinstance(value, str)
        ):
            return _choice(value, [member.value for member in info.cls], source, place)
        if isinstance(info, inspect.LiteralType) and isinstance(value, str):
            return _choice(value, [str(option) for option in info.values], source, place)
        return value

    def _table(self, table: Mapping[str, Any], info: inspect.StructType, prefix: str) -> dict[str, Any]:
        fields = {field.encode_name: field for field in info.fields}
        for key in table:
            if key not in fields:
                raise InputError(f"{self._source}: unknown key `{prefix}{key}`; {_suggestion(key, fields)}")
        return {
            key: self.spelt_out(
                value, fields[key].type, prefix + key, _Field(info.cls, fields[key].name, fields[key].default)
            )
            for key, value in table.items()
        }

    def _number(self, value: Any, place: str, field: _Field) -> Any:
        number = value
        if isinstance(value, str):
            try:
                number = in_unit(value, field.unit or "")
            except ValueError as error:
                raise InputError(f"{self._source}: {place}: {error}") from None
        self._numbers[place] = field, number, number is value or re.fullmatch(NUMBER, value) is not None
        return number


def _range(value: Any, source: str, place: str) -> Any:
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
