"""Keeping a platoon, from the start signal to the end of the scenario."""

from cooperative.its import Platoon
from cooperative.planning.change.change import LaneChange, Wish
from cooperative.planning.context import Context
from cooperative.planning.emergency import Corridor
from cooperative.planning.lane import LaneDriver
from cooperative.planning.machine import Rule, State, TableMachine
from cooperative.planning.membership.driving import Platooning
from cooperative.planning.plan import Plan
from cooperative.planning.reason import Cause
from cooperative.planning.scene import Scene

_MOVING = 1.0  # m/s


class Heat(TableMachine):
    STATES = (
        State("waiting", "stands on the start line", "stand"),
        State("platooning", "drives"),
        State("finished", "drives on, and makes no more gaps"),
    )
    RULES = (
        Rule("waiting", "platooning", "the start signal came", when="signalled"),
        Rule(
            "waiting",
            "platooning",
            "the platoon drives off, but no start signal came",
            when="platoon_moves",
            after="start_timeout",
            escape="start with the platoon",
        ),
        Rule("waiting platooning", "finished", "the organiser ended the scenario", when="ended"),
    )
    # Standing on the start line is safe for as long as the others stand too.
    RESTING = ("waiting", "platooning", "finished")

    def __init__(self, context: Context, scene: Scene) -> None:
        initial = "waiting" if context.mission.wait_for_start else "platooning"
        super().__init__(initial, scene.now, context.settings.lane, context.events, context.settings.escapes)
        self._platoon = context.mission.platoon
        self._scene = scene

    def step(self, scene: Scene) -> None:
        self._scene = scene
        if self.state == "waiting" or scene.signals.end_of_scenario:
            self.advance(scene.now)

    def signalled(self) -> bool:
        started = self._scene.signals.started
        return bool(started) if self._platoon == Platoon.NONE else self._platoon in started

    def platoon_moves(self) -> bool:
        lane = self._scene.ego.lane
        return any(other.lane == lane and other.speed > _MOVING for other in self._scene.neighbours)

    def ended(self) -> bool:
        return self._scene.signals.end_of_scenario


class PlatoonPlanner:
    """Follows the lane and the car ahead, and makes room for emergency vehicles."""

    def __init__(self, context: Context, scene: Scene) -> None:
        self.context = context
        self.driver = LaneDriver(context, scene)
        self.change = LaneChange(context, self.driver, scene)
        self.platooning = Platooning(context, self.driver, self.change, scene)
        self.heat = Heat(context, scene)
        self.corridor = Corridor(context, scene.now)
        self.platoon = context.mission.platoon

    def set_speed(self, scene: Scene) -> float:
        return self.context.mission.speed if scene.set_speed is None else scene.set_speed

    def wish(self, scene: Scene) -> Wish | None:
        """The lane to change to. A planner of your own overrides this, to change lane safely."""
        return None

    def may_manoeuvre(self, scene: Scene) -> bool:
        return scene.engaged and scene.sensors_sound and not self.corridor.open

    def plan(self, scene: Scene) -> Plan:
        self.heat.step(scene)
        self.corridor.step(scene)
        waiting = "stand" in self.heat.outputs
        speed = 0.0 if waiting else self.set_speed(scene)
        if self.corridor.open:
            speed = min(speed, self.context.settings.corridor.speed)
            shift = self.corridor.shift(self.driver.lane, scene.ego.sees_lane)
            plan = self.driver.plan(scene, speed, shift, Cause.CORRIDOR)
        else:
            plan = self.driver.plan(scene, speed, cause=Cause.START if waiting else Cause.CRUISE)
        plan.state = self.corridor.state if self.corridor.open else self.heat.state
        wish = self.platooning.step(scene, plan, self.wish(scene))
        self.change.step(scene, plan, wish, self.may_manoeuvre(scene))
        plan.intent.platoon = self.platoon
        plan.intent.ready = waiting
        plan.intent.tail = self.platoon != Platoon.NONE and not any(
            other.offset < 0 and other.iclcm and other.iclcm.platoon == self.platoon
            for other in scene.neighbours
        )
        return plan
