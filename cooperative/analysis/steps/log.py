"""Each step of each of our cars, as a row of numbers. Words are numbered, and spelt out only when read."""

import csv
import io
import math
from array import array
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cooperative.analysis.heat import Series, Table
from cooperative.analysis.steps.perceived import Album, Perceived, source_of
from cooperative.stack import Inputs, Outputs, Setup


class Step(NamedTuple):
    """All of it is what the car believed. NaN stands for what does not apply."""

    t: float
    state: str
    acceleration_command: float
    cause: str
    easing: bool
    level: str
    wheel_angle_command: float
    x: float
    y: float
    speed: float
    wanted_speed: float
    stop_in: float
    # Of the vehicle that bound the command.
    track: float
    station: float
    source: str
    gap: float
    other_x: float
    other_y: float
    other_speed: float
    other_accel: float


_WORDED = tuple(name for name, kind in Step.__annotations__.items() if kind is str)
_DIGITS = {"track": 0, "station": 0, "easing": 0, "wheel_angle_command": 5}
_ROWS_A_CHUNK = 5000
COLUMNS = ("t", "id", "label", "state", "acceleration_command", "reason", *Step._fields[3:])


class _Words(dict[str, int]):
    def __missing__(self, word: str) -> int:
        self[word] = len(self)
        return self[word]


class CarLog:
    def __init__(self, id_: int, label: str, perceived: Perceived | None) -> None:
        self.id, self.label, self.perceived = id_, label, perceived
        self._values, self._words = array("d"), _Words()

    def __len__(self) -> int:
        return len(self._values) // len(Step._fields)

    def add(self, t: float, inputs: Inputs, outputs: Outputs) -> None:
        """A step without a command, as before the first fix, has no row."""
        scene, plan, demand, control = outputs.scene, outputs.plan, outputs.demand, outputs.control
        if scene is None or plan is None or control is None or demand is None or demand.reason is None:
            return
        if self.perceived is not None:
            self.perceived.add(t, len(self), inputs, scene, plan, demand.reason)
        words, ego, reason, nan = self._words, scene.ego, demand.reason, math.nan
        row = [t, words[plan.state], control.acceleration, words[reason.cause], reason.easing]
        row += words[outputs.level.value], control.front_wheel_angle, ego.x, ego.y, ego.speed
        row += (nan if value is None else value for value in (reason.speed, reason.stop_in))
        if (other := reason.vehicle) is None:
            row += nan, nan, words[""], nan, nan, nan, nan, nan
        else:
            row += other.key, nan if other.station_id is None else other.station_id, words[source_of(other)]
            row += other.gap_ahead, other.x, other.y, other.speed, other.acceleration
        self._values.fromlist(row)

    def column(self, name: str, rows: slice = slice(None)) -> Series:
        first, end, _ = rows.indices(len(self))
        size = len(Step._fields)
        return np.array(self._values[first * size + Step._fields.index(name) : end * size : size])

    def step(self, index: int) -> Step:
        size, words = len(Step._fields), list(self._words)
        values: dict[str, Any] = dict(
            zip(Step._fields, self._values[index * size : (index + 1) * size], strict=True)
        )
        values |= {name: str(words[int(values[name])]) for name in _WORDED}
        return Step(**values)._replace(easing=bool(values["easing"]))

    def table(self, rows: slice = slice(None)) -> Table:
        table: Table = {name: self.column(name, rows) for name in Step._fields}
        words, count = np.array([str(word) for word in self._words], object), len(table["t"])
        table |= {name: words[table[name].astype(int)] for name in _WORDED}
        whose = zip(*(table[name].tolist() for name in ("cause", "station", "track")), strict=True)
        table |= {
            "id": np.full(count, self.id),
            "label": np.full(count, self.label, object),
            "reason": np.array([_in_short(*one) for one in whose], object),
            "easing": table["easing"].astype(bool),
        }
        return {name: table[name] for name in COLUMNS}


def _in_short(cause: str, station: float, track: float) -> str:
    if math.isnan(track):
        return cause
    return f"{cause}: track {track:.0f}" if math.isnan(station) else f"{cause}: station {station:.0f}"


class StepLog:
    """With `perceived`, it also keeps as much of what the cars perceived as a report has room for."""

    def __init__(self, perceived: bool = False) -> None:
        self.cars: dict[int, CarLog] = {}
        self._album = Album() if perceived else None

    def enter(self, id_: int, label: str, setup: Setup) -> CarLog:
        self.cars[id_] = CarLog(id_, label, Perceived(setup, self._album) if self._album else None)
        return self.cars[id_]

    def table(self) -> Table:
        """Car after car, each in time order."""
        tables = [car.table() for car in self.cars.values() or [CarLog(0, "", None)]]
        return {name: np.concatenate([table[name] for table in tables]) for name in COLUMNS}

    def csv(self) -> Iterator[str]:
        yield ",".join(COLUMNS) + "\n"
        for car in self.cars.values():
            for start in range(0, len(car), _ROWS_A_CHUNK):
                table, text = car.table(slice(start, start + _ROWS_A_CHUNK)), io.StringIO()
                cells = (_cells(values, _DIGITS.get(name, 3)) for name, values in table.items())
                csv.writer(text, lineterminator="\n").writerows(zip(*cells, strict=True))
                yield text.getvalue()


def _cells(values: NDArray[Any], digits: int) -> list[object]:
    if values.dtype.kind in "Oi":
        return list(values.tolist())
    return ["" if math.isnan(value) else f"{value:z.{digits}f}" for value in values.tolist()]
