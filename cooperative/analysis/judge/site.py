"""What is measured where a person guides our car between walls."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from cooperative.analysis.heat import Truth
from cooperative.analysis.judge.criteria import Measures
from cooperative.analysis.judge.safety import bodies

_MOVING = 0.05  # m/s


class Stop(NamedTuple):
    """A moment from which the car should come to rest."""

    t: float
    link_lost: bool  # rather than cancelled


def measure_site(
    truth: Truth, walls: Sequence[Sequence[complex]], goal: Sequence[complex] | None, stops: Sequence[Stop]
) -> Measures:
    """`walls` and `goal` are outlines, as x + iy."""
    car = next(vehicle for vehicle in truth.vehicles if vehicle.ours)
    steps, moving = np.arange(len(truth.times)), np.abs(car.speed) > _MOVING
    outlines = bodies(car, steps)
    to_walls = [float(shapely.distance(outlines, _polygon(wall)).min()) for wall in walls]
    to_others = [
        float(shapely.distance(outlines[moving], bodies(other, steps[moving])).min())
        for other in truth.vehicles
        if other is not car and moving.any()
    ]
    stopping: dict[bool, list[float]] = {False: [], True: []}
    for stop in stops:
        at_rest = truth.times[(truth.times >= stop.t) & ~moving]
        stopping[stop.link_lost].append(float(at_rest[0] - stop.t) if len(at_rest) else np.inf)
    return {
        "walls_touched": sum(distance == 0 for distance in to_walls),
        "wall_clearance": min(to_walls, default=None),
        "passing_distance": min(to_others, default=None),
        "highest_speed": float(np.abs(car.speed).max()) * 3.6,
        "off_goal": _polygon(goal).distance(shapely.Point(car.x[-1], car.y[-1])) if goal else None,
        "stop_after_cancel": _longest(stopping[False]),
        "stop_after_link_loss": _longest(stopping[True]),
    }


def _polygon(corners: Sequence[complex]) -> shapely.Polygon:
    return shapely.Polygon([(corner.real, corner.imag) for corner in corners])


def _longest(times: list[float]) -> float | None:
    """A car that never stopped has no such time, which fails any limit."""
    return max(times) if times and np.isfinite(times).all() else None
