"""Says where in a payload a fault lies, by decoding it once more with every field watched."""

from collections.abc import Callable
from copy import copy
from functools import cache
from typing import Any

Path = tuple[str | int, ...]  # names in the schema, and indices into its lists


class FieldError(ValueError):
    """A received value that has no meaning. `path` leads to it, by schema names and list indices."""

    def __init__(self, step: str | int, cause: Exception) -> None:
        super().__init__(str(cause))
        self.path: Path = (step, *getattr(cause, "path", ()))


def read_field(step: str | int, read: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return read(*arguments)
    except (ValueError, OverflowError) as error:  # an extensible integer can be too large for a float
        raise FieldError(step, error) from None


def describe_fault(compiled: Any, payload: bytes, problem: str, path: Path = ()) -> str:
    """One line with the field and the offset of its first bit. No `path`: where asn1tools gives up."""
    from asn1tools.codecs.uper import Decoder

    decoder = Decoder(bytearray(payload))
    decoder.trail = trail = _Trail()
    try:
        _watched(compiled.type).decode(decoder)
    except Exception:  # the caller has met the same error, and has its text
        path = trail.path
    bit = trail.starts[path]
    field = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    return f"{compiled.type.name}{field} at bit {bit} (byte {bit // 8}) of the message: {problem}"


class _Trail:
    def __init__(self) -> None:
        self.path: Path = ()  # of the field being decoded
        self.starts: dict[Path, int] = {(): 0}
        self._lengths: dict[Path, int] = {}

    def enter(self, name: str, bit: int) -> None:
        """The items of a list have no name."""
        index = self._lengths.get(self.path, 0)
        self._lengths[self.path] = index + 1
        self.path += (name or index,)
        self.starts[self.path] = bit


@cache
def _watched(kind: Any) -> Any:
    """A copy of an asn1tools type, whose members note their starts in the decoder's trail."""
    kind = copy(kind)
    if hasattr(kind, "root_members"):
        kind.root_members = [_watched_member(member) for member in kind.root_members]
        kind.optionals = [member for member in kind.root_members if member.optional or member.has_default()]
    elif hasattr(kind, "root_index_to_member"):
        members = kind.root_index_to_member.items()
        kind.root_index_to_member = {index: _watched_member(member) for index, member in members}
    elif hasattr(kind, "element_type"):
        kind.element_type = _watched_member(kind.element_type)
    return kind


def _watched_member(member: Any) -> Any:
    inner = _watched(member)

    def decode(decoder: Any) -> Any:
        decoder.trail.enter(member.name, decoder.number_of_read_bits())
        value = inner.decode(decoder)
        decoder.trail.path = decoder.trail.path[:-1]
        return value

    outer = copy(inner)
    outer.decode = decode
    return outer
