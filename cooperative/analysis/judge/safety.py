"""What is measured in every heat: collisions, gaps and comfort."""

from collections.abc import Iterator
from itertools import combinations, permutations

import numpy as np
import shapely
from numpy.typing import NDArray

from cooperative.analysis.heat import Trajectory, Truth
from cooperative.analysis.judge.criteria import Measures
from cooperative.geo.angles import to_local

_CUT_IN_TIME = 3.0  # s after entering a lane for which a car answers for the gap behind it
_MOVING = 0.5  # m/s
_CORNERS = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) / 2


def bodies(car: Trajectory, steps: NDArray[np.intp]) -> NDArray[np.object_]:
    """A car's outline at each of `steps`."""
    outline = _CORNERS[:, 0] * car.length + 1j * _CORNERS[:, 1] * car.width
    centres = car.x[steps] + 1j * car.y[steps]
    corners = centres[:, None] + outline * np.exp(1j * car.heading[steps])[:, None]
    polygons: NDArray[np.object_] = shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))
    return polygons


def contacts(truth: Truth, only_ours: bool = False) -> Iterator[tuple[Trajectory, Trajectory, int]]:
    """Each pair of vehicles that touched, and the step at which they first did."""
    for one, other in combinations(truth.vehicles, 2):
        if only_ours and not (one.ours or other.ours):
            continue
        reach = (np.hypot(one.length, one.width) + np.hypot(other.length, other.width)) / 2
        near = np.flatnonzero(np.hypot(one.x - other.x, one.y - other.y) < reach)
        touching = near[shapely.intersects(bodies(one, near), bodies(other, near))] if len(near) else near
        if len(touching):
            yield one, other, int(touching[0])


def measure_collisions(truth: Truth) -> Measures:
    caused = [any(car.ours for car in _to_blame(truth, *contact)) for contact in contacts(truth)]
    return {"collisions": len(caused), "collisions_caused": sum(caused)}


def _to_blame(truth: Truth, one: Trajectory, other: Trajectory, step: int) -> list[Trajectory]:
    """Whoever was moving into the other's lane; else whoever ran into the other's back; else both."""
    before = int(np.searchsorted(truth.times, truth.times[step] - _CUT_IN_TIME))
    intruders = [
        car
        for car, victim in ((one, other), (other, one))
        if abs(car.lateral[before] - victim.lateral[step]) - abs(car.lateral[step] - victim.lateral[step])
        > 1.0
    ]
    if intruders:
        return intruders
    ahead, aside = to_local(other.x[step] - one.x[step], other.y[step] - one.y[step], one.heading[step])
    in_line = np.cos(one.heading[step] - other.heading[step]) > 0.9 and abs(aside) < one.width * 0.75
    return [one if ahead > 0 else other] if in_line else [one, other]


def _just_entered(truth: Truth, car: Trajectory) -> NDArray[np.bool_]:
    changes = np.where(np.diff(car.lane, prepend=car.lane[0]) != 0, truth.times, -np.inf)
    return truth.times - np.maximum.accumulate(changes) < _CUT_IN_TIME


def measure_gaps(truth: Truth, exempt: int | None = None) -> Measures:
    """`exempt` is the id of a vehicle that belongs to no lane, as an emergency vehicle in its corridor."""
    cars = [car for car in truth.vehicles if car.id != exempt]
    answers = {car.id: _just_entered(truth, car) & car.ours for car in cars}
    smallest = np.inf
    for front, back in permutations(cars, 2):
        if not (front.ours or back.ours):
            continue
        judged = (front.lane == back.lane) & (front.lane > 0) & (front.along >= back.along)
        judged &= back.ours | answers[front.id]
        if judged.any():
            apart = np.hypot(front.x - back.x, front.y - back.y)[judged].min()
            smallest = min(smallest, apart - (front.length + back.length) / 2)
    return {"smallest_gap": float(smallest) if np.isfinite(smallest) else None}


def measure_comfort(truth: Truth) -> Measures:
    ours = [car for car in truth.vehicles if car.ours]
    if not ours or len(truth.times) < 2:
        return {}
    dt = np.diff(truth.times)
    # A car that comes to rest loses its deceleration at once; that is no jerk of the controller's.
    jerks = [np.abs(np.diff(car.acceleration) / dt) * (car.speed[1:] > _MOVING) for car in ours]
    lateral = [np.abs(np.diff(np.unwrap(car.heading)) / dt * car.speed[1:]) for car in ours]
    return {
        "largest_acceleration": max(float(np.abs(car.acceleration).max()) for car in ours),
        "largest_jerk": float(np.max(jerks)),
        "largest_lateral_acceleration": float(np.max(lateral)),
    }
