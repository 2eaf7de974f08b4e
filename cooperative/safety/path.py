"""Which vehicles are in the car's path, or will be before it has passed them."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cooperative.perception.ego import Ego
from cooperative.perception.neighbour import Neighbour
from cooperative.safety.distances import STEP_ALLOWANCE, SafeDistances, way_to_stop
from cooperative.safety.kinematics import after, needed_deceleration

STANDING = 0.5  # m/s
LIKELY = 0.5  # the probability of existence from which a doubted object is braked for at the last moment
PROVEN = 0.98  # the probability of existence that only our own sensors give
_BEARING_ERROR = 0.008  # rad. What keeps its line is in the path only beyond this doubt.
_WORST_BEARING_ERROR = 0.02  # rad, with a sensor that is askew and a heading that is off
_UNSEEN_ERROR = 0.5  # m at most, likewise, for what no sensor of ours sees now
REACH = 250.0  # m; nothing farther ahead is reacted to
_TIME_APART = 0.25  # s by which two that pass one place must miss each other
_CROSSING = 2.0  # m/s across the road; no swerve within a lane is as fast
_BRISK = 1.0  # m/s sideways, at which that time is margin enough
_OVERSHOOT = 1.2  # times the true speed, which a track shows of a sideways move that has just begun
_OVERLAP = 0.5  # m by which a vehicle must stay in our path to vouch for the way beyond it


class Threat(NamedTuple):
    other: Neighbour
    enters_in: float  # s; 0 if it is in the path
    needed: float  # m/s² that keep us behind it, if it drives on as it does


def threats(distances: SafeDistances, ego: Ego, neighbours: Sequence[Neighbour]) -> Iterator[Threat]:
    """From near to far. `neighbours` are from front to back."""
    geometry, assumptions = distances.geometry, distances.assumptions
    sideways = math.sin(ego.heading_error)
    travel = way_to_stop(ego.speed * sideways, assumptions.steering_time, assumptions.lateral_braking)
    # The leading corner swings back in as the sideways move ends, so the two do not add up in full.
    corner = sideways * geometry.length / 2
    right = ego.lateral - geometry.width / 2 - math.hypot(corner, min(travel, 0.0))
    left = ego.lateral + geometry.width / 2 + math.hypot(corner, max(travel, 0.0))
    leader: Neighbour | None = None
    for other in reversed(neighbours):
        if not (-geometry.length < other.offset < REACH) or (other.doubted and not other.seen):
            continue
        apart = max(other.lateral - left, right - other.lateral) - other.width / 2
        nearly = apart < _WORST_BEARING_ERROR * other.clearance
        if other.lateral_goal is None:
            if other.clearance <= 0 and not other.seen:
                continue  # beside us, and keeping its line: that is for the steering to answer
            apart += _BEARING_ERROR * max(other.clearance, 0.0)
            apart += 0.0 if other.seen else min(other.position_std, _UNSEEN_ERROR)
        if apart < (assumptions.lateral_margin if other.clearance > 0 else 0.0) and other.offset > 0:
            if _crosses_in_time(distances, ego, other, right, left):
                continue
            if leader is None or not _vouches(leader, other, right, left):
                yield Threat(other, 0.0, _needed(distances, ego, other, 0.0))
            if leader is None and other.seen and other.speed > STANDING:
                leader = other
        elif other.doubted and other.existence >= LIKELY and nearly and abs(other.speed) < STANDING:
            if leader is None or not _vouches(leader, other, right, left):
                yield Threat(other, 0.0, 0.0)  # worth slowing for, but not braking
        elif other.lateral_goal is not None and (threat := _foreseen(distances, ego, other, apart)):
            yield threat


def _crosses_in_time(distances: SafeDistances, ego: Ego, other: Neighbour, right: float, left: float) -> bool:
    """It comes towards us at a slant. Should it stop where it leaves the path, we could still stop too."""
    if other.speed >= 0 or abs(other.lateral_speed) < _CROSSING:
        return False
    way = (left - other.lateral if other.lateral_speed > 0 else other.lateral - right) + other.width / 2
    gap = other.gap_ahead - (ego.speed - other.speed) * (way / abs(other.lateral_speed) + _TIME_APART)
    return gap > distances.to_leader(ego.speed, 0.0, 0.0)


def _vouches(leader: Neighbour, other: Neighbour, right: float, left: float) -> bool:
    """What is unproven is left to a vehicle that we follow, and that will get there first."""
    lateral = leader.lateral_after((other.rear - leader.offset) / leader.speed)
    return other.existence < PROVEN and max(lateral - left, right - lateral) - leader.width / 2 < -_OVERLAP


def _foreseen(distances: SafeDistances, ego: Ego, other: Neighbour, apart: float) -> Threat | None:
    towards = other.lateral_speed if other.lateral < ego.lateral else -other.lateral_speed
    assumptions, geometry = distances.assumptions, distances.geometry
    if towards <= 0:
        return None
    # When a slow move gets here is very unsure, so the margin between flanks counts as the path.
    touches_in = max(apart, 0.0) / towards
    apart -= assumptions.lateral_margin * max(1 - towards / _BRISK, 0.0)
    if abs(other.lateral_after(assumptions.foresight) - other.lateral) <= apart:
        return None
    enters_in, closing = max(apart, 0.0) / towards, ego.speed - other.speed
    passed_in = (other.gap_ahead + other.length + geometry.length) / closing if closing > 0 else math.inf
    if passed_in + _TIME_APART < enters_in:
        return None
    if other.lateral_goal in (-math.inf, math.inf):
        crossed_in = enters_in + (other.width + geometry.width) / towards
        if other.gap_ahead > closing * (crossed_in + 4 * _TIME_APART):
            return None
    needed = _needed(distances, ego, other, enters_in)
    # Where the brakes cannot keep us behind it, they would only keep us beside it for longer.
    if needed > distances.brakes and (passed_in < _OVERSHOOT * touches_in + _TIME_APART or other.offset < 0):
        return None
    return Threat(other, max(enters_in, STEP_ALLOWANCE), needed)


def _needed(distances: SafeDistances, ego: Ego, other: Neighbour, enters_in: float) -> float:
    reaction, braking = distances.reaction_time, max(-other.acceleration, 0.0)
    driven, speed = after(max(ego.speed, 0.0), ego.acceleration, reaction)
    its_way, its_speed = after(other.speed, -braking if other.speed > 0 else 0.0, reaction)
    room = other.gap_ahead + its_way - driven - distances.assumptions.margin / 2
    needed = needed_deceleration(room, speed, its_speed, braking)
    closing, time = speed - its_speed, enters_in - reaction
    if time > 0 and (room < 0 or closing * time > 2 * room):
        # We may draw level with it meanwhile, as long as we have fallen back by the time that it enters.
        return braking + max(2 * (closing * time - room) / time**2, 0.0)
    return needed
