"""Narrow columns that grow by batches: millions of messages fit in memory only this way."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Column = NDArray[Any]
Table = dict[str, Column]


class GrowingTable:
    def __init__(self, types: Mapping[str, str]) -> None:
        self._types = types
        self._bytes = {name: bytearray() for name in types}
        self.size = 0

    def add(self, batch: Mapping[str, Column], rows: Column) -> None:
        """`rows` are indices. In a column of whole numbers, NaN becomes 0."""
        for name, kind in self._types.items():
            values = batch[name][rows]
            whole = kind[0] != "f" and values.dtype.kind == "f"
            self._bytes[name] += (np.nan_to_num(values) if whole else values).astype(kind).tobytes()
        self.size += len(rows)

    def finish(self) -> Table:
        return {name: np.frombuffer(self._bytes.pop(name), kind) for name, kind in self._types.items()}


def by_station(table: Table) -> dict[int, Column]:
    """Each station's rows, in time order."""
    order = np.lexsort((table["time"], table["station"])).astype(np.uint32)
    stations = table["station"][order]
    starts = np.flatnonzero(stations[1:] != stations[:-1]) + 1
    return {int(table["station"][rows[0]]): rows for rows in np.split(order, starts) if len(rows)}


def take(table: Table, rows: Column | slice) -> Table:
    return {name: column[rows] for name, column in table.items()}


class View(Table):
    """Some rows of a table. A column is copied out whenever it is read, and never kept, to save memory."""

    def __init__(self, table: Table, rows: Column) -> None:
        super().__init__()
        self._table, self._rows = table, rows

    def __missing__(self, name: str) -> Column:
        return self._table[name].take(self._rows)

    def narrowed(self, rows: Column) -> "View":
        return View(self._table, self._rows[rows])


def typical(values: Column) -> float | None:
    """The median of those that are known."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else None


def rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(float(value), digits) + 0.0
