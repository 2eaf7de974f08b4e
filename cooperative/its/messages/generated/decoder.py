"""Generates a function from a payload to a typed message.

In it, `bits` is the payload and `left` counts its unread bits. Past the end, a negative shift raises.
Each method here consumes one asn1tools type, and gives an expression for its typed value.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from cooperative.its.messages.generated.source import GIVE_UP, Source, is_extensible
from cooperative.its.messages.leaves import Converter, Many, Number
from cooperative.its.messages.records import Choice, Layout, Record

WIDEST_TABLE = 8  # bits; a field this narrow is looked up in a table of what its converter gives


def generate_decoder(kind: Any, record: Record, version: int) -> Callable[[bytes], Any]:
    source = _Decoder(version)
    source.line("bits, left = int.from_bytes(payload), 8 * len(payload)")
    message = source.value(kind, record)
    source.end_run()
    source.line(f"return {message}")
    decode: Callable[[bytes], Any] = source.function("decode", "payload")
    return decode


def lookup_table(kind: Any, converter: Converter, version: int) -> tuple[int, tuple[Any, ...]] | None:
    """A narrow field's width, and its typed values up to the first bad one. None for any other field."""
    wires: Iterable[Any]
    match type(kind).__name__:
        case "Integer" if kind.number_of_bits <= WIDEST_TABLE:
            width = kind.number_of_bits
            wires = range(kind.minimum, kind.minimum + (1 << width))
        case "Enumerated":
            width, wires = kind.root_number_of_bits, kind.root_index_to_data.values()
        case "Boolean":
            width, wires = 1, (False, True)
        case "BitString" if kind.minimum == kind.maximum <= WIDEST_TABLE:
            width = kind.minimum
            wires = (_bit_string(raw, width) for raw in range(1 << width))
        case _:
            return None
    values = []
    with suppress(ValueError):
        for wire in wires:
            values.append(converter.read(wire, version))
    return width, tuple(values)


