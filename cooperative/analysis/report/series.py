"""Makes long series small enough for a page, and works out the distances that are plotted."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cooperative.analysis.heat import Series, Trajectory

_PASSING_ROOM = 1.0  # m between flanks from which a vehicle is beside another, as in an emergency corridor


def pack(values: Series, resolution: float) -> dict[str, object]:
    """Whole steps of `resolution` from one value to the next, which is short in JSON; null for a hole.

    `coop.unpack` reverses it.
    """
    present = np.isfinite(values)
    steps = np.full(len(values), None, dtype=object)
    steps[present] = np.diff(np.round(values[present] / resolution).astype(np.int64), prepend=0).tolist()
    return {"resolution": resolution, "steps": steps.tolist()}


def even_indices(count: int, most: int) -> NDArray[np.intp]:
    """About `most` of `count` indices at most, with the first and the last."""
    return np.unique(np.append(np.arange(0, count, math.ceil(count / most)), count - 1))


def peak_indices(values: Series, most: int) -> NDArray[np.intp]:
    """About `most` indices at most: the lowest and highest value of each stretch, so no peak is lost."""
    count = len(values)
    if count <= most:
        return np.arange(count)
    size = math.ceil(2 * count / most)
    stretches = np.pad(values, (0, -count % size), mode="edge").reshape(-1, size)
    holes = ~np.isfinite(stretches)
    starts = np.arange(len(stretches)) * size
    lowest = starts + np.where(holes, np.inf, stretches).argmin(axis=1)
    highest = starts + np.where(holes, -np.inf, stretches).argmax(axis=1)
    first_holes = (starts + holes.argmax(axis=1))[holes.any(axis=1)]
    return np.unique(np.concatenate([[0, count - 1], lowest, highest, first_holes]).clip(max=count - 1))


def plot_line(times: Series, values: Series, resolution: float, most: int) -> dict[str, object]:
    """One line, as `coop.Plot` takes it."""
    kept = peak_indices(values, most)
    return {"x": pack(times[kept], 0.001), "y": pack(values[kept], resolution)}


def gaps_ahead(vehicles: Sequence[Trajectory], of: Sequence[Trajectory] | None = None) -> list[Series]:
    """Each vehicle's bumper gap to the next one in its lane; NaN with none ahead, or off the road."""
    gaps = []
    for car in of or vehicles:
        gap = np.full(len(car.along), np.nan)
        for other in vehicles:
            if other is not car:
                ahead = (other.lane == car.lane) & (car.lane > 0) & (other.along >= car.along)
                ahead &= np.abs(other.lateral - car.lateral) < (other.width + car.width) / 2 + _PASSING_ROOM
                np.fmin(gap, other.along - car.along - (other.length + car.length) / 2, out=gap, where=ahead)
        gaps.append(gap)
    return gaps


def nearest_distances(vehicles: Sequence[Trajectory], of: Sequence[Trajectory] | None = None) -> list[Series]:
    """Each vehicle's distance, centre to centre, to the nearest other one; NaN when it is alone."""
    distances = []
    for car in of or vehicles:
        squared = np.full(len(car.x), np.nan)
        for other in vehicles:
            if other is not car:
                np.fmin(squared, (other.x - car.x) ** 2 + (other.y - car.y) ** 2, out=squared)
        distances.append(np.sqrt(squared))
    return distances
