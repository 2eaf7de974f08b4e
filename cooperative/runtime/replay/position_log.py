"""GNSS logs: NMEA, or a table with a time, a latitude and a longitude."""

import math
import re
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from cooperative.devices.canbus.car_reader import WheelSample
from cooperative.devices.gnss.receiver import MAX_LOG_BYTES, read_nmea
from cooperative.devices.gnss.solution import DAY, Quality, Solution, within_a_day
from cooperative.files.cells import is_empty, parse_clock
from cooperative.files.columns import SPEED_UNITS, TIME_UNITS, Heading, read_heading, speed_rank, time_rank
from cooperative.files.roads.choice import RoadError
from cooperative.files.roads.fixes import position_columns
from cooperative.files.table import Table, read_table
from cooperative.geo.utm import UtmFrame

_SENTENCE = re.compile(rb"\$[A-Z]{2}(GGA|RMC|GNS|GLL),", re.IGNORECASE)
_STANDING = 0.5  # s after which the same position counts as a new fix, and no longer as a logger's repeat
_FASTEST_TURN = 2.0  # rad/s; a column without a unit that goes beyond is in degrees
_UNIX_IN_MS = 1e11


@dataclass
class PositionLog:
    solutions: list[tuple[float, Solution]]  # with the time of arrival
    bad: int = 0
    wheels: list[WheelSample] = field(default_factory=list)  # of a table with a speed and a yaw rate
    notes: list[str] = field(default_factory=list)
    dated: bool = True  # False: the times are of some day


def read_positions(path: Path, latency: float) -> PositionLog:
    with path.open("rb") as file:
        is_nmea = _SENTENCE.search(file.read(65_536).replace(b"\0", b""))
    return _from_nmea(path, latency) if is_nmea else _from_table(read_table(path, MAX_LOG_BYTES))


def _from_nmea(path: Path, latency: float) -> PositionLog:
    solutions, bad = read_nmea(path)
    midnight = next((solution.midnight for solution in solutions if solution.midnight), None)
    timed: list[tuple[float, Solution]] = []
    for solution in solutions:
        if solution.time_of_day is not None:
            stamp = (midnight or 0.0) + solution.time_of_day + latency
            timed.append((timed[-1][0] + within_a_day(stamp - timed[-1][0]) if timed else stamp, solution))
    return PositionLog(timed, bad, dated=midnight is not None)


def _from_table(table: Table) -> PositionLog:
    try:
        (latitude, to_degrees), (longitude, _) = position_columns(table)
    except RoadError as error:
        raise table.error(None, f"no recording, capture, CAN log or NMEA; and as a table, {error}") from None
    clocks = [
        read_heading(name, unit, TIME_UNITS) for name, unit in zip(table.names, table.units, strict=True)
    ]
    others = [
        read_heading(name, unit, SPEED_UNITS) for name, unit in zip(table.names, table.units, strict=True)
    ]
    timed = [column for column, heading in enumerate(clocks) if time_rank(heading)]
    if not timed:
        raise table.error(None, "no column is named as a time; call one `time_s`")
    time = max(timed, key=lambda column: (clocks[column].unit is not None, time_rank(clocks[column])))
    utc = next((column for column in timed if column != time and clocks[column].says("utc")), None)
    speed = next((column for column, heading in enumerate(others) if speed_rank(heading)), None)
    bearing, turn = (_named(others, words) for words in ("bearing|course|cog", "yaw ?rate"))
    columns = [
        column for column in (time, latitude, longitude, utc, speed, bearing, turn) if column is not None
    ]
    rows = [
        row for row in table.rows(columns) if not any(is_empty(c) or c.lower() == "nan" for c in row.cells)
    ]
    if len(rows) < 2:
        raise table.error(None, "fewer than two complete rows; record with a GNSS fix")
    lines, values = [row.line for row in rows], {}
    for index, column in enumerate(columns):
        cells = [row.cells[index] for row in rows]
        on_a_clock = [parse_clock(cell) for cell in cells] if column in (time, utc) else [None]
        numbers = (
            table.numbers(column, lines, cells) if None in on_a_clock else [t or 0.0 for t in on_a_clock]
        )
        if column in (time, utc):
            unit = clocks[column].unit if None in on_a_clock else None
            scale = unit.factor if unit else 1e-3 if numbers[0] > _UNIX_IN_MS else 1.0
        elif column in (bearing, turn):
            label = f"{table.names[column]} {table.units[column]}".lower()
            small = column == turn and "deg" not in label and max(map(abs, numbers)) < _FASTEST_TURN
            scale = 1.0 if "rad" in label or small else math.pi / 180
        else:
            scale = 1.0 if column == speed else to_degrees
        values[column] = [number * scale for number in numbers]

    log, times = PositionLog([]), values[time]
    places = list(zip(values[latitude], values[longitude], strict=True))
    if speed is not None:
        unit = others[speed].unit
        if unit is None:
            unit = min(
                SPEED_UNITS[:3], key=lambda u: abs(u.factor - _speed_scale(times, places, values[speed]))
            )
            log.notes.append(f"{Path(table.path).name}: `{table.names[speed]}` fits the track as {unit.name}")
        values[speed] = [value * unit.factor for value in values[speed]]
    for row, (stamp, place) in enumerate(zip(times, places, strict=True)):
        at = {column: numbers[row] for column, numbers in values.items()}
        if speed is not None and turn is not None:
            log.wheels.append(WheelSample(stamp, at[speed], at[speed], at[turn]))
        if not log.solutions or place != places[row - 1] or stamp - log.solutions[-1][0] >= _STANDING:
            solution = Solution(quality=Quality.SINGLE, latitude=place[0], longitude=place[1])
            solution.time_of_day = None if utc is None else at[utc] % DAY
            if speed is not None:
                solution.speed, solution.bearing = at[speed], None if bearing is None else at[bearing]
            log.solutions.append((stamp, solution))
    return log


def _named(headings: list[Heading], words: str) -> int | None:
    return next((column for column, heading in enumerate(headings) if heading.says(words)), None)


def _speed_scale(times: list[float], places: list[tuple[float, float]], speeds: list[float]) -> float:
    """The length of the track, over what the speeds add up to."""
    valid = [place for place in places if abs(place[0]) <= 84 and abs(place[1]) <= 180 and place != (0, 0)]
    track = [UtmFrame.around(*valid[0]).to_grid(*place) for place in valid]
    driven = sum(speed * (end - start) for speed, (start, end) in zip(speeds, pairwise(times), strict=False))
    return sum(math.dist(*pair) for pair in pairwise(track)) / driven if driven > 0 else 1.0
