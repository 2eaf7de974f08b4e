"""A car's own numbers for gears, blinkers, lights and wipers."""

from collections.abc import Mapping
from enum import IntEnum

from cantools.database.can import Signal

from cooperative.actuation import Blinker, Gear, Headlight, Wiper
from cooperative.errors import InputError

STATES: dict[str, type[IntEnum]] = {"gear": Gear, "blinker": Blinker, "headlight": Headlight, "wiper": Wiper}
_GEAR_LETTERS = {"D": "DRIVE", "R": "REVERSE", "P": "PARK", "L": "LOW", "N": "NEUTRAL"}


def numbering(states: type[IntEnum], signal: Signal, given: Mapping[str, int], place: str) -> dict[int, int]:
    """The car's number of each state: from the profile, else from the DBC's names, else Autoware's."""
    known = states.__members__
    for name in given:
        if name.upper() not in known:
            raise InputError(f"{place}.values: `{name}` is unknown; choose from {', '.join(known).lower()}")
    if given:
        return {known[name.upper()]: number for name, number in given.items()}
    if not signal.choices:
        return {state: int(state) for state in states}
    names = {str(name).upper().replace(" ", "_"): number for number, name in signal.choices.items()}
    if states is Gear:
        names = {_GEAR_LETTERS.get(name, name): number for name, number in names.items()}
    found: dict[int, int] = {known[name]: number for name, number in names.items() if name in known}
    if not found:
        raise InputError(
            f"{place}: the DBC names the states of {signal.name} in its own way;"
            f" add `values`, with a number for each of {', '.join(known).lower()}"
        )
    return found


def refuse_values(given: Mapping[str, int], place: str) -> None:
    """Passed over, `{ on = 1, off = 2 }` would leave a switch that reads as on in both places."""
    if given:
        raise InputError(f"{place}.values: only for {', '.join(STATES)}; use `scale` and `offset` here")
