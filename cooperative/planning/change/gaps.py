"""The gaps that a lane change asks for. Whether one is safe, the guard says; no flag replaces that."""

from collections.abc import Iterable
from typing import NamedTuple

from cooperative.its import Intention
from cooperative.planning.context import Context
from cooperative.planning.plan import Plan, Role, Target
from cooperative.planning.reason import Cause
from cooperative.planning.scene import Neighbour, Scene

_CLOSING_TIME = 2.0  # s for which two cars may go on closing before the gap is as asked
_OPENING_TIME = 3.5  # s in which the following law makes up an error of the gap
_OPENING_SHARE = 0.15  # of a partner's speed, by which a car is slower while much of its gap is missing
_LEAST_OPENING = 2.0  # m/s under a partner's speed that a car may always drive
_LETTING_BY, _MOST_GIVEN_UP = 3.5, 4.2  # m/s under a vehicle that must pass us, and under our lane
_UNDER_WAY = 3.0  # m/s
_REACH = 200.0  # m ahead and behind
SIDES = {Intention.LEFT: 1, Intention.RIGHT: -1}


class Gap(NamedTuple):
    ahead: Neighbour | None = None
    behind: Neighbour | None = None


def traffic_in(context: Context, scene: Scene, lane: int) -> list[Neighbour]:
    """The vehicles that are in a lane or entering it, from front to back."""
    return [
        other
        for other in scene.neighbours
        if abs(other.offset) < _REACH
        and not other.doubted
        and (other.lane == lane or _enters(context, scene, other, lane))
    ]


def _enters(context: Context, scene: Scene, other: Neighbour, lane: int) -> bool:
    if not other.lane:
        # A route that comes up a ramp knows the motorway's lanes only from where it meets them.
        upstream = lane not in context.road.lanes_at(scene.ego.along + other.offset) and other.offset < 0
        side = context.road.lane_centre(lane) - scene.ego.lateral
        return upstream and other.speed > _UNDER_WAY and side * (other.lateral - scene.ego.lateral) > 0
    if abs(other.lane - lane) != 1:
        return False
    if (message := other.iclcm) is not None and message.merging:
        return SIDES.get(message.intention) in (None, lane - other.lane)
    goal = other.lateral_goal
    return goal is not None and context.road.lane_at(goal) == lane


def wanted_gap(context: Context, follower_speed: float, leader_speed: float) -> float:
    """A share of the challenge's following distance."""
    spacing, settings = context.spacing, context.settings.merge
    return (
        settings.standstill_share * spacing.standstill
        + settings.headway_share * spacing.headway * follower_speed
        + _CLOSING_TIME * max(follower_speed - leader_speed, 0.0)
    )


def leaves_room(context: Context, own_speed: float, other: Neighbour) -> bool:
    """Whether we could share a lane with `other`, as we are now."""
    speeds = (own_speed, other.speed) if other.offset > 0 else (other.speed, own_speed)
    return context.distances.may_enter(own_speed, other, wanted_gap(context, *speeds))


def holds_us(context: Context, gap: Gap) -> bool:
    """Whether two vehicles are far enough apart for us, wherever we are."""
    if gap.ahead is None or gap.behind is None:
        return True
    room = gap.ahead.rear - gap.behind.offset - gap.behind.length / 2 - context.geometry.length
    return room >= 2 * wanted_gap(context, gap.ahead.speed, gap.ahead.speed)


def collapsing(context: Context, own_speed: float, others: Iterable[Neighbour]) -> bool:
    """Whether a lane change that has begun must be given up."""
    distances, least = context.distances, context.settings.merge.abort_share * context.spacing.standstill
    return any(distances.must_leave(own_speed, other, least) for other in others)


def fall_in_behind(
    context: Context, scene: Scene, plan: Plan, partner: Neighbour, least: float = 0.0
) -> None:
    """Follows a vehicle in the next lane as well, at `least` metres or more."""
    if any(target.vehicle is partner for target in plan.targets):
        return
    ahead = plan.ahead
    if partner.offset > 0 and (ahead is None or ahead.gap_ahead >= context.settings.lane.platoon_reach):
        plan.set_speed(plan.speed + context.settings.lane.catch_up)
    lawful = scene.lanes.traffic_speed if scene.lanes else context.settings.merge.speed
    if partner.offset < 0:
        # With a free road ahead, the car gives up only so much speed for a vehicle that must pass it first.
        pace = lawful if ahead is None else min(lawful, ahead.speed)
        slowest = max(pace - _MOST_GIVEN_UP, partner.speed - _LETTING_BY, _UNDER_WAY)
        plan.limit_speed(slowest, Cause.MAKING_GAP)
        return
    # A truck, or a partner that announces nothing, needs more than the challenge's distance.
    speed = scene.ego.speed
    short = max(context.distances.to_enter_behind(speed, partner), least) - context.spacing.gap(speed)
    extra = context.settings.merge.extra_gap + max(short, 0.0)
    # Each car of a string that opens gaps is slower than the one before. None asks for more than it can get
    # at half the traffic's speed, or the last would stand.
    floor = min(lawful / 2, partner.speed - _LEAST_OPENING)
    affordable = partner.gap_ahead - context.spacing.gap(speed) + _OPENING_TIME * max(speed - floor, 0.0)
    plan.targets.append(Target(partner, Role.PARTNER, min(extra, affordable)))
    # Gaps grow with the speed, and the following law opens them no faster for that.
    missing = context.spacing.gap(speed) + extra - partner.gap_ahead
    if (opening := min(_OPENING_SHARE * partner.speed, missing / _OPENING_TIME)) > _LEAST_OPENING:
        plan.limit_speed(max(partner.speed - opening, floor), Cause.MAKING_GAP)


def make_room(context: Context, scene: Scene, plan: Plan, partner: Neighbour, least: float = 0.0) -> None:
    """Holds back as far as the partner's own guard will ask, before it enters the lane ahead of us."""
    behind = context.distances.to_follower(scene.ego.speed, scene.ego.speed)
    fall_in_behind(context, scene, plan, partner, max(behind + 2 * partner.position_std, least))
