"""Converts whole structs, from the `At` annotation on each of their fields.

A field is declared once, with its type, its place in the schema and its unit:

    speed: Annotated[float | None, At("speed.speedValue", SPEED)] = None

A `?` after a name in the path marks it OPTIONAL. It is left out when all the fields below it have their
defaults, and those fields take their defaults when it is absent.
"""

from typing import Any, NamedTuple, get_type_hints

import msgspec

from cooperative.its.messages.faults import read_field
from cooperative.its.messages.leaves import Converter


class Part(msgspec.Struct, frozen=True, kw_only=True):
    """A message, or a container in one. None stands for unavailable or absent."""


class At:
    """A field's dotted path in the schema; one for each protocol version where they differ.

    Without a converter, the path is a SEQUENCE's, and the field says that it is there with nothing in it.
    """

    def __init__(self, path: str | dict[int, str], converter: Converter | None) -> None:
        self.paths = {1: path, 2: path} if isinstance(path, str) else path
        self.converter = converter


class _Leaf(NamedTuple):
    key: str
    optional: bool
    field: str
    default: Any
    converter: Converter


class Layout:
    """One SEQUENCE of the schema. Several nested ones can fill one flat struct."""

    def __init__(self, optional: bool = False) -> None:
        self.optional = optional
        self.leaves: dict[str, _Leaf] = {}
        self.children: dict[str, Layout] = {}
        self.defaults: list[tuple[str, Any]] = []  # of every field at or below this level
        self.empty_field: str | None = None

    def add(self, path: str, field: str, default: Any, converter: Converter | None) -> None:
        self.defaults.append((field, default))
        step, _, rest = path.partition(".")
        key, optional = step.removesuffix("?"), step.endswith("?")
        if not path:
            self.empty_field = field
        elif rest or converter is None:
            self.children.setdefault(key, Layout(optional)).add(rest, field, default, converter)
        else:
            self.leaves[key] = _Leaf(key, optional, field, default, converter)

    def read(self, wire: dict[str, Any], version: int, fields: dict[str, Any]) -> None:
        if self.empty_field is not None:
            fields[self.empty_field] = not wire
        for key, _, field, _, converter in self.leaves.values():
            if key in wire:
                fields[field] = read_field(key, converter.read, wire[key], version)
        for key, child in self.children.items():
            if key in wire:
                read_field(key, child.read, wire[key], version, fields)

    def write(self, part: Part, version: int) -> dict[str, Any]:
        wire = {}
        for key, optional, field, default, converter in self.leaves.values():
            value = getattr(part, field)
            if not optional or value != default:
                try:
                    wire[key] = converter.write(value, version)
                except ValueError as error:
                    raise ValueError(f"{field}: {error}") from None
        for key, child in self.children.items():
            if not child.optional or child.has_content(part):
                wire[key] = child.write(part, version)
        return wire

    def has_content(self, part: Part) -> bool:
        return any(getattr(part, field) != default for field, default in self.defaults)


class Record:
    """A SEQUENCE as a struct."""

    def __init__(self, kind: type[Part]) -> None:
        self.kind = kind
        self.layouts = {1: Layout(), 2: Layout()}
        hints = get_type_hints(kind, include_extras=True)
        for field in msgspec.structs.fields(kind):
            for at in getattr(hints[field.name], "__metadata__", ()):
                for version, path in at.paths.items():
                    self.layouts[version].add(path, field.name, field.default, at.converter)

    def read(self, wire: dict[str, Any], version: int) -> Any:
        fields: dict[str, Any] = {}
        self.layouts[version].read(wire, version, fields)
        return self.kind(**fields)

    def write(self, value: Part, version: int) -> dict[str, Any]:
        return self.layouts[version].write(value, version)


class Choice:
    """A CHOICE as one of several structs. An alternative from a later standard reads as None."""

    def __init__(self, **kinds: type[Part]) -> None:
        self._names = {kind: name for name, kind in kinds.items()}
        self.records = {name: Record(kind) for name, kind in kinds.items()}

    def read(self, wire: tuple[str | None, Any], version: int) -> Any:
        name, content = wire
        return None if name is None else read_field(name, self.records[name].read, content, version)

    def write(self, value: Part, version: int) -> tuple[str, Any]:
        name = self._names.get(type(value))
        if name is None:
            raise ValueError(f"{value!r} is not one of {[kind.__name__ for kind in self._names]}")
        return name, self.records[name].write(value, version)
