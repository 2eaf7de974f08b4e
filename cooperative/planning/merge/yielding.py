"""A car of platoon B: the conditions and actions behind the table `YIELDING_CAR`."""

import math

from cooperative.perception.lanes import UNEQUIPPED_REACH
from cooperative.planning.change import gaps
from cooperative.planning.context import Context
from cooperative.planning.exits import exit_from, roadworks
from cooperative.planning.lane import LaneDriver
from cooperative.planning.merge import rules
from cooperative.planning.merge.role import MergeRole
from cooperative.planning.merge.slot import is_to_merge
from cooperative.planning.plan import Plan
from cooperative.planning.scene import Neighbour, Scene

_AHEAD = 1.0  # m between centres, for a car to count as ahead
_CLEARLY_AHEAD = 10.0  # m, to ask a car that has a partner already
_IN_LANE = 0.5  # m from our lane's centre
_REACH = 150.0  # m
_WITNESS_GAPS = 3.0  # following distances within which the last car of platoon A is waited for
_DECELERATION = 1.2  # m/s²; a car that would take more to stay behind is passed instead
_WAITS = 4.0  # m/s under the traffic's speed; a vehicle this slow is not looking for a gap ahead of us
_IN_THE_BEAM = 6.0  # m more than for a partner, so that a narrow beam still holds the next lane


