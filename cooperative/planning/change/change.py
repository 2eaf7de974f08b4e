"""The conditions and actions behind the lane change's table.

Invariants:
- The wheel moves only into a gap that the guard finds safe, in a lane that is known beside the car. The
  driver's yes stands in for the second, and nothing for the first.
- The car changes one lane at a time, and a change that has begun ends whatever becomes of the wish.
- While it looks for a gap it stands nowhere but at the end of its lane.
"""

import math

import msgspec

from cooperative.events import Event
from cooperative.geo.sections import Side
from cooperative.planning.change import finding, gaps, rules
from cooperative.planning.change.gaps import Gap
from cooperative.planning.change.lookout import Lookout
from cooperative.planning.context import Context
from cooperative.planning.lane import LaneDriver
from cooperative.planning.machine import TableMachine
from cooperative.planning.plan import Plan
from cooperative.planning.reason import Cause
from cooperative.planning.scene import Neighbour, Scene

_CRAWL = 2.0  # m/s; a lane that is slower is driven past, up to the end of ours
_END_MARGIN = 4.0  # m before the end of a lane at which a change must be over
_LATE_STOP = 1.6  # m/s² for the lane's end while a gap is near, since slowing would lose that gap
_SQUEEZE = 0.8  # a lane change may be shortened to this share of its usual length
_WAY_BACK = 0.6  # of that length, in which the car steers back
_CROSSED_BY = 0.75  # of that length, by which the whole car is over the line
_QUESTIONS = {
    -1: "The car must move to the right, and cannot see that lane. Is it clear?",
    1: "The car must move to the left, and cannot see that lane. Is it clear?",
}


class Wish(msgspec.Struct, frozen=True):
    """Given anew in every step, for as long as it holds."""

    lane: int  # to end up in; it may be several lanes away
    reason: str
    needed: bool = True  # False takes a gap that happens to be there, and does nothing to get one
    gap: Gap | None = None  # that a protocol has chosen; without it, the car finds one
    agreed: bool = True  # False while a protocol waits for a partner's consent
    may_begin: bool = True  # False before an organiser's zone
    ordered: bool = False  # by the driver, who is then asked as soon as only a blind spot holds the car back


