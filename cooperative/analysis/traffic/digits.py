"""Prints columns of numbers as CSV, a digit of all rows at a time: several times as fast as Python."""

from collections.abc import Iterable, Iterator

import numpy as np

from cooperative.analysis.traffic.table import Column


def csv_rows(columns: Iterable[tuple[Column, int]]) -> str:
    """Each column comes with its number of decimals. What is not finite is an empty cell."""
    places = []
    for values, decimals in columns:
        places += [*_characters(values, decimals), np.full(len(values), ord(","), np.uint8)]
    places[-1][:] = ord("\n")
    return np.array(places).T.tobytes().translate(None, b"\0").decode()


def _characters(values: Column, decimals: int) -> Iterator[Column]:
    """From left to right, with 0 where a row has none."""
    known = np.isfinite(values)
    scaled = np.rint(np.where(known, values, 0).astype(float) * 10**decimals)
    yield (scaled < 0) * np.uint8(ord("-"))
    largest = int(np.abs(scaled).max(initial=0))
    rest = np.abs(scaled).astype(np.min_scalar_type(largest))
    digits = []
    for place in range(max(len(str(largest)), decimals + 1)):
        higher = rest // 10
        shown = known if place <= decimals else rest > 0
        digits.append(((rest - 10 * higher).astype(np.uint8) + ord("0")) * shown)
        if place == decimals - 1:
            digits.append(known * np.uint8(ord(".")))
        rest = higher
    yield from reversed(digits)
