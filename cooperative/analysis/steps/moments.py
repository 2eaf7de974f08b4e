"""The moments of a heat that call for an explanation: each hard braking, and each failed criterion."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cooperative.analysis.heat import Criterion, HeatResult, Trajectory, Truth
from cooperative.analysis.judge.ahead import near_in_time, spells
from cooperative.analysis.steps.log import CarLog, Step, StepLog
from cooperative.analysis.steps.sentences import kmh, sentence, signed
from cooperative.analysis.steps.worst import Found, worst_moment
from cooperative.planning import Cause

HARD_BRAKING = 2.0  # m/s², the challenge's limit of comfort
_PAUSE = 1.0  # s for which a braking must ease before the next is another
_BRAKING = 1.5  # m/s² from which a car's motion is put down to an earlier command
_ANSWER = 1.2  # s within which a car answers a command
_SILENT = 0.5  # s without a step, after which the stack is not driving
_BESIDE_A_BODY = 2.0  # m from a vehicle's outline within which a track's centre is taken for that vehicle


class Moment(NamedTuple):
    t: float
    car: int | None
    sentence: str


class Braking(NamedTuple):
    moment: Moment
    peak: float  # m/s², true and negative
    cause: str


class Explainer:
    def __init__(self, truth: Truth, log: StepLog | None, labels: Mapping[int, str]) -> None:
        self._truth, self._labels = truth, labels
        self._logs = log.cars if log else {}
        self._cars = {car.id: car for car in truth.vehicles}

    def brakings(self, most: int) -> tuple[list[Braking], int]:
        """The `most` hardest of our cars' in time order, and how many there were."""
        peaks = []
        for car in (self._cars[id_] for id_ in self._logs if id_ in self._cars):
            hard = car.acceleration < -HARD_BRAKING
            for spell in spells(near_in_time(self._truth, hard, _PAUSE, 0.0)) if hard[1:].any() else ():
                index = spell.start + int(np.nanargmin(car.acceleration[spell]))
                peaks.append((float(car.acceleration[index]), float(self._truth.times[index]), car.id))
        found = []
        for peak, t, id_ in sorted(peaks)[:most]:
            step = _step_behind(self._logs[id_], t, _ANSWER)
            found.append(
                Braking(Moment(t, id_, self._why(id_, step)), peak, step.cause if step else "no command")
            )
        return sorted(found), len(peaks)

    def failure(self, criterion: Criterion, result: HeatResult) -> Moment:
        offences = (e for e in result.events if e.kind == "offence" and e.name == criterion.name)
        if (offence := next(offences, None)) is not None:
            found: Found = offence.t, offence.station, offence.reason
        else:
            found = worst_moment(criterion.name, self._truth)
        t, id_, what = found
        words = f"{what}."
        if id_ in self._logs:
            braking = self._cars[id_].acceleration[self._index(t)] < -_BRAKING
            words += " " + self._why(id_, _step_behind(self._logs[id_], t, _ANSWER if braking else 0.0))
        return Moment(t, id_, words)

    def _index(self, t: float) -> int:
        return int(np.abs(self._truth.times - t).argmin())

    def _why(self, id_: int, step: Step | None) -> str:
        car = self._cars[id_]
        if step is None:
            return f"No command of {car.label}'s stack is known for this moment."
        words = sentence(car.label, step, self._labels)
        return words if math.isnan(step.track) or step.easing else f"{words} {self._in_truth(car, step)}"

    def _in_truth(self, car: Trajectory, step: Step) -> str:
        """Which vehicle is where the car had its track, as measured from the car: its GNSS may be off."""
        index = self._index(step.t)
        late = step.t - self._truth.times[index]
        place = _place(car, index, late) + complex(step.other_x - step.x, step.other_y - step.y)
        others = [one for one in self._truth.vehicles if one is not car and np.isfinite(one.x[index])]
        near = {n: _outside(one, index, late, place) for n, one in enumerate(others)}
        nearest = min(near, key=near.__getitem__, default=None)
        if nearest is None or not near[nearest] < _BESIDE_A_BODY:
            return "In truth no vehicle is there."
        other = others[nearest]
        motion = f"{kmh(other.speed[index])} and {signed(other.acceleration[index])}"
        return f"In truth that is {other.label}, at {motion}."


def _step_behind(log: CarLog, t: float, within: float) -> Step | None:
    """The step with the lowest command in the seconds before a moment; without such seconds, the last one."""
    times = log.column("t")
    end = int(times.searchsorted(t + 1e-6))
    if not end or t - times[end - 1] > _SILENT:
        return None
    last, first = log.step(end - 1), min(int(times.searchsorted(t - within)), end - 1)
    if last.cause == Cause.DRIVER:
        return last
    return log.step(first + int(log.column("acceleration_command", slice(first, end)).argmin()))


def _place(car: Trajectory, index: int, late: float) -> complex:
    return complex(
        car.x[index] + 1j * car.y[index] + late * car.speed[index] * np.exp(1j * car.heading[index])
    )


def _outside(car: Trajectory, index: int, late: float, place: complex) -> float:
    local = (place - _place(car, index, late)) * np.exp(-1j * car.heading[index])
    return math.hypot(max(abs(local.real) - car.length / 2, 0), max(abs(local.imag) - car.width / 2, 0))
