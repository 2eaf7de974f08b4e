"""When, and for which of our cars, a measure was at its worst."""

from collections.abc import Callable

import numpy as np

from cooperative.analysis.heat import Series, Trajectory, Truth
from cooperative.analysis.judge.ahead import vehicles_ahead
from cooperative.analysis.judge.safety import contacts, measure_gaps

_MOVING, _UNDER_WAY = 0.5, 2.0  # m/s
Found = tuple[float, int | None, str]  # the time, the car, and what happens


def _rate(values: Series, truth: Truth) -> Series:
    rate: Series = np.abs(np.append(0.0, np.diff(values) / np.diff(truth.times)))
    return rate


def _stopped(truth: Truth, car: Trajectory) -> Series:
    """The earlier, the higher."""
    return np.where(
        (np.fmax.accumulate(car.speed) > _UNDER_WAY) & (car.speed < _MOVING), -truth.times, np.nan
    )


def _closing(truth: Truth, car: Trajectory) -> Series:
    """The inverse of the time to collision."""
    worst = np.full(len(truth.times), np.nan)
    for other in vehicles_ahead(truth, car, None):
        rate = (car.speed - other.speed) / np.maximum(other.gap, 0.01)
        np.fmax(worst, rate, out=worst, where=other.present & (other.beside < 0))
    return worst


def _nearness(truth: Truth, car: Trajectory) -> Series:
    distances = [np.hypot(one.x - car.x, one.y - car.y) for one in truth.vehicles if one is not car]
    least: Series = np.fmin.reduce([np.full(len(truth.times), np.nan), *distances])
    return -least


# How bad each moment is for one car, and what the car does at the worst.
_BADNESS: dict[str, tuple[Callable[[Truth, Trajectory], Series], str]] = {
    "largest_acceleration": (lambda _, car: np.abs(car.acceleration), "has the largest acceleration"),
    "largest_jerk": (
        lambda truth, car: _rate(car.acceleration, truth) * (car.speed > _MOVING),
        "has the largest jerk",
    ),
    "largest_lateral_acceleration": (
        lambda truth, car: _rate(np.unwrap(np.nan_to_num(car.heading)), truth) * car.speed,
        "turns hardest",
    ),
    "highest_speed": (lambda _, car: np.abs(car.speed), "is at its fastest"),
    "stops": (_stopped, "is the first to stop"),
    "least_time_to_collision": (_closing, "closes in fastest on a vehicle ahead"),
    "smallest_distance": (_nearness, "is nearest to another vehicle"),
    "passing_distance": (_nearness, "is nearest to another vehicle"),
}


def worst_moment(measure: str, truth: Truth) -> Found:
    """A measure that has no such moment, as the number of cars that have not merged, gets the heat's end."""
    ours = [car for car in truth.vehicles if car.ours]
    if measure in ("collisions", "collisions_caused"):
        found = _collision(truth, measure == "collisions_caused" or not truth.one_road)
    elif measure == "smallest_gap" and truth.one_road:
        found = _smallest_gap(truth)
    else:
        found = _worst(measure, truth, ours) if measure in _BADNESS else None
    if found is not None:
        return found
    end, words = float(truth.times[-1]), "This is judged over the whole heat, which ends here"
    slowest = min(
        (car for car in ours if np.isfinite(car.speed[-1])), key=lambda car: car.speed[-1], default=None
    )
    return (
        (end, slowest.id, f"{words} with {slowest.label} as our slowest car")
        if slowest
        else (end, None, words)
    )


def _worst(measure: str, truth: Truth, ours: list[Trajectory]) -> Found | None:
    badness, words = _BADNESS[measure]
    values = np.array([badness(truth, car) for car in ours])
    if not np.isfinite(values).any():
        return None
    which, index = np.unravel_index(np.nanargmax(values), values.shape)
    return float(truth.times[index]), ours[which].id, f"{ours[which].label} {words}"


def _collision(truth: Truth, only_ours: bool) -> Found | None:
    if (first := min(contacts(truth, only_ours), key=lambda contact: contact[2], default=None)) is None:
        return None
    one, other, index = first
    car = max(one, other, key=lambda car: (car.ours, car.speed[index]))
    return float(truth.times[index]), car.id, f"{one.label} and {other.label} collide"


def _smallest_gap(truth: Truth) -> Found | None:
    """The judge gives the gap; this finds the pair and the step that have it."""
    if (least := measure_gaps(truth)["smallest_gap"]) is None:
        return None
    for back in truth.vehicles:
        for front in truth.vehicles:
            gaps = np.hypot(front.x - back.x, front.y - back.y) - (front.length + back.length) / 2
            if len(steps := np.flatnonzero((gaps == least) & (front.along > back.along))):
                words = f"{back.label} is {least:.1f} m behind {front.label}"
                return float(truth.times[steps[0]]), (back if back.ours else front).id, words
    return None
