"""How fast the road lets the car go: its limits and its bends."""

import math

from cooperative.planning.context import Context
from cooperative.planning.plan import Plan
from cooperative.planning.scene import Scene

_SLOWING = 1.0  # m/s² with which a bend is approached
_SETTLING = 3.0  # s in which the cruise control comes down to a lower limit
_FAR_TOO_FAST = 2.0  # m/s over the approach to a bend, as after engaging late; cruise control is too gentle
_BEND_GAIN, _HARDEST_FOR_A_BEND = 0.6, 4.0  # 1/s and m/s²
_BEND_STEP = 4  # m between the places where a bend is looked for


class RoadSpeed:
    def __init__(self, context: Context) -> None:
        self._context, self._settings = context, context.settings.lane
        self._bends_at, self._bend_speed = -math.inf, math.inf

    def shape(self, scene: Scene, plan: Plan) -> None:
        for_bends, speed = self._speed_for_bends(scene), scene.ego.speed
        plan.speed = min(plan.speed, self._speed_for_limits(scene), for_bends)
        if speed - for_bends > _FAR_TOO_FAST:
            plan.acceleration = -min(_BEND_GAIN * (speed - for_bends), _HARDEST_FOR_A_BEND)

    def _speed_for_limits(self, scene: Scene) -> float:
        """A lower limit is met where it begins."""
        road, along = self._context.road, scene.ego.along
        speed, lower = road.speed_limit_at(along), road.next_lower_limit(along)
        while lower is not None:
            room = max(lower.start - along - scene.ego.speed * (self._context.reaction_time + _SETTLING), 0.0)
            speed = min(speed, math.sqrt(lower.speed_limit**2 + 2 * _SLOWING * room))
            lower = road.next_lower_limit(lower.start)
        return speed

    def _speed_for_bends(self, scene: Scene) -> float:
        along, speed = scene.ego.along, scene.ego.speed
        if abs(along - self._bends_at) >= _BEND_STEP / 2:
            lead = round(speed * (self._context.reaction_time + 1.0))  # the cruise control needs a second
            squared = math.inf
            for distance in range(
                0, lead + round(speed**2 / (2 * _SLOWING)) + 1, _BEND_STEP + int(speed) // 2
            ):
                if curvature := abs(self._context.road.curvature(along + distance)):
                    slowing = 2 * _SLOWING * max(distance - lead, 0)
                    squared = min(squared, self._settings.lateral_acceleration / curvature + slowing)
            self._bends_at, self._bend_speed = along, math.sqrt(squared)
        return self._bend_speed
