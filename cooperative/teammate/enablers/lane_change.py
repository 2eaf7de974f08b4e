"""The model behind E2.1 and E4.2: the probability that the car enters the next lane within three seconds.

It is a logistic regression over keep, left and right. The outcome of each moment is known three seconds
later, so the model labels its own data, and learns by AdaGrad. The shipped weights are set from kinematics:
the odds are even when, at a steady drift of 0.5 m/s, the line is three seconds away.
"""

import math
from collections import deque
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

import msgspec

from cooperative.errors import InputError
from cooperative.files.atomic import write_atomically
from cooperative.files.text import read_text
from cooperative.settings import Settings

HORIZON = 3.0  # s
LEFT, RIGHT = 1, -1
FILE_NAME = "intention.json"
_SHIPPED = {
    "bias": -4.0,
    "offset": 2.0,  # m from the lane's centre, towards the line
    "near": 2.0,  # m within the last 0.7 m before the line
    "drift": 4.0,  # m/s towards the line, over 0.3 s
    "steady_drift": 3.0,  # over 1 s
    "came_from": -2.0,  # 1 just after entering from that side, then fading
    "signal": 3.5,
    "mirror": 1.0,  # 1 at a look into that side's mirror, then fading
    "held_up": 0.5,  # by a slower vehicle ahead
}
_NEAR, _FAST, _SLOW, _FADING = 0.7, 0.3, 1.0, 3.0  # m, s, s, s
_LONGEST_PAUSE = 0.5  # s; after a longer one the motion is taken up afresh
_FASTEST = 2.5  # m/s sideways; more is a jump of the position
_LEARNING_RATE = 0.15
_PRIOR = 4.0  # squared gradient that the shipped weights are worth, so that no one moment throws them
_Weight = Annotated[float, msgspec.Meta(ge=-100, le=100)]
_Row = Annotated[list[_Weight], msgspec.Meta(min_length=len(_SHIPPED), max_length=len(_SHIPPED))]
_Sums = Annotated[
    list[Annotated[float, msgspec.Meta(gt=0)]],
    msgspec.Meta(min_length=len(_SHIPPED), max_length=len(_SHIPPED)),
]
Features = tuple[tuple[float, ...] | None, tuple[float, ...] | None]  # left and right; None without a lane


class Moment(NamedTuple):
    time: float
    lateral: float  # m left of the centre of lane 1
    signal: int = 0  # LEFT or RIGHT
    mirror: int = 0
    held_up: bool = False
    lanes: range | None = None  # the numbers of those that are there; without it, all


class Observer:
    """Turns the car's motion into features."""

    def __init__(self, lanes: int, lane_width: float) -> None:
        self.entered = 0  # the side to which the last moment crossed a line
        self.restarted = False
        self._lanes, self._width = range(1, lanes + 1), lane_width
        self._last: Moment | None = None
        self._lane = 1
        self._fast = self._slow = 0.0
        self._came = dict.fromkeys((LEFT, RIGHT), -math.inf)
        self._looked = dict(self._came)

    def see(self, moment: Moment) -> Features:
        last, self._last = self._last, moment
        there = moment.lanes or self._lanes
        lane = min(max(round(moment.lateral / self._width) + 1, there[0]), there[-1])
        dt = moment.time - last.time if last else 0.0
        self.restarted, self.entered = not 0 < dt <= _LONGEST_PAUSE, 0
        if last is None or self.restarted:
            self._fast = self._slow = 0.0
        else:
            drift = min(max((moment.lateral - last.lateral) / dt, -_FASTEST), _FASTEST)
            self._fast += (drift - self._fast) * (1 - math.exp(-dt / _FAST))
            self._slow += (drift - self._slow) * (1 - math.exp(-dt / _SLOW))
            if lane != self._lane:
                self.entered = LEFT if lane > self._lane else RIGHT
                self._came[-self.entered] = moment.time
        if moment.mirror:
            self._looked[moment.mirror] = moment.time
        self._lane = lane
        return self._towards(LEFT, moment), self._towards(RIGHT, moment)

    def _towards(self, side: int, moment: Moment) -> tuple[float, ...] | None:
        if self._lane + side not in (moment.lanes or self._lanes):
            return None
        offset = side * (moment.lateral - (self._lane - 1) * self._width)
        return (
            1.0,
            offset,
            max(offset - self._width / 2 + _NEAR, 0.0),
            side * self._fast,
            side * self._slow,
            math.exp(min(self._came[side] - moment.time, 0.0) / _FADING),
            float(moment.signal == side),
            math.exp(min(self._looked[side] - moment.time, 0.0) / _FADING),
            float(moment.held_up),
        )


class Model(Settings, frozen=True, kw_only=True):
    """As it is stored. The lists are changed in place by learning."""

    format: Literal[1]
    weights: tuple[_Row, _Row]  # left and right, in the order of the shipped ones
    squared_gradients: tuple[_Sums, _Sums]

    @classmethod
    def shipped(cls) -> "Model":
        weights, sums = list(_SHIPPED.values()), [_PRIOR] * len(_SHIPPED)
        return cls(format=1, weights=(weights, weights.copy()), squared_gradients=(sums, sums.copy()))

    def probabilities(self, features: Features) -> tuple[float, float]:
        """Of a change to the left, and to the right."""
        left, right = (
            0.0 if row is None else math.exp(min(sum(w * x for w, x in zip(weights, row, strict=True)), 50.0))
            for weights, row in zip(self.weights, features, strict=True)
        )
        return left / (1 + left + right), right / (1 + left + right)

    def learn(self, features: Features, outcome: int) -> None:
        sides = (LEFT, RIGHT), features, self.probabilities(features), self.weights, self.squared_gradients
        for side, row, probability, weights, sums in zip(*sides, strict=True):
            for index, value in enumerate(row or ()):
                gradient = (probability - (outcome == side)) * value
                sums[index] += gradient * gradient
                weight = weights[index] - _LEARNING_RATE * gradient / math.sqrt(sums[index])
                weights[index] = min(max(weight, -100.0), 100.0)


class Teacher:
    """Holds each moment back until its outcome is known, and then lets the model learn from it."""

    def __init__(self, model: Model, lanes: int, lane_width: float) -> None:
        self.model, self.lessons = model, 0
        self._observer = Observer(lanes, lane_width)
        self._open: deque[tuple[float, Features]] = deque()

    def see(self, moment: Moment) -> None:
        features, waiting = self._observer.see(moment), self._open
        if self._observer.restarted:
            waiting.clear()
        while waiting and ((expired := moment.time - waiting[0][0] > HORIZON) or self._observer.entered):
            self.model.learn(waiting.popleft()[1], 0 if expired else self._observer.entered)
            self.lessons += 1
        waiting.append((moment.time, features))


def load_model(path: Path) -> Model:
    """The shipped one, if nothing is stored yet."""
    if not path.exists():
        return Model.shipped()
    try:
        return msgspec.json.decode(read_text(path, 1 << 16), type=Model)
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"{path}: this is no driver model ({error}); delete it to start afresh") from None


def store_model(path: Path, model: Model) -> None:
    write_atomically(path, [msgspec.json.encode(model).decode(), "\n"])