class LaneChange(TableMachine):
    STATES, RULES = rules.STATES, rules.RULES
    RESTING = ("keeping",)

    def __init__(self, context: Context, driver: LaneDriver, scene: Scene) -> None:
        self._settings = context.settings.merge
        super().__init__("keeping", scene.now, self._settings, context.events, context.settings.escapes)
        self._context, self._driver, self._scene = context, driver, scene
        self._lookout = Lookout(context)
        self._wish: Wish | None = None
        self._home = self._lane = driver.lane  # from which, and into which
        self._traffic: list[Neighbour] = []
        self._gap = Gap()
        self._ahead: Neighbour | None = None  # in our own lane
        self._aim: finding.Aim | None = None
        self._may_manoeuvre = False
        self._asking, self._told_clear_at = False, -math.inf

    @property
    def claims(self) -> bool:
        """Whether the car has taken a gap, and others must count it to that lane."""
        return "claim" in self.outputs

    @property
    def steering(self) -> bool:
        return self.state in ("changing-lane", "returning")

    @property
    def side(self) -> Side:
        return 1 if self._lane > self._home else -1

    def step(self, scene: Scene, plan: Plan, wish: Wish | None, may_manoeuvre: bool) -> None:
        """Changes `plan` in place."""
        self._scene = scene
        self._wish = wish if wish is not None and (wish.lane != self._driver.lane or self.steering) else None
        if self._wish is None and self.state == "keeping":
            self._asking, self._aim = False, None
            return
        self._observe(scene, plan)
        self._may_manoeuvre = may_manoeuvre
        self.advance(scene.now)
        outputs = self.outputs
        if "signal" in outputs or ("line-up" in outputs and self._waits_at_the_end()):
            plan.turn_signal = self.side
        if "line-up" in outputs or "move-up" in outputs or "drop-back" in outputs:
            self._line_up(plan)
        if "drop-back" in outputs:
            look = self._settings.look_speed
            plan.limit_speed(max(self._lane_speed() - look, look), Cause.LANE_CHANGE)
        elif "move-up" in outputs or ("signal" in outputs and self.left_state == "moving-up"):
            plan.set_speed(self._lookout.traffic_speed + self._settings.look_speed, Cause.LANE_CHANGE)
        hopeful = "move-up" in outputs or ("line-up" in outputs and self.sees_beside(self.side))
        if hopeful and plan.stop_in == self._driver.lane_ends_in:
            plan.stop_deceleration = _LATE_STOP
        self._ask(plan, "ask-if-blind" in outputs)
        if self.state not in ("keeping", "seeking") or (
            self.state == "seeking" and wish and wish.gap is None
        ):
            plan.state = self.state

    def _observe(self, scene: Scene, plan: Plan) -> None:
        self._ahead, wish = plan.ahead, self._wish
        if wish is not None and not self.steering:
            self._home = self._driver.lane
            self._lane = self._home + (1 if wish.lane > self._home else -1)
        self._lookout.observe(scene)
        self._traffic = gaps.traffic_in(self._context, scene, self._lane)
        ahead = [other for other in self._traffic if other.offset > 0]
        behind = self._traffic[len(ahead) :]
        beside = Gap(ahead[-1] if ahead else None, behind[0] if behind else None)
        self._gap = beside if wish is None or wish.gap is None else wish.gap
        if self._asking and scene.says_yes_to(_QUESTIONS[self.side]):
            self._told_clear_at = scene.now

    # Getting level with a gap

    def _line_up(self, plan: Plan) -> None:
        context, scene, wish = self._context, self._scene, self._wish
        if wish is None or not wish.needed or not self._opens_soon():
            return
        if wish.gap is None and self.sees_beside(self.side):
            lead, top = self._ahead, plan.speed
            if lead is not None and lead.gap_ahead < 2 * context.spacing.gap(scene.ego.speed):
                top = min(top, lead.speed)
            self._aim = finding.aim(context, scene, self._traffic, top, self._aim)
            if self._aim.speed < top:
                plan.set_speed(max(self._aim.speed, min(_CRAWL, plan.speed)), Cause.LANE_CHANGE)
        elif (ahead := self._gap.ahead) is not None and ahead.speed > _CRAWL:
            gaps.fall_in_behind(context, scene, plan, ahead)
        elif plan.ahead is None and self._gap.behind is not None and self._gap.behind.gap_behind < 0:
            # To the front of that lane's traffic.
            plan.set_speed(plan.speed + context.settings.lane.catch_up, Cause.LANE_CHANGE)

    def _opens_soon(self) -> bool:
        ego, road = self._scene.ego, self._context.road
        soon = ego.along + self._driver.change_length(ego.speed)
        return any(road.may_change(self._home, self.side, place, place + 1) for place in (ego.along, soon))

    def _waits_at_the_end(self) -> bool:
        """Only a blinker gets it let in then. At speed, one would make drivers brake for nothing."""
        room = self._driver.lane_ends_in
        return room is not None and room < self._driver.room_to_pull_out and self._scene.ego.speed < _CRAWL

    def _lane_speed(self) -> float:
        ahead, fastest = self._gap.ahead, self._lookout.traffic_speed
        return fastest if ahead is None else min(ahead.speed, 1.5 * fastest)

    def withdrawn(self) -> bool:
        return self._wish is None or (self.state != "cleared" and not self._wish.needed)

    def needed(self) -> bool:
        return self._wish is not None and self._wish.needed

    # Who can see the gap

    def _known(self) -> bool:
        told = self._scene.now - self._told_clear_at < self._context.settings.lane.told_clear_for
        return told or self._lookout.nothing_hidden(self._lane, self._traffic)

    def sees_beside(self, side: int) -> bool:
        return self._lookout.sees_beside(self._scene, side)

    def blind(self) -> bool:
        """Neither our sensors nor a station behind show the place that we want."""
        witnessed = self._lookout.witnessed(self._lane, self._gap.behind)
        return not (self.sees_beside(self.side) or witnessed or self._known())

    def can_look(self) -> bool:
        """Moving up must outrun whatever may come from behind, within the road's limit and before its end."""
        speed, ego = self._lookout.traffic_speed + self._settings.look_speed, self._scene.ego
        room = self._driver.lane_ends_in
        lawful = speed <= self._context.road.speed_limit_at(ego.along) and self._lookout.limit_is_kept
        return lawful and (room is None or room > ego.speed)

    def must_look(self) -> bool:
        if self._wish is None or (self._gap.behind is not None and self._gap.behind.iclcm is not None):
            return False
        return self._wish.may_begin and self.can_look() and self.blind()

    def look_is_over(self) -> bool:
        return self._lookout.witnessed(self._lane, self._gap.behind) or not self.can_look()

    def _room_to_move_up(self) -> float:
        in_front = [other for other in (self._gap.ahead, self._ahead) if other is not None]
        return self._lookout.room_to_move_up(self._lane, self._lane_speed(), in_front)

    def far_enough_back(self) -> bool:
        return self._room_to_move_up() >= 0

    def out_of_room(self) -> bool:
        return self._room_to_move_up() < -2 * self._settings.extra_gap - self._context.spacing.standstill / 2

    def _only_blind(self) -> bool:
        return self.blind() and all(self.leaves_room(other) for other in self._traffic)

    def _must_ask(self, plan: Plan) -> bool:
        """Early enough for the driver to look and answer before the car must slow for the end of its lane."""
        if self._wish is not None and self._wish.ordered and self._only_blind():
            return True
        if (room := self._driver.lane_ends_in) is None:
            return False
        speed = max(self._scene.ego.speed, plan.speed)
        slowing = speed**2 / (2 * plan.stop_deceleration) + speed * self._context.reaction_time
        due = room - slowing < speed * self._context.settings.lane.ask_ahead
        return (due and self.blind()) or (self._waits_at_the_end() and not self._known())

    def _ask(self, plan: Plan, may_ask: bool) -> None:
        if not may_ask:
            self._asking = False
        elif not self._asking and self._must_ask(plan):
            self._asking = True
            self._events.append(Event("escape", "ask the driver", _QUESTIONS[self.side]))
        if self._asking and not plan.question:
            plan.question = _QUESTIONS[self.side]

    # The gap

    def leaves_room(self, other: Neighbour) -> bool:
        return gaps.leaves_room(self._context, self._scene.ego.speed, other)

    def safe(self) -> bool:
        ahead, behind = self._gap
        return (
            self._may_manoeuvre
            and (ahead is None or ahead.offset > 0)
            and (behind is None or behind.offset < 0)
            and all(self.leaves_room(other) for other in self._traffic)
            and self._known()
        )

    def may_enter(self) -> bool:
        return self._wish is not None and self._wish.agreed and self._length() is not None and self.safe()

    def gap_collapsing(self) -> bool:
        return gaps.collapsing(self._context, self._scene.ego.speed, self._traffic)

    # The wheel

    def _length(self) -> float | None:
        """Of a change that begins now. None if the lane ends too soon, or the line may not be crossed."""
        driver, ego = self._driver, self._scene.ego
        usual = driver.change_length(ego.speed)
        length = min(usual, driver.room_to_change - _END_MARGIN)
        if length < _SQUEEZE * usual and ego.speed > _CRAWL:
            return None
        length = max(length, driver.change_length(0.0) / 2)
        until = ego.along + min(_CROSSED_BY * length, driver.room_to_change - 1)
        return length if self._context.road.may_change(self._home, self.side, ego.along, until) else None

    def may_steer(self) -> bool:
        return self._wish is not None and self._wish.may_begin and self._length() is not None and self.safe()

    def steer_over(self) -> None:
        self._driver.change_lane(self._scene, self._lane, self._length())

    def past_the_line(self) -> bool:
        return self._scene.ego.lane == self._driver.lane

    def must_abort(self) -> bool:
        """Past the line, following the car ahead is safer than crossing back."""
        return not self.past_the_line() and self.gap_collapsing()

    def steer_back(self) -> None:
        length = _WAY_BACK * self._driver.change_length(self._scene.ego.speed)
        self._driver.change_lane(self._scene, self._home, length)

    def settled(self) -> bool:
        """Also when the driver has taken the wheel."""
        return self._driver.settled(self._scene) or not self._scene.engaged
