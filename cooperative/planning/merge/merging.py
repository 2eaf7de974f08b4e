"""A car of platoon A: the conditions behind the table `MERGING_CAR`.

It chooses a gap and a partner, and wishes for the lane. Once the lane change claims the gap, the merge flag
takes the head flag's place, and the table rests until the change has ended one way or the other.
"""

import math

from cooperative.planning.change import gaps
from cooperative.planning.change.change import LaneChange, Wish
from cooperative.planning.change.gaps import Gap
from cooperative.planning.context import Context
from cooperative.planning.lane import LaneDriver
from cooperative.planning.merge import rules
from cooperative.planning.merge.role import MergeRole
from cooperative.planning.merge.slot import could_witness, find_slot, holds_back, is_to_merge
from cooperative.planning.plan import Plan
from cooperative.planning.reason import Cause
from cooperative.planning.scene import Neighbour, Scene

_QUEUE_REACH = 150.0  # m; a car farther ahead is not waited for
_LOOK_WORTH = 100.0  # m; to catch up with a witness that is farther ahead takes longer than a look
_STANDING = 0.3  # m/s
_YIELDING = 0.3  # m/s by which a car that makes a gap is slower than the one ahead of that gap
_AT_THE_LINE = 6.0  # m


class MergingCar(MergeRole):
    STATES, RULES = rules.MERGING_STATES, rules.MERGING_CAR
    RESTING = ("platooning", "merged")

    def __init__(self, context: Context, driver: LaneDriver, change: LaneChange, scene: Scene, lane: int):
        """`lane` is the next one, into which it is to merge."""
        super().__init__("platooning", context, scene)
        self._driver, self._change = driver, change
        self._home, self.lane = driver.lane, lane
        self.side = lane - driver.lane
        self.needed = True  # False once the reason to merge has gone
        self._traffic: list[Neighbour] = []
        self._slot = Gap()
        self._sought: int | None = None  # the key of the witness that we move up past
        self._refused: set[int] = set()  # the keys of vehicles that have made no room
        self._answered: set[int] = set()  # the keys of stations that have accepted us...
        self._unanswered: int | None = None  # ...and of the last one that has not
        self._unheard = False
        self._held_head: set[int] = set()  # cars that we have heard with the head flag
        self._queue: list[Neighbour] = []  # ahead of us in our lane, from front to back
        self._head_since = math.inf

    def wish(self, scene: Scene) -> Wish | None:
        """Comes before the lane change's step."""
        self._scene = scene
        if self.state != "platooning":
            self._observe(scene)
        if self._change.state in ("keeping", "seeking") or self.done():
            self.advance(scene.now)
        else:
            self.restart_timeout()
        if "seek-gap" not in self.outputs:
            return None
        gap = None if self._finds_its_own() else self._slot
        agreed = self._has_shown_flag() and (gap is None or self._needs_no_consent() or self._consented())
        return Wish(self.lane, "to merge", gap=gap, agreed=agreed, may_begin=self.in_zone())

    def announce(self, plan: Plan) -> None:
        """Comes after it."""
        outputs, intent, ahead = self.outputs, plan.intent, self._slot.ahead
        intent.merging = self._change.claims
        intent.head = "mergeFlagHead" in outputs and not intent.merging
        if intent.head:
            self._head_since = min(self._head_since, self._scene.now)
        if "forwardID" in outputs and ahead is not None:
            intent.forward_id = ahead.station_id
        if "fall-in" in outputs and ahead is not None and self._partnered():
            gaps.fall_in_behind(self._context, self._scene, plan, ahead)
        if self._change.steering and self._queue and is_to_merge(self._queue[-1], self.lane):
            gaps.make_room(self._context, self._scene, plan, self._queue[-1])  # it will want the same lane
        if self._organised and outputs and self._partnered() and not intent.merging:
            self._save_room(plan)

    def _save_room(self, plan: Plan) -> None:
        """Gaps take time to open, so a car that runs short of road slows early, and its partner with it."""
        if (room := self._driver.lane_ends_in) is not None:
            plan.limit_speed(math.sqrt(2 * self._settings.easing * max(room, _AT_THE_LINE)), Cause.LANE_END)

    def _observe(self, scene: Scene) -> None:
        traffic = self._traffic = gaps.traffic_in(self._context, scene, self.lane)
        for other in traffic:
            message = other.fresh if other.witness else None
            if message and message.safe_to_merge and message.forward_id == scene.station_id:
                self._sought = None  # the gap that we had given up on has opened after all
                self.passed_over.discard(other.key)
        sought = self._sought
        if sought is None and not (self._unheard or self._change.sees_beside(self.side)):
            # Behind the last witness nobody would see the gap.
            last = next((other for other in reversed(traffic) if could_witness(other)), None)
            sought = last.key if last and self._worth_seeking(last) else None
        self._slot = find_slot(scene, self.lane, traffic, self.passed_over, self._slot.ahead, sought)
        # A vehicle that stands behind us will never go by.
        self.passed_over.intersection_update(v.key for v in traffic if v.speed > _STANDING or v.offset > 0)
        self._queue = [
            other
            for other in scene.neighbours
            if other.lane == self._home
            and 0 < other.offset < _QUEUE_REACH
            and not other.doubted
            and (other.station_id is not None or other.speed > _STANDING)
        ]
        heads = {other.key for other in self._queue if other.iclcm is not None and other.iclcm.head}
        if self.state == "queued" and not heads <= self._held_head:
            self.restart_timeout()
        self._held_head |= heads

    def concerns(self) -> int | None:
        if self.state == "opening":
            other = self._slot.ahead
        elif self.left_state == "queued" and self._queue:
            other = self._queue[-1]
        else:
            other = self._slot.behind
        return other.station_id if other else None

    def asked(self) -> bool:
        return self.requested() or not self._organised

    def _left_lane(self) -> bool:
        """Also by the driver's hand."""
        return (self._driver.lane != self._home or not self.needed) and not self._change.steering

    def done(self) -> bool:
        return self._left_lane() and (self.state == "platooning" or self._has_shown_flag())

    # The head flag

    def our_turn(self) -> bool:
        room = self._driver.lane_ends_in
        if not (self._queue and self._organised) or self._left_lane() or (room or math.inf) < _AT_THE_LINE:
            return True
        before = self._queue[-1]
        if before.iclcm is None:
            return False
        return not is_to_merge(before, self.lane) or (before.key in self._held_head and not before.iclcm.head)

    def _has_shown_flag(self) -> bool:
        """Some teams' cars take the flag only from a car that they have seen hold it."""
        return not self._organised or self._scene.now - self._head_since >= self._settings.flag_time

    def nobody_ahead_acts(self) -> bool:
        return not any(other.iclcm and (other.iclcm.head or other.iclcm.merging) for other in self._queue)

    def car_ahead_silent(self) -> bool:
        return bool(self._queue) and self._queue[-1].iclcm is None

    # Pairing

    def accepted(self) -> bool:
        ahead = self._slot.ahead
        if ahead is None or (ahead.iclcm is None and not ahead.heard and self._finds_its_own()):
            return True
        return ahead.iclcm is not None and ahead.iclcm.backward_id == self._scene.station_id

    def note_answer(self) -> None:
        if (ahead := self._slot.ahead) is None or ahead.iclcm is None:
            return
        if self.accepted():
            self._answered.add(ahead.key)
            self._unanswered, self._unheard = None, False
        else:
            # One station may ignore us. If a second does, or one that used to answer, the fault is ours.
            self._unheard |= ahead.key in self._answered or self._unanswered not in (None, ahead.key)
            self._unanswered = ahead.key
        if self._unheard:
            self._sought = None

    def _partnered(self) -> bool:
        return self._slot.behind is not None and holds_back(self._scene, self._slot.behind, self.lane)

    def _finds_its_own(self) -> bool:
        """With nobody behind to ask for room, a car that sees beside it takes the best gap that there is."""
        behind = self._slot.behind
        return (behind is None or behind.iclcm is None) and self._change.sees_beside(self.side)

    def _needs_no_consent(self) -> bool:
        return "need-no-consent" in self.outputs or not self._organised

    def _consented(self) -> bool:
        if (behind := self._slot.behind) is None:
            return self.state == "opening"
        if self.state != "opening" or behind.fresh is None or not self._partnered():
            return False
        # One that holds back for a car behind us leaves our gap free, and has no flag for us.
        return behind.fresh.forward_id != self._scene.station_id or behind.fresh.safe_to_merge

    def gap_is_there(self) -> bool:
        return self._change.safe()

    def unpaired(self) -> bool:
        behind = self._slot.behind
        if behind is None or self._finds_its_own():
            return False
        return not self._gaining_on(behind) and not self._partnered()

    def _gaining_on(self, other: Neighbour) -> bool:
        """A vehicle that we are still moving up past need not have made room yet."""
        return other.offset > 0 and self._scene.ego.speed > other.speed + _YIELDING

    def given_no_room(self) -> bool:
        """Whether the vehicle behind is too close, and is doing nothing about it."""
        ahead, behind = self._slot
        if behind is None or self._gaining_on(behind):
            return False
        if behind.fresh is None or behind.fresh.forward_id != self._scene.station_id:
            return self.state == "measuring" and self.unpaired() and not self._change.leaves_room(behind)
        if ahead is None:
            return not self._change.leaves_room(behind) and behind.speed > self._scene.ego.speed - _YIELDING
        return not gaps.holds_us(self._context, self._slot) and (
            _STANDING < ahead.speed < behind.speed + _YIELDING
        )

    def _worth_seeking(self, witness: Neighbour) -> bool:
        return witness.key not in self._refused and (
            witness.offset < _LOOK_WORTH or not self._change.can_look()
        )

    def _other_witness(self) -> Neighbour | None:
        """The nearest that has not refused us yet. None will make room for a car that it cannot hear."""
        if self._unheard:
            return None
        witnesses = (
            other
            for other in self._traffic
            if could_witness(other) and self._worth_seeking(other) and other is not self._slot.behind
        )
        return min(witnesses, key=lambda other: abs(other.offset), default=None)

    def better_watched_elsewhere(self) -> bool:
        behind = self._slot.behind
        if behind is not None and (could_witness(behind) or behind.speed <= _STANDING):
            return False
        return self._change.blind() and (behind is not None or self._other_witness() is not None)

    def choose_another_unless_helped(self) -> None:
        if not self._partnered():
            self.choose_another()

    def choose_another(self) -> None:
        """Moves up past a witness, or else lets the vehicle behind go by."""
        witness, behind = self._other_witness(), self._slot.behind
        self._sought = witness.key if witness and (behind is None or witness.offset > behind.offset) else None
        if behind is not None:
            self._refused.add(behind.key)
            if self._sought is None:
                self.passed_over.add(behind.key)
