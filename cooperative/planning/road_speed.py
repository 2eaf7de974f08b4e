"""How fast the road lets the car go: its limits, its bends, and a turn that is too tight for it."""

import math

import numpy as np

from cooperative.geo.line import Values
from cooperative.geo.road import SPACING
from cooperative.planning.context import Context
from cooperative.planning.plan import Plan
from cooperative.planning.reason import Cause
from cooperative.planning.scene import Scene

_SLOWING = 1.0  # m/s² with which a bend is approached
_SETTLING = 3.0  # s in which the cruise control comes down to a lower limit
_CRUISE_LAG = 1.0  # s by which it trails a falling speed
_FAR_TOO_FAST = 2.0  # m/s over the approach to a bend, as after engaging late; cruise control is too gentle
_BEND_GAIN, _HARDEST_FOR_A_BEND = 0.6, 4.0  # 1/s and m/s²
_STEERING_RATE = 0.35  # rad/s at the front wheels, which a steering motor follows with some to spare
_TOLD_AHEAD = 15.0  # s before a turn that the vehicle cannot take
_TINY = 1e-9


def _too_tight(context: Context) -> list[float]:
    """Where the road begins to turn by more than the vehicle can at full lock, within its own length."""
    geometry, headings = context.geometry, context.road.headings
    span = math.ceil(geometry.length / SPACING)
    most = span * SPACING * math.tan(context.max_wheel_angle) / geometry.wheelbase
    tight = np.abs(headings[span:] - headings[:-span]) > most
    starts = np.flatnonzero(tight & ~np.concatenate([[False], tight[:-1]]))
    return [float(start) * SPACING for start in starts]


class RoadSpeed:
    def __init__(self, context: Context) -> None:
        self._context = context
        road = context.road
        curvature = np.gradient(road.headings, SPACING)
        turning = np.abs(np.gradient(np.arctan(curvature * context.geometry.wheelbase), SPACING))
        squared = np.minimum(
            context.settings.lane.lateral_acceleration / (np.abs(curvature) + _TINY),
            (_STEERING_RATE / (turning + _TINY)) ** 2 if road.layout.sections else np.inf,
        )
        # At each sample, the speed from which every later bend can be slowed for.
        braked = 2 * _SLOWING * SPACING * np.arange(len(squared))
        self._for_bends = np.sqrt(np.minimum.accumulate((squared + braked)[::-1])[::-1] - braked)
        self._too_tight = _too_tight(context) if road.layout.sections else []

    def shape(self, scene: Scene, plan: Plan) -> None:
        along, speed = scene.ego.along, scene.ego.speed
        for_bends = self._between(along, along + speed * (self._context.reaction_time + _CRUISE_LAG))
        plan.limit_speed(self._for_limits(scene), Cause.SPEED_LIMIT)
        plan.limit_speed(for_bends, Cause.BEND)
        if speed - for_bends > _FAR_TOO_FAST:
            plan.accelerate(-min(_BEND_GAIN * (speed - for_bends), _HARDEST_FOR_A_BEND), Cause.BEND)
        if (turn := next((place for place in self._too_tight if place > along), None)) is not None:
            room = turn - along - self._context.geometry.length
            plan.stop_within(room, Cause.TIGHT_TURN)
            if room < speed * _TOLD_AHEAD + self._context.geometry.length:
                plan.question = "The turn ahead is too tight for this vehicle. Take over."

    def _between(self, start: float, end: float) -> float:
        """The speed that holds all the way between two places."""
        first = max(int(start / SPACING), 0)
        speeds = self._for_bends[first : max(int(end / SPACING), first) + 1]
        return float(speeds.min()) if len(speeds) else math.inf

    def profile(self, start: float, count: int) -> Values:
        """The same for each of so many samples of the road."""
        return np.asarray(self._for_bends.take(np.arange(count) + int(start / SPACING), mode="clip"))

    def _for_limits(self, scene: Scene) -> float:
        """A lower limit is met where it begins."""
        road, along = self._context.road, scene.ego.along
        speed, lower = road.speed_limit_at(along), road.next_lower_limit(along)
        while lower is not None:
            room = max(lower.start - along - scene.ego.speed * (self._context.reaction_time + _SETTLING), 0.0)
            speed = min(speed, math.sqrt(lower.speed_limit**2 + 2 * _SLOWING * room))
            lower = road.next_lower_limit(lower.start)
        return speed
