"""Chooses a speed trace's columns and units, or says what the options are."""

import re
import shlex
from collections.abc import Sequence
from typing import NamedTuple

from cooperative.files.columns import (
    SPEED_UNITS,
    TIME_UNITS,
    Heading,
    Unit,
    find_unit,
    read_heading,
    speed_rank,
    time_rank,
)
from cooperative.files.table import Table, quote

_OPTIONS_SHOWN = 12  # keeps an error to one readable line
_OPENACC_METADATA = {"vehicle_order", "number_of_vehicles"}


class Column(NamedTuple):
    position: int
    name: str
    unit: Unit | None  # None: neither the file nor the user says


def unit_options(quantity: str, units: Sequence[Unit]) -> str:
    return f"--{quantity}-unit " + " | ".join(unit.name for unit in units)


def choose_time(table: Table, wanted: str | None, unit: str | None, notes: list[str]) -> Column:
    headings = _headings(table, TIME_UNITS)
    if wanted is not None:
        position = _named(table, "time", wanted)
    elif _is_bare_pair(table):
        position = 0
        notes.append("the file has no header: column 1 taken as the time (--time-column)")
    else:
        ranks = [time_rank(heading) for heading in headings]
        found = [index for index, rank in enumerate(ranks) if rank and rank == max(ranks)]
        position = _only(table, "time", found)
    return Column(position, table.names[position], _unit(table, "time", unit, TIME_UNITS, headings[position]))


def choose_speed(
    table: Table, time: Column, wanted: str | None, unit: str | None, notes: list[str]
) -> Column:
    headings = _headings(table, SPEED_UNITS)
    if wanted is not None:
        position = _named(table, "speed", wanted)
        if position == time.position:
            raise table.error(None, f"{quote(time.name)} is the time column; give another --speed-column")
    elif _is_bare_pair(table):
        position = 1 - time.position
    else:
        # "ms" is a speed's unit only beside a word for speed.
        found = [
            index
            for index, heading in enumerate(headings)
            if speed_rank(heading) and index != time.position and not _is_milliseconds(table, index, heading)
        ]
        position = _leader(table, headings, found, notes)
    name, heading = table.names[position], headings[position]
    chosen = _unit(table, "speed", unit, SPEED_UNITS, heading)
    if chosen is None and heading.has_unknown_unit:
        label = f"{name} {table.units[position]}".strip()
        raise table.error(None, f"unknown unit in {quote(label)}; give {unit_options('speed', SPEED_UNITS)}")
    if chosen is None and {row.cells[0].casefold() for row in table.preamble} >= _OPENACC_METADATA:
        chosen = find_unit("m/s", SPEED_UNITS)
        notes.append("the metadata marks an OpenACC file, whose speeds are in m/s")
    return Column(position, name, chosen)


def _headings(table: Table, units: tuple[Unit, ...]) -> list[Heading]:
    return [read_heading(name, unit, units) for name, unit in zip(table.names, table.units, strict=True)]


def _is_bare_pair(table: Table) -> bool:
    return not table.has_header and len(table.names) == 2


def _is_milliseconds(table: Table, position: int, heading: Heading) -> bool:
    as_time = read_heading(table.names[position], table.units[position], TIME_UNITS)
    return as_time.unit is TIME_UNITS[0] and not speed_rank(Heading(heading.words, None, False))


def _leader(table: Table, headings: list[Heading], found: list[int], notes: list[str]) -> int:
    if len(found) < 2:
        return _only(table, "speed", found)
    leaders = [index for index in found if headings[index].says("lead|leader|leading")]
    numbers = {re.sub(r"\D", "", headings[index].words).zfill(9): index for index in found}
    stems = {re.sub(r"[\d ]", "", headings[index].words) for index in found}
    if len(leaders) == 1:
        position, reason = leaders[0], "its name says leader"
    elif len(stems) == 1 and len(numbers) == len(found):
        position, reason = numbers[min(numbers)], "the first of the numbered cars leads"
    elif len(stems) == len(numbers) == 1 and len({headings[i].unit for i in found} - {None}) == len(found):
        position, reason = found[0], "the others differ only in their unit"
    else:
        return _only(table, "speed", found)
    notes.append(
        f"{quote(table.names[position])} taken of {len(found)} speed columns: {reason} "
        "(--speed-column picks another)"
    )
    return position


def _only(table: Table, quantity: str, found: list[int]) -> int:
    if len(found) == 1:
        return found[0]
    problem = (
        f"{len(found)} columns could be the {quantity}" if found else f"no column is named as a {quantity}"
    )
    raise table.error(None, f"{problem}; {_options(table, quantity, found or range(len(table.names)))}")


def _named(table: Table, quantity: str, wanted: str) -> int:
    position = table.find(wanted)
    if position is None:
        options = _options(table, quantity, range(len(table.names)))
        raise table.error(None, f"there is no column {quote(wanted)}; {options}")
    return position


def _options(table: Table, quantity: str, positions: Sequence[int]) -> str:
    options = []
    for position in positions[:_OPTIONS_SHOWN]:
        name = table.names[position]
        usable = table.names.count(name) == 1 and len(name) <= 60 and name.isprintable()
        options.append(shlex.quote(name) if usable else str(position + 1))
    more = f" and {len(positions) - _OPTIONS_SHOWN} more" if len(positions) > _OPTIONS_SHOWN else ""
    return f"choose with --{quantity}-column {' | '.join(options)}{more}"


def _unit(
    table: Table, quantity: str, given: str | None, units: tuple[Unit, ...], heading: Heading
) -> Unit | None:
    if given is None:
        return heading.unit
    unit = find_unit(given, units)
    if unit is None:
        raise table.error(
            None, f"{quote(given)} is no unit of {quantity}; give {unit_options(quantity, units)}"
        )
    return unit
