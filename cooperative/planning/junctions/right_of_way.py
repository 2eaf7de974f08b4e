"""The behaviour at junctions. It only ever adds a stop line to a plan, or lowers its speed."""

import math

from cooperative.planning.context import Context
from cooperative.planning.plan import Plan
from cooperative.planning.scene import Scene

_LOOK_AHEAD = 200.0  # m; enough to stop gently from 80 km/h
_AT_THE_LINE = 3.0  # m short of a stop line within which a halt counts
_STANDING = 0.2  # m/s


class RightOfWay:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._halted_at = -math.inf

    def shape(self, scene: Scene, plan: Plan) -> None:
        front = scene.ego.along + self._context.geometry.length / 2
        for line in self._context.road.stop_lines(front, front + _LOOK_AHEAD):
            if line.kind == "stop" and line.lane == scene.ego.lane and line.along > self._halted_at:
                room = line.along - front
                if room < _AT_THE_LINE and scene.ego.speed < _STANDING:
                    self._halted_at = line.along
                elif plan.stop_in is None or room < plan.stop_in:
                    plan.stop_in = room
