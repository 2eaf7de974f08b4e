"""The behaviour at junctions: stop signs, giving way, and keeping a junction clear.

Invariants:
- The car enters a conflict at which it gives way when the guard lets it, or because it cannot stop.
- What cannot be seen counts as a vehicle at the limit. The driver's yes stands in for the view, and nothing
  for a gap before a vehicle that is known.
- A lane whose light is known to be red has no right of way.
"""

import math
from functools import cached_property

from cooperative.geo.sections import RoadConflict
from cooperative.planning.context import Context
from cooperative.planning.junctions import rules
from cooperative.planning.junctions.blocking import place_to_keep_clear, runs, waiting_place
from cooperative.planning.junctions.hindrance import Hindrance, hindrance
from cooperative.planning.junctions.timing import Passage, pull
from cooperative.planning.machine import TableMachine
from cooperative.planning.plan import Plan
from cooperative.planning.reason import Cause
from cooperative.planning.road_speed import RoadSpeed
from cooperative.planning.scene import Scene
from cooperative.safety.kinematics import after, needed_deceleration

_STANDING = 0.2  # m/s
_AT_THE_LINE = 3.0  # m short of a stopping place within which the car is at it
_BEFORE_A_SIGN = 1.0  # m
_LEAD_TIME, _LEAD = 2.0, 15.0  # s and m before braking would begin, from which a junction is minded
# The time to clear counts on more than cruising gives: this gain, and this share of the acceleration, on top.
_PULL_GAIN, _BRISKER = 0.7, 0.25
_QUESTION = "The car must give way, and cannot see far enough along the other lane. Is it clear?"