class YieldingCar(MergeRole):
    STATES, RULES = rules.YIELDING_STATES, rules.YIELDING_CAR
    RESTING = ("platooning", "ready")

    def __init__(self, context: Context, driver: LaneDriver, scene: Scene, initial: str) -> None:
        super().__init__(initial, context, scene)
        self._driver = driver
        self._partner_key: int | None = None
        self._partner: Neighbour | None = None
        self._partner_id: int | None = None
        self._given_up: tuple[int | None, float] = (None, -math.inf)  # on whom, and until when
        self._in_lane: Neighbour | None = None
        self._partner_under_way = False

    def step(self, scene: Scene, plan: Plan, may_manoeuvre: bool) -> None:
        self._scene = scene
        if self._partner_key is not None:
            # A track that was lost and found again has a new key; a station that changed its id has not.
            by_key = (other for other in scene.neighbours if other.key == self._partner_key)
            self._pair(next(by_key, None) or scene.station(self._partner_id))
        lane = self._driver.lane
        in_lane = (other for other in reversed(scene.neighbours) if other.offset > 0 and other.lane == lane)
        self._in_lane = next((other for other in in_lane if not other.doubted), None)
        message = self._partner.fresh if self._partner else None
        if message is not None:
            if message.merging and not self._partner_under_way:
                self.restart_timeout()  # to give up on it now would close the gap that it is entering
            self._partner_under_way = message.merging
        self.advance(scene.now)
        outputs = self.outputs
        if "forwardID" in outputs:
            plan.intent.forward_id = self._partner_id
        plan.intent.safe_to_merge = "mergeSafeToMerge" in outputs and may_manoeuvre
        if "make-room" in outputs and self._partner is not None:
            least = self._context.spacing.gap(scene.ego.speed) + _IN_THE_BEAM * ("keep-in-beam" in outputs)
            gaps.make_room(self._context, scene, plan, self._partner, least)
        if self._organised and self.state != "platooning" and (last := self._last_to_witness()) is not None:
            gaps.make_room(self._context, scene, plan, last)

    def _last_to_witness(self) -> Neighbour | None:
        """Only the last car of platoon B can witness for the last of A, so it falls behind that early."""
        scene, lane, last = self._scene, self._driver.lane, None
        reach = _WITNESS_GAPS * self._context.spacing.gap(scene.ego.speed)
        for other in scene.neighbours:
            if other.doubted or not -_REACH < other.offset < reach:
                continue
            message = other.iclcm
            # To fall back would close the gap of whoever is behind us, or is lining up there.
            lines_up = message is not None and (message.merging or message.forward_id == scene.station_id)
            if other.offset < 0 and (other.lane == lane or lines_up):
                return None
            if is_to_merge(other, lane) and self._bound_for_us(other) and other.speed > _WAITS:
                last = other if other.key != self._given_up[0] and other.offset > -reach else None
        return last

    def _pair(self, partner: Neighbour | None) -> None:
        self._partner = partner
        if partner is not None:
            self._partner_key, self._partner_id = partner.key, partner.station_id

    def concerns(self) -> int | None:
        return self._partner_id

    def _candidate(self) -> Neighbour | None:
        """The nearest car of platoon A ahead that is ours to make room for."""
        scene = self._scene
        for other in reversed(scene.neighbours):
            ahead = _AHEAD < other.offset < _REACH or self._wants_our_gap(other)
            if other.iclcm is None or not (ahead and is_to_merge(other, self._driver.lane)):
                continue
            if not self._bound_for_us(other):
                continue
            taken = other.iclcm.backward_id not in (None, scene.station_id) and not self._wants_our_gap(other)
            closing = max(scene.ego.speed - other.speed, 0.0)
            if (
                (other.iclcm.forward_id == scene.station_id and other.key != self._partner_key)
                or (taken and other.offset < _CLEARLY_AHEAD)
                or (other.key == self._given_up[0] and scene.now < self._given_up[1])
                or closing**2 > 2 * _DECELERATION * max(other.clearance, 2.0)
            ):
                continue
            between = self._in_lane
            return None if between is not None and between.offset < other.offset - _CLEARLY_AHEAD else other
        return None

    def _bound_for_us(self, other: Neighbour) -> bool:
        """By its own word, by the end of its lane, or else by the organiser's request."""
        road, scene, lane = self._context.road, self._scene, self._driver.lane
        towards = 1 if other.lateral < road.lane_centre(lane) else -1
        said = gaps.SIDES.get(other.iclcm.intention) if other.iclcm else None
        if not other.lane:  # on a ramp that has not joined our road yet
            return said == towards and lane - towards not in road.lanes_at(scene.ego.along + other.offset)
        if other.lane + towards != lane:
            return False
        if said is not None:
            return said == towards
        if (leave := exit_from(road, scene, other.lane, other.offset)) is None:
            return self.requested() and exit_from(road, scene, lane) is None
        # The map does not say whether a driver wants to follow a lane that turns off.
        return leave.side == towards and (leave.closed or self._organised)

    def _wants_our_gap(self, other: Neighbour) -> bool:
        """It holds the head flag and names the car that we follow. It may still be moving up to us."""
        message, leader = other.iclcm, self._in_lane.station_id if self._in_lane else None
        return message is not None and message.head and leader is not None and message.forward_id == leader

    def has_candidate(self) -> bool:
        return (self.requested() or self.in_zone()) and self._candidate() is not None

    def _unequipped(self) -> Neighbour | None:
        """Passing it would take it out of the beam, where it could cut in unseen."""
        scene, between = self._scene, self._in_lane
        for other in reversed(scene.neighbours):
            if (
                (other.seen or other.reported)
                and other.iclcm is None
                and not (other.heard or other.doubted)
                and 0 < other.gap_ahead < UNEQUIPPED_REACH
                and not self._waits(other)
                and (between is None or between.offset > other.offset - _CLEARLY_AHEAD)
                and not (other.key == self._given_up[0] and scene.now < self._given_up[1])
                and other.lane != self._driver.lane
                and self._bound_for_us(other)
            ):
                return other
        return None

    def has_unequipped(self) -> bool:
        warned = self.requested() or not self._organised or roadworks(self._scene) is not None
        return warned and self._unequipped() is not None

    def choose_unequipped(self) -> None:
        self._pair(self._unequipped())

    def unequipped_gone(self) -> bool:
        """Once it is past the car ahead of us, it is that car's to let in."""
        other, between = self._partner, self._in_lane
        if other is None or (between is not None and between.offset < other.offset - _CLEARLY_AHEAD):
            return True
        return not self._bound_for_us(other) or other.iclcm is not None or other.offset < 0

    def unequipped_waits(self) -> bool:
        return self._partner is not None and self._waits(self._partner)

    def _waits(self, other: Neighbour) -> bool:
        scene = self._scene
        lawful = scene.lanes.traffic_speed if scene.lanes else self._settings.speed
        pace = self._settings.speed if self._organised else min(lawful, self._context.mission.speed)
        return other.speed < pace - _WAITS

    def candidate_changed(self) -> bool:
        return self._candidate() is not self._partner or self._partner is None

    def choose(self) -> None:
        self._pair(self._candidate())

    def release(self) -> None:
        self._partner = self._partner_key = self._partner_id = None

    def give_up(self) -> None:
        self._given_up = (self._partner_key, self._scene.now + self._settings.rest_time)
        self.release()

    def accepted(self) -> bool:
        message = self._partner.iclcm if self._partner else None
        return message is not None and message.backward_id == self._scene.station_id

    def partner_silent(self) -> bool:
        return self._partner is None or self._partner.iclcm is None

    def partner_left(self) -> bool:
        partner = self._partner
        return (
            partner is not None
            and partner.iclcm is not None
            and (
                not self.accepted() or (partner.offset < -_CLEARLY_AHEAD and not self._wants_our_gap(partner))
            )
        )

    def partners_turn(self) -> bool:
        message = self._partner.iclcm if self._partner else None
        return message is not None and (message.head or message.merging)

    def partner_merged(self) -> bool:
        partner = self._partner
        if partner is None:
            return False
        off_centre = partner.lateral - self._context.road.lane_centre(self._driver.lane)
        # Where it is counts, not the platoon that it names. The flag stays up until its lane change is over.
        under_way = partner.iclcm is not None and partner.iclcm.merging and abs(off_centre) > _IN_LANE
        return partner.lane == self._driver.lane and not under_way

    def gap_open(self) -> bool:
        """Both ends of it: some teams' cars change lane on the flag alone."""
        partner, in_lane = self._partner, self._in_lane
        if partner is None or partner.fresh is None or partner.offset < 0:
            return False
        if in_lane is not None and in_lane is not partner:
            in_front = in_lane.offset - partner.offset - (in_lane.length + partner.length) / 2
            if in_front < gaps.wanted_gap(self._context, partner.speed, in_lane.speed):
                return False
        return gaps.leaves_room(self._context, self._scene.ego.speed, partner)

    def gap_closed(self) -> bool:
        partner = self._partner
        if partner is None:
            return False
        between = self._in_lane is not None and self._in_lane.offset < partner.offset
        return between or gaps.collapsing(self._context, self._scene.ego.speed, [partner])
