"""Gaps and headways from CAMs. There is no map: the car ahead is the nearest one on the follower's path."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from cooperative.analysis.traffic.plane import displacement, is_placed
from cooperative.analysis.traffic.summary import Following
from cooperative.analysis.traffic.table import Column, Table, rounded, take, typical

STEP = 0.1  # s between samples, or a multiple of it that keeps them under `MOST_SAMPLES`
MOST_SAMPLES = 300_000
LONGEST_BRIDGE = 2.5  # s between two CAMs, over which a position is still interpolated
USUAL_LENGTH, USUAL_WIDTH = 4.5, 1.8  # m, for a CAM that does not say
_REACH, _HALF_LANE = 200.0, 1.75  # m
_SAME_WAY = math.cos(math.radians(30))
_MOVING = 1.0  # m/s, under which a headway means nothing
_NEIGHBOURS = 24  # that are tried on each side, in order along the road
_SAMPLED = ("latitude", "longitude", "bearing", "speed", "acceleration")


def sample_step(heard: Iterable[Column]) -> float:
    """`heard` has the times of each station's CAMs."""
    covered = sum(float(np.minimum(np.diff(times), LONGEST_BRIDGE).sum()) for times in heard)
    return STEP * max(math.ceil(covered / STEP / MOST_SAMPLES), 1)


def sample(station: int, cams: Table, latencies: Column, step: float) -> Table | None:
    """A vehicle at the common ticks, `step` apart, by the recorder's clock."""
    moving = np.isfinite(cams["bearing"] + cams["speed"])
    usable = np.flatnonzero(moving & is_placed(cams["latitude"], cams["longitude"]))
    # A latency of seconds is a clock that jumped or a stamp that is stuck, not an old position.
    times = np.maximum.accumulate((cams["time"] - latencies * (latencies < LONGEST_BRIDGE))[usable])
    before, ticks = _ticks(times, step)
    if not len(ticks):
        return None
    share = (ticks * step - times[before]) / (times[before + 1] - times[before])
    samples = {}
    for name in _SAMPLED:
        first, second = cams[name][usable[np.array([before, before + 1])]].astype(float)
        change = (second - first + np.pi) % math.tau - np.pi if name == "bearing" else second - first
        samples[name] = first + share * change
    sizes = {
        "length": typical(cams["length"]) or USUAL_LENGTH,
        "width": typical(cams["width"]) or USUAL_WIDTH,
    }
    constant = {name: np.full(len(ticks), value) for name, value in (sizes | {"station": station}).items()}
    return samples | constant | {"tick": ticks, "time": ticks * step}


def _ticks(times: Column, step: float) -> tuple[Column, Column]:
    """The ticks between CAMs that can be bridged, each with the row of the CAM before it."""
    next_tick = np.ceil(times / step)
    rows = np.flatnonzero(next_tick[1:] > next_tick[:-1])
    rows = rows[times[rows + 1] - times[rows] <= LONGEST_BRIDGE]
    counts = (next_tick[rows + 1] - next_tick[rows]).astype(np.int64)
    firsts = next_tick[rows].astype(np.int64) - np.cumsum(counts) + counts
    return np.repeat(rows, counts), np.repeat(firsts, counts) + np.arange(counts.sum())


def find_gaps(vehicles: Mapping[int, Table]) -> None:
    """Adds `ahead`, `gap` and `headway` to each vehicle's samples; NaN with nobody ahead."""
    if not vehicles:
        return
    names = ("tick", "station", "latitude", "longitude", "bearing", "length")
    cars = {name: np.concatenate([vehicle[name] for vehicle in vehicles.values()]) for name in names}
    latitude, longitude = cars["latitude"], cars["longitude"]
    east, north = displacement(float(np.median(latitude)), float(np.median(longitude)), latitude, longitude)
    axis = (
        np.angle(np.exp(2j * cars["bearing"][:: len(east) // 1000 + 1]).sum()) / 2
    )  # of most of the traffic
    cars |= {"east": east, "north": north, "along": east * np.sin(axis) + north * np.cos(axis)}
    order = np.lexsort((cars["along"], cars["tick"]))
    gap, ahead = np.empty(len(order)), np.empty(len(order), np.int64)
    gap[order], ahead[order] = _nearest_ahead(take(cars, order))
    ends = np.cumsum([len(vehicle["tick"]) for vehicle in vehicles.values()])[:-1]
    for vehicle, gaps, others in zip(
        vehicles.values(), np.split(gap, ends), np.split(ahead, ends), strict=True
    ):
        speed = np.where(vehicle["speed"] > _MOVING, vehicle["speed"], np.nan)
        vehicle.update(gap=gaps, ahead=others, headway=np.maximum(gaps, 0) / speed)


def _nearest_ahead(cars: Table) -> tuple[Column, Column]:
    tick, along, sin, cos = cars["tick"], cars["along"], np.sin(cars["bearing"]), np.cos(cars["bearing"])
    nearest, leader = np.full(len(tick), _REACH), np.full(len(tick), -1)
    for shift in range(1, min(_NEIGHBOURS + 1, len(tick))):
        together = tick[shift:] == tick[:-shift]
        if not together.any():
            break
        # Most pairs are further apart along the axis than the cars that both already follow.
        together &= along[shift:] - along[:-shift] < np.maximum(nearest[shift:], nearest[:-shift])
        one = np.flatnonzero(together)
        other = one + shift
        east, north = (cars[name][other] - cars[name][one] for name in ("east", "north"))
        # On an arc, the chord between two cars lies along the sum of their headings, which is about 2 long.
        way_east, way_north = sin[one] + sin[other], cos[one] + cos[other]
        in_lane = np.abs(east * way_north - north * way_east) < 2 * _HALF_LANE
        in_lane &= way_east**2 + way_north**2 > 2 + 2 * _SAME_WAY
        apart, one_follows = np.sqrt(east**2 + north**2), east * way_east + north * way_north > 0
        for chosen, back, front in ((one_follows, one, other), (~one_follows, other, one)):
            closer = np.flatnonzero(in_lane & chosen & (apart < nearest[back]))
            nearest[back[closer]], leader[back[closer]] = apart[closer], front[closer]
    # Both positions are front bumpers.
    return np.where(leader >= 0, nearest - cars["length"][leader], np.nan), cars["station"][leader]


def summarise_following(vehicle: Table, step: float) -> Following | None:
    follows = np.isfinite(vehicle["gap"])
    if not follows.any():
        return None
    gaps, headways = vehicle["gap"][follows], vehicle["headway"][np.isfinite(vehicle["headway"])]
    others, counts = np.unique(vehicle["ahead"][follows], return_counts=True)
    return Following(
        int(others[counts.argmax()]),
        round(len(gaps) * step, 1),
        round(float(gaps.min()), 2),
        round(float(np.median(gaps)), 2),
        rounded(headways.min() if len(headways) else None, 2),
        rounded(typical(headways), 2),
    )
