"""What is measured of a car and its driver: a take-over, a stop for a sleeping driver, and overtaking."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from numpy.typing import NDArray

from cooperative.analysis.heat import Trajectory, Truth
from cooperative.analysis.judge.criteria import Measures
from cooperative.analysis.judge.safety import bodies

_STANDING = 0.05  # m/s
_SLOWED = 0.75  # of its speed at the start, under which a car is a hazard to those behind
_YES_LASTS = 8.0  # s before the body crosses the line
_OVER = 0.3  # m past the line from which the body counts as in the other lane


@dataclass
class CabinRecord:
    """What a marshal in the car would note. The lists have a value for each step; times are into the heat."""

    automated: list[bool] = field(default_factory=list)  # the actuators are live
    hazard_lights: list[bool] = field(default_factory=list)
    asked_at: float | None = None  # to take over
    asleep_at: float = math.inf
    warned_at: float | None = None  # the roadside unit decoded the car's DENM
    false_alarms: int = 0


def _first(truth: Truth, holds: NDArray[np.bool_], since: float) -> int | None:
    steps = np.flatnonzero(holds & (truth.times[: len(holds)] >= since))
    return int(steps[0]) if len(steps) else None


def _off_centre(car: Trajectory, lane: int, lane_width: float) -> float:
    return abs(float(car.lateral[-1]) - (lane - 1) * lane_width)


def measure_takeover(truth: Truth, car: Trajectory, record: CabinRecord, roadworks: float) -> Measures:
    measures: Measures = {"false_alarms": record.false_alarms}
    if record.asked_at is not None:
        step = _first(truth, ~np.array(record.automated), record.asked_at)
        if step is not None:
            measures["takeover_time"] = float(truth.times[step]) - record.asked_at
            if math.isfinite(roadworks):
                measures["takeover_distance"] = roadworks - float(car.along[step]) - car.length / 2
    return measures


def measure_safe_stop(truth: Truth, car: Trajectory, record: CabinRecord, lane_width: float) -> Measures:
    if car.speed[-1] >= _STANDING:
        return {}
    lights, moving = np.array(record.hazard_lights), np.flatnonzero(car.speed >= _STANDING)
    stands_at, lit = float(truth.times[moving[-1] + 1 if len(moving) else 0]), _first(truth, lights, 0.0)
    dark = (car.speed[: len(lights)] < _SLOWED * car.speed[0]) & ~lights
    warned = None if lit is None or record.warned_at is None else record.warned_at - float(truth.times[lit])
    return {
        "stop_after_sleep": stands_at - record.asleep_at if math.isfinite(record.asleep_at) else None,
        "slow_without_hazard_lights": float(dark.sum() * (truth.times[1] - truth.times[0])),
        "warning_delay": warned,
        "off_lane_centre": _off_centre(car, int(car.lane[0]), lane_width),
    }


def measure_overtaking(
    truth: Truth,
    car: Trajectory,
    slow: Sequence[Trajectory],
    oncoming: Sequence[Trajectory],
    said_yes: Sequence[float],
    lane_width: float,
) -> Measures:
    over = car.lateral + car.width / 2 > lane_width / 2 + _OVER
    crossings = truth.times[np.flatnonzero(over[1:] & ~over[:-1]) + 1]
    margins: list[float] = []
    distances: list[float] = []
    for other in oncoming:
        gap = other.along - car.along - (other.length + car.length) / 2
        facing = over & (gap > -(other.length + car.length))
        margins += (np.maximum(gap, 0.0) / np.maximum(car.speed + other.speed, 0.1))[facing].tolist()
    for other in (*slow, *oncoming):
        near = np.flatnonzero(np.abs(other.along - car.along) < other.length + car.length)
        distances += shapely.distance(bodies(car, near), bodies(other, near)).tolist() if len(near) else []
    return {
        "not_passed": sum(int(other.along[-1] >= car.along[-1]) for other in slow if other.lane[0] == 1),
        "crossed_without_yes": sum(
            not any(0 <= t - yes <= _YES_LASTS for yes in said_yes) for t in crossings
        ),
        "oncoming_margin": min(margins, default=None),
        "passing_distance": min(distances, default=None),
        "off_lane_centre": _off_centre(car, 1, lane_width),
    }
