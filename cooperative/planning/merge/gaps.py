"""The car's own check of a gap. A safe-to-merge flag never replaces it."""

from collections.abc import Iterable

from cooperative.planning.context import Context
from cooperative.planning.scene import Neighbour

OPEN_LANE = 1
_DEVIATIONS = 2.0  # of a neighbour's position, taken off the gap
_ENTRY_TIME, _ENTRY_DECELERATION = 2.0, 1.5  # s and m/s² in which closing speed must be lost in comfort
_ABORT_TIME, _ABORT_DECELERATION = 1.0, 3.0  # and in which it must be lost at all


def _closing_room(closing: float, time: float, deceleration: float) -> float:
    return closing * time + closing**2 / (2 * deceleration) if closing > 0 else 0.0


def needed_gap(context: Context, follower_speed: float, leader_speed: float, position_std: float) -> float:
    spacing, settings = context.spacing, context.settings.merge
    return (
        settings.standstill_share * spacing.standstill
        + settings.headway_share * spacing.headway * follower_speed
        + _closing_room(follower_speed - leader_speed, _ENTRY_TIME, _ENTRY_DECELERATION)
        + _DEVIATIONS * position_std
    )


def _follower_and_leader(own_speed: float, other: Neighbour) -> tuple[float, float]:
    return (own_speed, other.speed) if other.offset > 0 else (other.speed, own_speed)


def leaves_room(context: Context, own_speed: float, other: Neighbour) -> bool:
    """Whether we could share a lane with `other`, as we are now."""
    return other.clearance >= needed_gap(context, *_follower_and_leader(own_speed, other), other.position_std)


def collapsing(context: Context, own_speed: float, others: Iterable[Neighbour]) -> bool:
    """Whether a lane change that has begun must be given up."""
    least = context.settings.merge.abort_share * context.spacing.standstill
    for other in others:
        follower, leader = _follower_and_leader(own_speed, other)
        if other.clearance < least + _closing_room(follower - leader, _ABORT_TIME, _ABORT_DECELERATION):
            return True
    return False
