"""A planner of your own: the built-in platoon planner, which also overtakes a slow car.

coop run examples/own-planner.toml
"""

from cooperative import Event
from cooperative.planning import Context, Plan, PlatoonPlanner, Scene

WORTH_PASSING = 3.0  # m/s under our set speed
REACH = 90.0  # m ahead within which a slow car is overtaken
ROOM = 25.0  # m ahead and behind that must be free in the lane that we enter


class Overtaker(PlatoonPlanner):
    """Trusts that whoever is beside or behind it sends CAMs: its radar looks only ahead."""

    def __init__(self, context: Context, scene: Scene) -> None:
        super().__init__(context, scene)
        self._lanes = context.road.layout.lanes

    def plan(self, scene: Scene) -> Plan:
        lane = self.driver.lane
        if scene.sensors_sound and self.driver.settled(scene):
            if lane < self._lanes and self._held_up(scene, lane) and self._free(scene, lane + 1):
                self._change(scene, lane + 1, "overtaking", "the car ahead is slow")
            elif lane > 1 and not self._held_up(scene, lane - 1) and self._free(scene, lane - 1):
                self._change(scene, lane - 1, "returning", "the lane to the right is free")
        # The built-in planner still follows whatever is ahead, in both lanes while we change.
        return super().plan(scene)

    def _held_up(self, scene: Scene, lane: int) -> bool:
        slow = self.set_speed(scene) - WORTH_PASSING
        return any(
            other.lane == lane and 0 < other.offset < REACH and other.speed < slow
            for other in scene.neighbours
        )

    def _free(self, scene: Scene, lane: int) -> bool:
        return all(other.lane != lane or other.clearance > ROOM for other in scene.neighbours)

    def _change(self, scene: Scene, lane: int, state: str, reason: str) -> None:
        self.driver.change_lane(scene, lane)
        self.context.events.append(Event("state", state, reason))  # shown in the report
