"""Two types for inner loops. Compiled, they are a machine integer and an array of doubles."""

from array import array
from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeAlias

Index: TypeAlias = int  # a count or a place in a sequence, which cannot outgrow 64 bits
if TYPE_CHECKING:
    Floats: TypeAlias = array[float]
else:
    Floats = array


def floats(values: Iterable[float]) -> Floats:
    return array("d", values)
