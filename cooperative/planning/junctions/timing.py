"""When the car would reach the places ahead, if it went now."""

import math

import numpy as np

from cooperative.geo.road import SPACING
from cooperative.planning.context import Context
from cooperative.planning.lights.pace import time_to_cover
from cooperative.planning.plan import Plan
from cooperative.planning.road_speed import RoadSpeed
from cooperative.planning.scene import Scene

_CRAWL = 0.1  # m/s, so that a car which is to stand takes long, and not for ever


def pull(context: Context) -> float:
    """The acceleration with which a gap is taken."""
    return min(context.settings.junctions.acceleration, context.traction)


class Passage:
    def __init__(self, context: Context, bends: RoadSpeed, scene: Scene, plan: Plan, until: float) -> None:
        """`until` is the farthest place along the road that will be asked about."""
        ego, self._context, self._ahead = scene.ego, context, plan.ahead
        wish = context.mission.speed if scene.set_speed is None else scene.set_speed
        self._top = max(min(wish, context.road.speed_limit_at(ego.along)), _CRAWL)
        self._along, speed = ego.along, max(ego.speed, 0.0)
        self._way = np.arange(max(math.ceil((until - ego.along) / SPACING), 1) + 1) * SPACING
        gained = 2 * pull(context) * self._way
        squared = np.minimum(bends.profile(ego.along, len(self._way)), self._top) ** 2
        squared[0] = speed**2
        self._speeds = np.sqrt(np.maximum(np.minimum.accumulate(squared - gained) + gained, 0.0))
        steps = 2 * SPACING / np.maximum(self._speeds[1:] + self._speeds[:-1], _CRAWL)
        self._times = np.concatenate([[0.0], np.cumsum(steps)])
        # The drive answers late, which costs a car that rolls less than one that stands.
        self._delay = context.reaction_time * max(1 - speed / max(float(self._speeds[-1]), _CRAWL), 0.0)

    def earliest(self, along: float) -> float:
        """Seconds until our centre is at a place, at the soonest."""
        return float(np.interp(along - self._along, self._way, self._times))

    def latest(self, along: float) -> float:
        """And at the latest: the vehicle ahead must first leave the place behind."""
        own, ahead = self.earliest(along) + self._delay, self._ahead
        if ahead is None:
            return own
        kept = min(self._context.spacing.gap(self.speed(along)), ahead.gap_ahead)
        return max(own, time_to_cover(along - self._along + kept - ahead.gap_ahead, ahead.speed, self._top))

    def speed(self, along: float) -> float:
        return float(np.interp(along - self._along, self._way, self._speeds))
