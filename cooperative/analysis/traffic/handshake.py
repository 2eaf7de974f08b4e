"""The iCLCM fields of each station over time, reduced to their changes."""

from bisect import bisect_right
from collections.abc import Callable

import numpy as np

from cooperative.analysis.traffic.fields import HANDSHAKE
from cooperative.analysis.traffic.summary import FieldChange
from cooperative.analysis.traffic.table import Column, Table, by_station

MOST_CHANGES = 50_000
_STATES = ("lane", "platoonID")  # their first value is no event
_OCCASIONAL = ("startPlatoon", "endOfScenario")  # their absence from a message says nothing


class Handshake:
    def __init__(self, iclcms: Table) -> None:
        self.heard: dict[int, Column] = {}  # by station, the times of its iCLCMs
        self.changes: list[FieldChange] = []
        self.left_out = 0
        self._history: dict[tuple[int, str], tuple[list[float], list[int]]] = {}
        room = MOST_CHANGES
        for station, rows in by_station(iclcms).items():
            self.heard[station] = times = iclcms["time"][rows]
            for field in HANDSHAKE:
                values = iclcms[field][rows].astype(np.int64)
                said = np.flatnonzero(values) if field in _OCCASIONAL else np.arange(len(values))
                changed = said[np.diff(values[said], prepend=0) != 0]
                self.left_out += max(len(changed) - room, 0)
                changed = changed[:room]
                room -= len(changed)
                history = times[changed].round(3).tolist(), values[changed].tolist()
                self._history[station, field] = history
                self.changes += [
                    FieldChange(time, station, field, value - (field == "startPlatoon"))
                    for row, time, value in zip(changed, *history, strict=True)
                    if row or field not in _STATES
                ]
        self.changes.sort(key=lambda change: change.t)

    def history(self, station: int, field: str) -> list[tuple[float, int]]:
        return list(zip(*self._history.get((station, field), ((), ())), strict=True))

    def value(self, station: int, field: str, time: float) -> int:
        times, values = self._history.get((station, field), ([], []))
        index = bisect_right(times, time)
        return values[index - 1] if index else 0

    def first(
        self, station: int, field: str, since: float = -np.inf, holds: Callable[[int], bool] = bool
    ) -> float | None:
        """The first time from `since` on at which the field's value `holds`."""
        times, values = self._history.get((station, field), ([], []))
        for index in range(max(bisect_right(times, since) - 1, 0), len(times)):
            if holds(values[index]):
                return max(times[index], since)
        return None