class RightOfWay(TableMachine):
    STATES, RULES, RESTING = rules.STATES, rules.RULES, rules.RESTING

    def __init__(self, context: Context) -> None:
        self._context, self._settings = context, context.settings.junctions
        layout = context.road.layout
        obeyed = bool(layout.sections) if self._settings.obeyed is None else self._settings.obeyed
        self._on = obeyed and bool(layout.conflicts or layout.stop_lines)
        if self._on:
            super().__init__("unhindered", 0.0, self._settings, context.events, context.settings.escapes)
        self._halted_at = self._told_clear_at = -math.inf  # the last stop sign, and the driver's last yes
        self._keeps_clear = False
        self._hindrance: Hindrance | None = None  # None without a conflict to give way at
        self._line = self._edge = math.inf  # m from the front bumper to where it would wait
        self._speed = 0.0

    @cached_property
    def _bends(self) -> RoadSpeed:
        return RoadSpeed(self._context)

    def shape(self, scene: Scene, plan: Plan) -> None:
        if not self._on:
            return
        self._speed = speed = max(scene.ego.speed, 0.0)
        front = scene.ego.along + self._context.geometry.length / 2
        reach = speed * (speed / (2 * self._settings.deceleration) + _LEAD_TIME) + _LEAD
        self._halt_at_signs(scene, plan, front, reach)
        room = place_to_keep_clear(self._context, scene, reach) - front
        self._keeps_clear = room < reach and (self._keeps_clear or self._can_stop(scene, room, gently=True))
        if self._keeps_clear:
            self._stop(plan, room)
        if self.state == "asking" and scene.says_yes_to(_QUESTION):
            self._told_clear_at = scene.now
        self._observe(scene, plan, front, reach)
        self.advance(scene.now)
        self._act(plan)

    def _halt_at_signs(self, scene: Scene, plan: Plan, front: float, reach: float) -> None:
        for line in self._context.road.stop_lines(front - _AT_THE_LINE, front + reach):
            if line.kind == "stop" and line.lane == scene.ego.lane and line.along > self._halted_at:
                room = line.along - _BEFORE_A_SIGN - front
                if room < _AT_THE_LINE and self._speed < _STANDING:
                    self._halted_at = line.along
                else:
                    self._stop(plan, room)

    def _observe(self, scene: Scene, plan: Plan, front: float, reach: float) -> None:
        """Finds the first run of conflicts that may not be entered."""
        context, self._hindrance = self._context, None
        ours = {id(one.conflict): one for one in scene.approaches if one.conflict.gives_way}
        # A lane that is held at red counts only for a vehicle that is past its line, or cannot stop at it.
        live = [one.conflict for one in ours.values() if one.comers or one.conflict.other not in scene.held]
        if not (live and scene.engaged):
            return
        until = max(conflict.end for conflict in live) + context.geometry.length
        passage, told = None, scene.now - self._told_clear_at < self._settings.told_clear_for
        for run in runs(context, live):
            line = waiting_place(context, scene, run[0]) - front
            if line > reach or (plan.stop_in is not None and plan.stop_in < line - _AT_THE_LINE):
                return
            passage = passage or Passage(context, self._bends, scene, plan, until)
            ahead = [conflict for conflict in run if self._can_wait_for(scene, conflict, front)]
            inside = any(one not in ahead and one.other not in scene.held for one in run)
            found = [(hindrance(context, scene, ours[id(one)], passage, inside), one) for one in ahead]
            found = [pair for pair in found if pair[0] > (Hindrance.UNSEEN if told else Hindrance.NONE)]
            self._hindrance = max((why for why, _ in found), default=Hindrance.NONE)
            if found:
                unheld = [one for one in ahead if one.other not in scene.held or one is found[0][1]]
                first = found[0][1] if inside else unheld[0]
                self._edge = first.start - self._settings.margin - front
                line = waiting_place(context, scene, first) - front
                at_line = line > -_BEFORE_A_SIGN and self._can_stop(scene, line + _BEFORE_A_SIGN)
                self._line = line if at_line else self._edge
                return

    def _can_wait_for(self, scene: Scene, conflict: RoadConflict, front: float) -> bool:
        """A stop that has begun is kept, also where it ends a little late."""
        if self.state in ("unhindered", "taking-gap"):
            return self._can_stop(scene, conflict.start - self._settings.margin / 2 - front)
        return conflict.start + self._settings.margin / 2 > front

    def _can_stop(self, scene: Scene, room: float, gently: bool = False) -> bool:
        if self._speed < _STANDING:
            return room > -self._settings.margin
        driven, speed = after(self._speed, scene.ego.acceleration, self._context.reaction_time)
        most = self._settings.deceleration if gently else self._settings.firm_deceleration
        return driven < room and needed_deceleration(room - driven, speed, 0.0, 0.0) <= most

    def _act(self, plan: Plan) -> None:
        outputs = self.outputs
        if "stop-at-line" in outputs or "stop-at-edge" in outputs:
            self._stop(plan, self._line if "stop-at-line" in outputs else self._edge)
        if "walk" in outputs:
            plan.limit_speed(self._settings.creeping_speed, Cause.JUNCTION)
        if "ask" in outputs:
            plan.question = _QUESTION
        if "pull-away" in outputs and plan.speed > self._speed:
            plan.speed_rate = min(_PULL_GAIN * (plan.speed - self._speed), _BRISKER * pull(self._context))

    def _stop(self, plan: Plan, room: float) -> None:
        plan.stop_within(room, Cause.JUNCTION, self._settings.deceleration)

    def unhindered(self) -> bool:
        return self._hindrance is None

    def may_go(self) -> bool:
        return self._hindrance is Hindrance.NONE

    def must_wait(self) -> bool:
        return bool(self._hindrance)

    def traffic_comes(self) -> bool:
        return self._hindrance is Hindrance.TRAFFIC

    def blind_at_line(self) -> bool:
        slow = self._speed < self._settings.creeping_speed
        return self._hindrance is Hindrance.UNSEEN and slow and self._line < _AT_THE_LINE

    def stands_blind(self) -> bool:
        return self._hindrance is Hindrance.UNSEEN and self._speed < _STANDING and self._edge < _AT_THE_LINE
