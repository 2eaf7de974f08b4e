"""What one of SUMO's traffic lights shows, and what its program says of the times to come."""

import math
from collections.abc import Iterator
from itertools import groupby, islice
from typing import NamedTuple

import libsumo

from cooperative.analysis.heat import Lamp
from cooperative.its import Period, Phase

_LETTERS: dict[str, tuple[Phase, Lamp]] = {
    "G": (Phase.PROTECTED_GREEN, "green"),
    "g": (Phase.PERMISSIVE_GREEN, "green"),
    "Y": (Phase.PROTECTED_AMBER, "amber"),
    "y": (Phase.PERMISSIVE_AMBER, "amber"),
    "r": (Phase.RED, "red"),
    "u": (Phase.RED_AMBER, "red"),
    "s": (Phase.FLASHING_RED, "dark"),  # stop, and then go if the way is free
    "o": (Phase.FLASHING_AMBER, "dark"),
}
_OFF: tuple[Phase, Lamp] = Phase.DARK, "dark"
_FIXED, _IN_TURN = 0, (0, 3, 5)  # SUMO's types: static; and with it actuated and delay-based
_TOLD_PERIODS = 3  # so that the next green is among them, or begins as the last ends


class _Stage(NamedTuple):
    """A phase of the program. Its ends are seconds from now."""

    state: str
    earliest: float
    latest: float
    likely: float


def lamp(letter: str) -> Lamp:
    return _LETTERS.get(letter, _OFF)[1]


class Program:
    def __init__(self, name: str) -> None:
        self.name = name
        self._logics = {one.programID: one for one in libsumo.trafficlight.getAllProgramLogics(name)}
        self._phases = {key: tuple(logic.phases) for key, logic in self._logics.items()}
        columns = list(zip(*(one.state for phases in self._phases.values() for one in phases), strict=False))
        # Links that always show the same are one signal group, named by the first.
        self.leaders = [columns.index(column) for column in columns]

    def periods(self, links: list[int]) -> list[tuple[Period, ...]]:
        state = libsumo.trafficlight.getRedYellowGreenState(self.name)
        stages = list(self._stages(state))
        return [tuple(islice(_periods(state[link], link, stages), _TOLD_PERIODS)) for link in links]

    def _stages(self, state: str) -> Iterator[_Stage]:
        """From the present one on, as far as their order is known, and twice round at most."""
        lights, key = libsumo.trafficlight, libsumo.trafficlight.getProgram(self.name)
        if key not in self._logics or self._logics[key].type not in _IN_TURN:
            return
        phases, index = self._phases[key], lights.getPhase(self.name)
        if phases[index].state != state:
            return
        earliest = latest = likely = max(lights.getNextSwitch(self.name) - libsumo.simulation.getTime(), 0.0)
        fixed = self._logics[key].type == _FIXED
        if not fixed:
            spent = lights.getSpentDuration(self.name)
            latest = max(phases[index].maxDur - spent, earliest)
            likely = min(max(phases[index].duration - spent, earliest), latest)
        for _ in range(2 * len(phases)):
            yield _Stage(phases[index].state, earliest, latest, likely)
            if len(onward := phases[index].next) > 1 and not fixed:
                return
            index = onward[0] if onward and onward[0] >= 0 else (index + 1) % len(phases)
            phase = phases[index]
            earliest += phase.duration if fixed else phase.minDur
            latest += phase.duration if fixed else phase.maxDur
            likely += phase.duration if fixed else min(max(phase.duration, phase.minDur), phase.maxDur)
        yield _Stage(phases[index].state, math.inf, math.inf, math.inf)


def _periods(letter: str, link: int, stages: list[_Stage]) -> Iterator[Period]:
    """One for each colour in turn."""
    if not stages:
        yield Period(_LETTERS.get(letter, _OFF)[0])
    for _, run in groupby(stages, lambda stage: lamp(stage.state[link])):
        first, *rest = run
        last, phase = rest[-1] if rest else first, _LETTERS.get(first.state[link], _OFF)[0]
        if last is stages[-1]:  # the colour may go on beyond what is known
            yield Period(phase, last.earliest)
        else:
            yield Period(phase, last.earliest, last.latest, last.likely)
