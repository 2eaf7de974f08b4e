"""Generates a function from a typed message to its payload.

In it, `bits` grows to the right of a leading 1, which keeps count of the length.
Each method here appends one asn1tools type, given an expression for its typed value.
"""

from collections.abc import Callable, Mapping
from typing import Any

from cooperative.its.messages.generated.source import GIVE_UP, Source, is_extensible
from cooperative.its.messages.leaves import Bound, Converter, Listed, Many, Number, Switch
from cooperative.its.messages.records import Choice, Layout, Record


def generate_encoder(
    kind: Any, record: Record, version: int, header: Mapping[str, int]
) -> Callable[[Any], bytes]:
    """`header` has the numbers that do not come from the record, by their names in the schema."""
    source = _Encoder(version, header)
    source.line("bits = 1")
    source.value(kind, record, "message")
    source.end_run()
    source.line("size = bits.bit_length() - 1")
    source.line("return (bits << -size % 8).to_bytes((size + 15) // 8)[1:]")
    encode: Callable[[Any], bytes] = source.function("encode", "message")
    return encode


class _Encoder(Source):
    def __init__(self, version: int, header: Mapping[str, int]) -> None:
        super().__init__(version)
        self._header = header
        self._run: list[tuple[str, int]] = []  # variable, and where in the run it ends
        self._run_width = 0
        self._run_constant = 0  # the fixed bits, less each field's lowest value

    def put(self, width: int, expression: str | None = None, plus: int = 0) -> None:
        self._run_width += width
        self._run_constant = (self._run_constant << width) + plus
        if expression is not None:
            self._run.append((self.keep(expression), self._run_width))

    def keep(self, expression: str) -> str:
        name = self.variable()
        self.line(f"{name} = {expression}")
        return name

    def end_run(self) -> None:
        if self._run_width:
            # From the right, so that the sum stays small for as long as it can.
            terms = [f"({name} << {self._run_width - end})" for name, end in reversed(self._run)]
            terms += [str(self._run_constant), f"(bits << {self._run_width})"]
            self.line(f"bits = {' + '.join(terms)}")
        self._run, self._run_width, self._run_constant = [], 0, 0

    def value(self, kind: Any, converter: Converter, value: str) -> None:
        converter, value = self.resolve(converter), self.keep(value)
        if isinstance(converter, Record):
            return self._sequence(kind, converter.layouts[self.version], value)
        self.put(is_extensible(kind))
        if isinstance(converter, Choice):
            return self._choice(kind, converter, value)
        if isinstance(converter, Many):
            return self._many(kind, converter, value)
        wire = self._wire(converter, value)
        match type(kind).__name__:
            case "Integer":
                self.put(kind.number_of_bits, wire, -kind.minimum)
            case "Enumerated":
                self.put(kind.root_number_of_bits, f"{self.constant(kind.root_data_to_index)}[{wire}]")
            case "Boolean":
                self.put(1, wire)
            case "BitString" if kind.minimum == kind.maximum:
                self.put(kind.minimum, f"int.from_bytes({wire}[0]) >> {-kind.minimum % 8}")
            case _:
                self.line(GIVE_UP)
        return None

    def _wire(self, converter: Converter, value: str) -> str:
        """What `converter.write` gives, with the call spared for the usual values."""
        written = f"{self.constant(converter.write)}({value}, {self.version})"
        if type(converter) is Switch:
            return f"(1 if {value} else 0)"
        if type(converter) is Listed:
            return f"{self.constant(converter.codes)}[{value}]"
        if not isinstance(converter, Number | Bound):
            return written
        if type(converter) is Number and converter.steps is not None:
            scaled = f"(scaled := {value} * {converter.steps!r})"
            written = f"round(scaled) if {converter.low}.0 <= {scaled} <= {converter.high}.0 else {written}"
        elif isinstance(converter, Number) and converter.steps is None:
            in_range = f"type({value}) is int and {converter.low} <= {value} <= {converter.high}"
            written = f"{value} if {in_range} else {written}"
        return f"({converter.write(None, self.version)} if {value} is None else {written})"

    def _many(self, kind: Any, many: Many, items: str) -> None:
        fewest, most = max(many.fewest, kind.minimum), min(many.most, kind.maximum)
        self.line(f"if not {fewest} <= len({items}) <= {most}: {GIVE_UP}")
        self.put(kind.number_of_bits, f"len({items})", -kind.minimum)
        item = self.variable()
        with self.block(f"for {item} in {items}"):
            self.value(kind.element_type, many.item, item)

    def _choice(self, kind: Any, choice: Choice, value: str) -> None:
        for index, member in kind.root_index_to_member.items():
            record = choice.records[member.name]
            with self.block(f"{'elif' if index else 'if'} type({value}) is {self.constant(record.kind)}"):
                self.put(kind.root_number_of_bits, plus=index)
                self.value(member, record, value)
        self.line(f"else: {GIVE_UP}")

    def _sequence(self, kind: Any, layout: Layout, part: str) -> None:
        self.put(is_extensible(kind))
        present = {member.name: self.keep(self._presence(member, layout, part)) for member in kind.optionals}
        self.put(len(present))
        for place, name in enumerate(reversed(present.values())):
            self._run.append((name, self._run_width - place))
        for member in kind.root_members:
            if member.name in present:
                with self.block(f"if {present[member.name]}"):
                    self._member(member, layout, part)
            else:
                self._member(member, layout, part)

    def _presence(self, member: Any, layout: Layout, part: str) -> str:
        if not member.optional:
            raise NotImplementedError(f"{member.name}: no encoder is generated for a DEFAULT")
        if member.name in layout.children:
            defaults = layout.children[member.name].defaults
        else:
            defaults = [(layout.leaves[member.name].field, layout.leaves[member.name].default)]
        differences = " or ".join(
            f"{part}.{field} {'is not' if default is None else '!='} {self.constant(default)}"
            for field, default in defaults
        )
        return f"1 if {differences} else 0"

    def _member(self, member: Any, layout: Layout, part: str) -> None:
        if member.name in self._header:
            self.put(member.number_of_bits, plus=self._header[member.name] - member.minimum)
        elif member.name in layout.children:
            self._sequence(member, layout.children[member.name], part)
        else:
            leaf = layout.leaves[member.name]
            self.value(member, leaf.converter, f"{part}.{leaf.field}")