class _Decoder(Source):
    def __init__(self, version: int) -> None:
        super().__init__(version)
        self._run: list[tuple[str, int, int]] = []  # variable, width, and where in the run it ends
        self._run_width = 0
        self._refusals: list[str] = []

    def take(self, width: int) -> str:
        """The variable that holds the next bits once the run has ended."""
        if width == 0:
            return "0"
        self._run_width += width
        self._run.append((self.variable(), width, self._run_width))
        return self._run[-1][0]

    def end_run(self) -> None:
        if self._run_width:
            self.line(f"left -= {self._run_width}")
            self.line(f"run = bits >> left & {(1 << self._run_width) - 1}")
        for name, width, end in self._run:
            shift = f" >> {self._run_width - end}" if end < self._run_width else ""
            mask = f" & {(1 << width) - 1}" if end > width else ""
            self.line(f"{name} = run{shift}{mask}")
        if self._refusals:
            self.line(f"if {' or '.join(self._refusals)}: {GIVE_UP}")
        self._run, self._run_width, self._refusals = [], 0, []

    def assign(self, name: str, expression: str) -> None:
        self.end_run()
        self.line(f"{name} = {expression}")

    def value(self, kind: Any, converter: Converter) -> str:
        converter = self.resolve(converter)
        if isinstance(converter, Record):
            return self._record(kind, converter)
        self._refuse_extension(kind)
        if isinstance(converter, Choice):
            return self._choice(kind, converter)
        if isinstance(converter, Many):
            return self._many(kind, converter)
        if narrow := lookup_table(kind, converter, self.version):
            width, values = narrow
            return f"{self.constant(values)}[{self.take(width)}]"  # a bad value raises IndexError
        match type(kind).__name__:
            case "Integer" if isinstance(converter, Number):
                return self._number(kind, converter)
            case "BitString":
                return self._bits(kind, converter)
        self._refusals.append("True")
        return "None"

    def _refuse_extension(self, kind: Any) -> None:
        if is_extensible(kind):
            self._refusals.append(self.take(1))

    def _number(self, kind: Any, number: Number) -> str:
        raw, lowest = self.take(kind.number_of_bits), kind.minimum
        value = f"({raw} + {lowest})" if lowest else raw
        if number.steps is not None:
            value = f"{value} / {number.steps!r}"
        # Only a plain number is converted in line. The ends of the range are the converter's business.
        first, last = number.low - lowest, number.high - (number.infinite is not None) - lowest
        if first == 0 and last + 1 == 1 << kind.number_of_bits:
            return value
        other = f"{self.constant(number.read)}({raw} + {lowest}, {self.version})"
        if number.unavailable is not None:
            other = f"None if {raw} == {number.unavailable - lowest} else {other}"
        return f"({value} if {f'{first} <= ' if first else ''}{raw} <= {last} else {other})"

    def _size(self, kind: Any) -> str:
        size = self.variable()
        self.assign(size, f"{self.take(kind.number_of_bits)} + {kind.minimum}")
        return size

    def _bits(self, kind: Any, converter: Converter) -> str:
        size, result = self._size(kind), self.variable()
        self.line(f"left -= {size}")
        wire = f"{self.constant(_bit_string)}(bits >> left & (1 << {size}) - 1, {size})"
        self.assign(result, f"{self.constant(converter.read)}({wire}, {self.version})")
        return result

    def _many(self, kind: Any, many: Many) -> str:
        size, items = self._size(kind), self.variable()
        self._refusals.append(f"{size} > {min(many.most, kind.maximum)}")
        self.assign(items, "[]")
        with self.block(f"for _ in range({size})"):
            item = self.value(kind.element_type, many.item)
            self.end_run()
            self.line(f"{items}.append({item})")
        return f"tuple({items})"

    def _choice(self, kind: Any, choice: Choice) -> str:
        chosen, result = self.take(kind.root_number_of_bits), self.variable()
        for index, member in kind.root_index_to_member.items():
            with self.block(f"{'elif' if index else 'if'} {chosen} == {index}"):
                self.assign(result, self.value(member, choice.records[member.name]))
        self.line(f"else: {GIVE_UP}")
        return result

    def _record(self, kind: Any, record: Record) -> str:
        fields = self._sequence(kind, record.layouts[self.version])
        positional = [fields.pop(field) for field in record.kind.__match_args__]
        arguments = ", ".join([*positional, *(f"{field}={value}" for field, value in fields.items())])
        return f"{self.constant(record.kind)}({arguments})"

    def _sequence(self, kind: Any, layout: Layout) -> dict[str, str]:
        self._refuse_extension(kind)
        presence = self.take(len(kind.optionals))
        fields = {}
        if layout.empty_field is not None:
            fields[layout.empty_field] = f"not {presence}"
        for member in kind.root_members:
            if member not in kind.optionals:
                fields |= self._member(member, layout)
                continue
            absent = self._absent(member, layout)
            names = {field: self.variable() for field in absent}
            with self.block(f"if {presence} & {1 << kind.optionals[::-1].index(member)}"):
                for field, value in self._member(member, layout).items():
                    self.assign(names[field], value)
            with self.block("else"):
                for field, default in absent.items():
                    self.assign(names[field], self.constant(default))
            fields |= names
        return fields

    def _member(self, member: Any, layout: Layout) -> dict[str, str]:
        if member.name in layout.children:
            return self._sequence(member, layout.children[member.name])
        if (leaf := layout.leaves.get(member.name)) is not None:
            return {leaf.field: self.value(member, leaf.converter)}
        self._run_width += member.number_of_bits  # a number in the header that the record does not keep
        return {}

    def _absent(self, member: Any, layout: Layout) -> dict[str, Any]:
        if member.name in layout.children:
            return dict(layout.children[member.name].defaults)
        leaf = layout.leaves[member.name]
        return {
            leaf.field: leaf.default if member.optional else leaf.converter.read(member.default, self.version)
        }


def _bit_string(raw: int, size: int) -> tuple[bytes, int]:
    return (raw << -size % 8).to_bytes((size + 7) // 8), size
