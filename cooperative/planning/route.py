"""Driving a route among ordinary traffic: the lanes that it needs, and else the lane that suits best."""

from cooperative.planning.change.change import Wish
from cooperative.planning.change.choosing import is_due, preferred_lane
from cooperative.planning.context import Context
from cooperative.planning.exits import exit_from
from cooperative.planning.merge.planner import MergePlanner
from cooperative.planning.merge.yielding import YieldingCar
from cooperative.planning.platoon import PlatoonPlanner
from cooperative.planning.scene import Scene


class RoutePlanner(MergePlanner):
    """Stations make room for each other by the merge handshake, without an organiser."""

    def __init__(self, context: Context, scene: Scene) -> None:
        super().__init__(context, scene)
        self.role = self._yielding(scene, "ready")
        self._changed_at = scene.now

    def set_speed(self, scene: Scene) -> float:
        return PlatoonPlanner.set_speed(self, scene)

    def way_out(self, scene: Scene) -> int:
        leave = exit_from(self.context.road, scene, self.driver.lane)
        return leave.side if leave and is_due(self.context, scene, self.driver.lane) else 0

    def wish(self, scene: Scene) -> Wish | None:
        if self.change.steering:
            self._changed_at = scene.now
        wish = super().wish(scene)
        rested = scene.now - self._changed_at > self.context.settings.lane.change_time
        if wish is None and rested and isinstance(self.role, YieldingCar) and self.role.state == "ready":
            return preferred_lane(self.context, scene, self.driver.lane, self.set_speed(scene))
        return wish

    def shows_role(self) -> bool:
        return self.role.state not in self.role.RESTING
