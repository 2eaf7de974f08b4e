"""What is measured of a merge, a platoon and an emergency corridor."""

from collections.abc import Container, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from cooperative.analysis.heat import Trajectory, Truth
from cooperative.analysis.judge.criteria import Measures

if TYPE_CHECKING:  # the planner is slow to import, and a capture is judged without it
    from cooperative.planning import Spacing

_UNDER_WAY, _STOPPED = 3.0, 0.5  # m/s
_BEHIND = (2.0, 100.0)  # m between centres, from where a car can make room for another
_CHANCE = 5.0  # s in that place, which is time enough to pair
_STEADY = 0.5  # m/s; a leader whose speed ranges less gives nothing to amplify


def measure_merge(
    truth: Truth, roadworks: float, lane_width: float, open_lanes: Sequence[int] = (1,)
) -> Measures:
    """`roadworks` is where along the road the lanes end that are not open."""
    ours = [car for car in truth.vehicles if car.ours]
    # A wide vehicle may overhang the line from its own lane; it counts once it is in the other.
    closed = [~np.isin(car.lane, open_lanes) for car in ours]
    past = [car.along + car.length / 2 >= roadworks for car in ours]
    right, left = (min(open_lanes) - 1.5) * lane_width, (max(open_lanes) - 0.5) * lane_width
    over = [(car.lateral + car.width / 2 > left) | (car.lateral - car.width / 2 < right) for car in ours]
    crossing = [car.speed[1:][out[:-1] & ~out[1:]] for car, out in zip(ours, closed, strict=True)]
    speeds = np.concatenate([[], *crossing])
    return {
        "unmerged": sum(int(out[-1]) for out in closed),
        "in_roadworks": sum(bool(np.any(a & b & c)) for a, b, c in zip(closed, past, over, strict=True)),
        "stops": count_stops(ours),
        "merged_after": _merged_after(truth, ours, open_lanes),
        "merge_speed": float(speeds.mean()) * 3.6 if len(speeds) else None,
    }


def count_stops(cars: Sequence[Trajectory]) -> int:
    """How many of the cars came to a stop once they were under way."""
    return sum(bool(np.any(np.maximum.accumulate(c.speed > _UNDER_WAY) & (c.speed < _STOPPED))) for c in cars)


def _merged_after(truth: Truth, cars: Sequence[Trajectory], open_lanes: Sequence[int]) -> float | None:
    outside = np.flatnonzero(np.any([~np.isin(car.lane, open_lanes) for car in cars], axis=0))
    return (
        float(truth.times[outside[-1] + 1]) if len(outside) and outside[-1] + 1 < len(truth.times) else None
    )


def measure_letting_in(
    truth: Truth, teams: Container[int], requested_at: float, open_lanes: Sequence[int] = (1,)
) -> Measures:
    """`teams` holds the ids of the other teams' cars.

    Of those left out only the first counts, as the rest queue behind it. It counts against us if, after the
    request, one of ours was the next behind it in an open lane.
    """
    cars = [car for car in truth.vehicles if car.id in teams]
    everyone = cars + [car for car in truth.vehicles if car.ours]
    left_out = (car for car in cars if car.lane[-1] not in open_lanes)
    first = max(left_out, key=lambda car: car.along[-1], default=None)
    refused = False
    if first is not None:
        lane = min(open_lanes, key=lambda lane: abs(lane - first.lane[-1]))
        behind = np.array(
            [np.where(car.lane == lane, first.along - car.along, -1.0) for car in truth.vehicles]
        )
        behind[~((behind > _BEHIND[0]) & (behind < _BEHIND[1]))] = np.inf
        ours_is_next = np.array([car.ours for car in truth.vehicles])[behind.argmin(axis=0)]
        steps = ours_is_next & np.isfinite(behind.min(axis=0)) & (truth.times >= requested_at)
        refused = steps.sum() * np.ptp(truth.times) / len(truth.times) >= _CHANCE
    return {"not_let_in": int(refused), "everyone_merged_after": _merged_after(truth, everyone, open_lanes)}


def measure_following(
    truth: Truth, platoon: Sequence[Trajectory], spacing: "Spacing", settled_from: float
) -> Measures:
    """`platoon` runs from front to back. The amplification is taken from `settled_from` seconds on."""
    if len(platoon) < 2:
        return {}
    errors = [
        np.hypot(front.x - back.x, front.y - back.y)
        - (front.length + back.length) / 2
        - (spacing.standstill + spacing.headway * back.speed)
        for front, back in pairwise(platoon)
    ]
    settled = truth.times >= settled_from
    first, last = (float(np.ptp(platoon[i].speed[settled])) if settled.any() else 0.0 for i in (0, -1))
    return {
        "amplification": last / first if first > _STEADY else None,
        "largest_spacing_error": float(np.abs(errors).max()),
        "rms_spacing_error": float(np.sqrt(np.mean(np.square(errors), axis=1)).max()),
    }


def measure_corridor(truth: Truth, emergency: Trajectory, lane_width: float) -> Measures:
    others = [car for car in truth.vehicles if car is not emergency and not car.passing]
    offsets = [abs(car.lateral[-1] - (car.lane[0] - 1) * lane_width) for car in others if car.ours]
    return {
        "not_overtaken": sum(int(car.along[-1] >= emergency.along[-1]) for car in others),
        "emergency_vehicle_slowed": float(emergency.speed[0] - emergency.speed.min()) * 3.6,
        "off_lane_centre": float(max(offsets)) if offsets else None,
    }
