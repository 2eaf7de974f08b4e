"""The merge scenario: a platoon, with the handshake on top."""

from cooperative.its import Intention, Platoon
from cooperative.planning.change.change import Wish
from cooperative.planning.context import Context
from cooperative.planning.exits import exit_from, kerb_side, roadworks
from cooperative.planning.merge.merging import MergingCar
from cooperative.planning.merge.slot import follower_id
from cooperative.planning.merge.yielding import YieldingCar
from cooperative.planning.plan import Plan
from cooperative.planning.platoon import PlatoonPlanner
from cooperative.planning.scene import Scene


class MergePlanner(PlatoonPlanner):
    """A car whose lane must be left merges, and any other yields."""

    def __init__(self, context: Context, scene: Scene) -> None:
        super().__init__(context, scene)
        self.role: MergingCar | YieldingCar = self._yielding(scene, "platooning")
        self._in_handshake = False

    def set_speed(self, scene: Scene) -> float:
        speed = super().set_speed(scene)
        return speed if self.role.state == "platooning" else min(speed, self.context.settings.merge.speed)

    def way_out(self, scene: Scene) -> int:
        """To which side our lane must be left, or 0. A request without a closure means towards the kerb."""
        road, lane = self.context.road, self.driver.lane
        if (leave := exit_from(road, scene, lane)) is not None:
            return leave.side
        works = roadworks(scene)
        if (
            not scene.signals.merge_request
            or self.platoon == Platoon.B
            or (works and works.hazard.closed_lanes)
        ):
            return 0
        sides = (kerb_side(road), -kerb_side(road))[: 1 + (self.platoon == Platoon.A)]
        return next((side for side in sides if lane + side in road.lanes_at(scene.ego.along)), 0)

    def wish(self, scene: Scene) -> Wish | None:
        if isinstance(self.role, MergingCar) and self._in_handshake:
            return self.role.wish(scene)
        return super().wish(scene)

    def plan(self, scene: Scene) -> Plan:
        self._take_role(scene)
        # The end of the scenario does not open the closed lane, so a car that is still in it goes on.
        over = self.heat.state == "finished" and isinstance(self.role, YieldingCar)
        self._in_handshake = self.heat.state != "waiting" and not over
        plan = super().plan(scene)
        if not self._in_handshake:
            return plan
        if isinstance(self.role, YieldingCar):
            self.role.step(scene, plan, self.may_manoeuvre(scene) and not self.change.steering)
        else:
            self.role.announce(plan)
            plan.intent.platoon = Platoon.A
            if self.context.mission.kind == "route":
                # Others cannot know a route, so the field for a junction's turn says which side is meant.
                plan.intent.intention = Intention.LEFT if self.role.side > 0 else Intention.RIGHT
        plan.intent.backward_id = follower_id(scene, self.role.passed_over)
        if self.shows_role() and plan.state != self.change.state:
            plan.state = self.role.state
        return plan

    def shows_role(self) -> bool:
        return self.role.state != "platooning"

    def _yielding(self, scene: Scene, state: str) -> YieldingCar:
        return YieldingCar(self.context, self.driver, scene, state)

    def _take_role(self, scene: Scene) -> None:
        if self.role.state == "merged":
            if self.context.mission.kind != "route":
                self.platoon = Platoon.B
            self.role = self._yielding(scene, "ready")
        side = self.way_out(scene)
        if isinstance(self.role, MergingCar):
            self.role.needed = side == self.role.side
        elif side and not self.change.steering:
            self.role = MergingCar(self.context, self.driver, self.change, scene, self.driver.lane + side)
