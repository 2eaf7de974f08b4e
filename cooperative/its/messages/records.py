"""Converts whole structs, from the `At` annotation on each of their fields.

A field is declared once, with its type, its place in the schema and its unit:

    speed: Annotated[float | None, At("speed.speedValue", SPEED)] = None

A `?` after a name in the path marks it OPTIONAL. It is left out when all the fields below it have their
defaults, and those fields take their defaults when it is absent.
"""

from typing import Any, NamedTuple, get_type_hints

import msgspec

from cooperative.its.messages.leaves import Converter


class Part(msgspec.Struct, frozen=True, kw_only=True):
    """A message, or a container in one. None stands for unavailable or absent."""


class At:
    """A field's dotted path in the schema; one for each protocol version where they differ."""

    def __init__(self, path: str | dict[int, str], converter: Converter) -> None:
        self.paths = {1: path, 2: path} if isinstance(path, str) else path
        self.converter = converter


class _Leaf(NamedTuple):
    key: str
    optional: bool
    field: str
    default: Any
    converter: Converter


class _Sequence:
    """One SEQUENCE of the schema. Several nested ones can fill one flat struct."""

    def __init__(self, optional: bool = False) -> None:
        self.optional = optional
        self.leaves: list[_Leaf] = []
        self.children: dict[str, _Sequence] = {}
        self.defaults: list[tuple[str, Any]] = []  # of every field at or below this level

    def add(self, path: str, field: str, default: Any, converter: Converter) -> None:
        self.defaults.append((field, default))
        step, _, rest = path.partition(".")
        key, optional = step.removesuffix("?"), step.endswith("?")
        if rest:
            self.children.setdefault(key, _Sequence(optional)).add(rest, field, default, converter)
        else:
            self.leaves.append(_Leaf(key, optional, field, default, converter))

    def read(self, wire: dict[str, Any], version: int, fields: dict[str, Any]) -> None:
        for key, _, field, _, converter in self.leaves:
            if key in wire:
                try:
                    fields[field] = converter.read(wire[key], version)
                except ValueError as error:
                    raise ValueError(f"{key}: {error}") from None
        for key, child in self.children.items():
            if key in wire:
                child.read(wire[key], version, fields)

    def write(self, part: Part, version: int) -> dict[str, Any]:
        wire = {}
        for key, optional, field, default, converter in self.leaves:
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
        self._kind = kind
        self._layouts = {1: _Sequence(), 2: _Sequence()}
        hints = get_type_hints(kind, include_extras=True)
        for field in msgspec.structs.fields(kind):
            for at in getattr(hints[field.name], "__metadata__", ()):
                for version, path in at.paths.items():
                    self._layouts[version].add(path, field.name, field.default, at.converter)

    def read(self, wire: dict[str, Any], version: int) -> Any:
        fields: dict[str, Any] = {}
        self._layouts[version].read(wire, version, fields)
        return self._kind(**fields)

    def write(self, value: Part, version: int) -> dict[str, Any]:
        return self._layouts[version].write(value, version)


class Choice:
    """A CHOICE as one of several structs. An alternative from a later standard reads as None."""

    def __init__(self, **kinds: type[Part]) -> None:
        self._names = {kind: name for name, kind in kinds.items()}
        self._records = {name: Record(kind) for name, kind in kinds.items()}

    def read(self, wire: tuple[str | None, Any], version: int) -> Any:
        name, content = wire
        return None if name is None else self._records[name].read(content, version)

    def write(self, value: Part, version: int) -> tuple[str, Any]:
        name = self._names.get(type(value))
        if name is None:
            raise ValueError(f"{value!r} is not one of {[kind.__name__ for kind in self._names]}")
        return name, self._records[name].write(value, version)
