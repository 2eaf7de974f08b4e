"""Between the platoon table and the road: it tells the table what is around, and does what the table asks."""

from typing import get_args

from msgspec.structs import replace

from cooperative.events import Event
from cooperative.planning.change import gaps
from cooperative.planning.change.change import LaneChange, Wish
from cooperative.planning.context import Context
from cooperative.planning.exits import kerb_side
from cooperative.planning.lane import LaneDriver
from cooperative.planning.membership.settings import PlatoonRequest, PlatoonStatus
from cooperative.planning.membership.table import Goal, Member, Situation
from cooperative.planning.plan import Plan, Role
from cooperative.planning.scene import Neighbour, Scene

_REQUESTS = get_args(PlatoonRequest)
_SIDES = {"join-left": 1, "join-right": -1}


class Platooning:
    """Until its mission or its driver asks for a platoon, it sends nothing and changes no plan."""

    def __init__(self, context: Context, driver: LaneDriver, change: LaneChange, scene: Scene) -> None:
        self._context, self._driver, self._change = context, driver, change
        self._settings = context.settings.membership
        self._member: Member | None = None
        self._goal: Goal = "drop-out"
        self._join_lane: int | None = None  # of the platoon, until we are in it
        self._leave_lane: int | None = None  # to pull out into
        self._extra_gap, self._time = 0.0, scene.now
        if context.mission.membership != "off":
            self._take(scene, context.mission.membership)

    def step(self, scene: Scene, plan: Plan, wish: Wish | None) -> Wish | None:
        """Changes `plan` in place. `wish` is the planner's own, and the result is the one that holds."""
        if scene.platoon_request is not None:
            self._take(scene, scene.platoon_request)
        if (member := self._member) is None:
            return wish
        if self._is_in(self._join_lane):
            self._join_lane = None
        situation = self._situation(scene, plan, member.roster.front)
        plan.membership = member.step(scene.now, scene.station_id, scene.memberships, situation)
        plan.platoon = PlatoonStatus(member.state, member.roster.members)
        if member.state != "off" and plan.state == "platooning":
            plan.state = member.state
        outputs, front = member.outputs, scene.station(member.roster.front)
        self._keep_distance(scene, plan, "keep-close" in outputs)
        if "open-gap" in outputs and front is not None:
            gaps.make_room(self._context, scene, plan, front)
        if wish is not None and wish.needed:  # a lane that ends comes first
            return wish
        if "enter" in outputs and front is not None and self._join_lane is not None:
            traffic = gaps.traffic_in(self._context, scene, self._join_lane)
            rear = next((other for other in traffic if other.offset < front.offset), None)
            return Wish(self._join_lane, "to join a platoon", gap=gaps.Gap(front, rear), ordered=True)
        if "pull-out" in outputs and self._leave_lane is not None:
            return Wish(self._leave_lane, "to leave the platoon", ordered=True)
        return None if "keep-close" in outputs or situation.beside else wish

    def _take(self, scene: Scene, request: PlatoonRequest) -> None:
        context, lane = self._context, self._driver.lane
        lanes, kerb = context.road.lanes_at(scene.ego.along), kerb_side(context.road)
        join_lane = lane + _SIDES[request] if request in _SIDES else None
        if request not in _REQUESTS or (join_lane is not None and join_lane not in lanes):
            why = "no lane is there" if request in _REQUESTS else f"choose from {', '.join(_REQUESTS)}"
            context.events.append(Event("health", "platoon request refused", f"{request}: {why}"))
            return
        self._member = self._member or Member(scene.now, scene.station_id, self._settings, context.events)
        if request == "leave" and self._goal != "leave":
            self._leave_lane = next((other for other in (lane + kerb, lane - kerb) if other in lanes), None)
        self._goal = request if request == "lead" or request == "leave" else "join"
        self._join_lane = join_lane

    def _is_in(self, lane: int | None) -> bool:
        return self._driver.lane == lane and not self._change.steering

    def _situation(self, scene: Scene, plan: Plan, front_id: int | None) -> Situation:
        ahead, front = plan.ahead, scene.station(front_id)
        if self._join_lane is not None:
            traffic = gaps.traffic_in(self._context, scene, self._join_lane)
            ahead = next((other for other in reversed(traffic) if other.offset > 0), None)
        counts = ahead is not None and (ahead is front or self._can_be_joined(scene, plan, ahead))
        return Situation(
            goal=self._goal if scene.engaged else "drop-out",
            next_ahead=ahead.station_id if ahead is not None and counts else None,
            beside=self._join_lane is not None,
            cut_off=front is not None and _is_out_of_reach(plan, front, 2 * self._settings.ask_within),
            pulled_out=self._leave_lane is None or self._is_in(self._leave_lane),
        )

    def _can_be_joined(self, scene: Scene, plan: Plan, other: Neighbour) -> bool:
        """In our own lane a sensor must see it: GNSS alone may put a car of the next lane there."""
        placed = self._join_lane is not None or (other.seen and other.lane == scene.ego.lane)
        return placed and scene.sensors_sound and not _is_out_of_reach(plan, other, self._settings.ask_within)

    def _keep_distance(self, scene: Scene, plan: Plan, close: bool) -> None:
        most = self._settings.gap_rate * abs(scene.now - self._time)
        wanted = 0.0 if close else self._settings.outside_headway * max(scene.ego.speed, 0.0)
        self._extra_gap += min(max(wanted - self._extra_gap, -most), most)
        self._time = scene.now
        plan.targets = [
            replace(target, extra_gap=target.extra_gap + self._extra_gap)
            if target.role is Role.AHEAD
            else target
            for target in plan.targets
        ]


def _is_out_of_reach(plan: Plan, other: Neighbour, reach: float) -> bool:
    """Too far ahead, or past a line that we stop at, as at a red light."""
    return other.gap_ahead > (reach if plan.stop_in is None else min(reach, max(plan.stop_in, 0.0)))
