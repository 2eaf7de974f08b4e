"""Splits a trace's rows into runs: a file may hold several drives, or several cars."""

from collections.abc import Sequence
from itertools import pairwise

from cooperative.files.table import Table

# A clock that falls back into this first share of its run has started again; any other fall is a fault.
_RESTART_SHARE = 0.1


def split_runs(
    table: Table, lines: Sequence[int], times: Sequence[float], labels: Sequence[Sequence[str]]
) -> list[list[int]]:
    """Each run's rows in time order. `labels` are the columns that may say which run a row belongs to."""
    rows = list(range(len(times)))
    if all(earlier < later for earlier, later in pairwise(times)):
        return [rows]
    for column in labels:
        groups: dict[str, list[int]] = {}
        for row, label in enumerate(column):
            groups.setdefault(label, []).append(row)
        if 1 < len(groups) <= len(rows) / 2 and "" not in groups:
            return [
                run for group in groups.values() for run in _split_at_restarts(table, lines, times, group)
            ]
    return _split_at_restarts(table, lines, times, rows)


def _split_at_restarts(
    table: Table, lines: Sequence[int], times: Sequence[float], rows: list[int]
) -> list[list[int]]:
    falls = sum(times[later] < times[earlier] for earlier, later in pairwise(rows))
    rises = sum(times[later] > times[earlier] for earlier, later in pairwise(rows))
    if falls > rises:  # the newest row comes first
        rows = rows[::-1]
    runs = [[rows[0]]]
    for previous, row in pairwise(rows):
        if times[row] < times[previous]:
            start = times[runs[-1][0]]
            if len(runs[-1]) < 2 or times[row] - start > _RESTART_SHARE * (times[previous] - start):
                raise table.error(lines[row], "the time goes backwards; correct it, or sort the rows by time")
            runs.append([])
        runs[-1].append(row)
    return runs
