"""The gap that can be reached soonest among drivers who make no room, and the speed that leads to it."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from cooperative.planning.change import gaps
from cooperative.planning.context import Context
from cooperative.planning.scene import Neighbour, Scene

_PULL = 1.0  # m/s² with which the car moves along the traffic
_GAIN = 0.5  # 1/s, over the last metres
_LOYALTY = 3.0  # s by which another gap must be better than the one that is aimed at
_SLOWEST = 0.55  # of the traffic's speed, which is kept while gaps go by


class Aim(NamedTuple):
    time: float  # s until the car is level with the gap, at its speed
    speed: float  # m/s to drive now
    behind: int | None  # the key of the vehicle that ends the gap


def aim(context: Context, scene: Scene, traffic: Sequence[Neighbour], top: float, before: Aim | None) -> Aim:
    """`traffic` runs from front to back. `top` is the fastest that we can drive in our own lane."""
    aims = [_aim(context, scene, gaps.Gap(*pair), top) for pair in pairwise([None, *traffic, None])]
    return min(
        aims, key=lambda one: one.time - _LOYALTY * (before is not None and one.behind == before.behind)
    )


def _aim(context: Context, scene: Scene, gap: gaps.Gap, top: float) -> Aim:
    ahead, behind = gap
    key, own = behind.key if behind else None, scene.ego.speed
    # With nobody ahead, we need only be as fast as the vehicle behind.
    pace = min(ahead.speed, top) if ahead else min(max(own, behind.speed if behind else top), top)
    settling = abs(own - pace) / _PULL
    driven = (own + pace) / 2 * settling
    front, back = math.inf, -math.inf  # m that we may gain at most, and must gain at least, once at that pace
    if ahead is not None:
        room = max(
            context.distances.to_enter_behind(pace, ahead), gaps.wanted_gap(context, pace, ahead.speed)
        )
        front = ahead.gap_ahead + ahead.speed * settling - driven - room
    if behind is not None:
        room = max(
            context.distances.to_follower(pace, behind.speed), gaps.wanted_gap(context, behind.speed, pace)
        )
        back = room + 2 * behind.position_std - behind.gap_behind + behind.speed * settling - driven
    if back > front:
        return Aim(math.inf, top, key)
    spare = min(context.settings.merge.extra_gap, (front - back) / 2)
    way = min(max(0.0, back + spare), front - spare)
    if way > 0 and behind is not None:
        base, most = behind.speed, top - behind.speed
    elif way < 0 and ahead is not None:
        base, most = ahead.speed, ahead.speed * (1 - _SLOWEST)
    else:
        return Aim(settling, pace if ahead else top, key)
    if most <= 0:
        return Aim(math.inf if back > 0 or front < 0 else settling, top, key)
    # The cruise control settles the speed by itself, so the law works on the way as it is now.
    rest = way + driven - base * settling
    closing = min(most, _GAIN * abs(rest), math.sqrt(_PULL * abs(rest)))
    return Aim(settling + abs(way) / most, min(max(base + math.copysign(closing, rest), 0.0), top), key)
