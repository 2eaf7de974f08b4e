"""Turns logs, whatever their clocks did, into steps of the stack."""

import math
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

from msgspec.structs import replace

from cooperative.actuation import Blinker, Gear, Headlight, Mode, StateReport, Wiper
from cooperative.stack import PERIOD, StackSettings

Item = TypeVar("Item")
LONGEST_PAUSE = 15.0  # s; by then the stack has forgotten everybody, so longer ones are not sat through
_SET_BACK = 1.0  # s; less is only frames out of order
_ITS_ERA = (1.1e9, 4e9)  # Unix times that messages can carry
_SOME_DAY = 1_577_836_800.0  # 1 January 2020
_NEVER = 1e9  # s


def shift_into_era(start: float) -> float:
    """What to add to a clock that counts from power-on. Whole days, which keep the time of day."""
    return 0.0 if _ITS_ERA[0] <= start <= _ITS_ERA[1] else _SOME_DAY - start // 86_400 * 86_400


def steady(items: Iterable[tuple[float, Item]]) -> Iterator[tuple[float, Item]]:
    """Where the clock was set back, time goes on from where it was."""
    added, last = 0.0, -math.inf
    for stamp, item in items:
        if stamp + added < last - _SET_BACK:
            added = last - stamp + PERIOD
        last = max(last, stamp + added)
        yield stamp + added, item


def in_steps(items: Iterable[tuple[float, Item]]) -> Iterator[tuple[float, list[tuple[float, Item]]]]:
    """Each step's time, with what has arrived since the one before."""
    began, steps = math.nan, 0
    batch: list[tuple[float, Item]] = []
    for stamp, item in items:
        began, idle = stamp if math.isnan(began) else began, 0
        while stamp > began + steps * PERIOD:
            yield began + steps * PERIOD, batch
            batch, steps, idle = [], steps + 1, idle + 1
            if idle * PERIOD > LONGEST_PAUSE:
                began, steps = stamp, 0
        batch.append((stamp, item))
    if batch:
        yield began + steps * PERIOD, batch


def paced(items: Iterable[tuple[float, Item]], speed: float) -> Iterator[tuple[float, Item]]:
    """Waits for each item's time, `speed` times faster than it was. A speed of 0 never waits."""
    due, last = math.nan, math.nan
    for stamp, item in items:
        if speed:
            pause = min(max(stamp - last, 0.0), LONGEST_PAUSE)
            due, last = (
                (time.monotonic(), stamp) if math.isnan(last) else (due + pause / speed, max(last, stamp))
            )
            time.sleep(max(due - time.monotonic(), 0.0))
        yield stamp, item


def as_if_engaged(now: float) -> StateReport:
    return StateReport(
        now, None, Blinker.OFF, Headlight.OFF, Wiper.OFF, Gear.DRIVE, Mode.AUTONOMOUS, False, False
    )


def without_sensors(settings: StackSettings, radar: bool, wheels: bool) -> StackSettings:
    """A sensor that was not logged at all has not failed, and must not stop the car."""
    health = settings.health
    if radar:
        health = replace(health, radar_age=_NEVER, longest_without_radar=_NEVER)
    if wheels:
        health = replace(health, odometry_age=_NEVER)
    return replace(settings, health=health)
