"""Carries out the outputs of an overtake's state, on top of any planner's plan."""

from msgspec.structs import replace

from cooperative.planning.context import Context
from cooperative.planning.lane import LaneDriver
from cooperative.planning.plan import Plan
from cooperative.planning.reason import Cause
from cooperative.planning.scene import Scene
from cooperative.planning.team.passing import Lead, Pass
from cooperative.planning.team.settings import OvertakingSettings

MATCHED = 1.0  # m/s between the vehicle's speed and ours
_SHIFT_STEP = 0.1  # m; finer changes would restart the sideways move all the time
_SHORTEST_MOVE = 12.0  # m
_SPEED_GAIN = 1.5  # 1/s
_HURRIED_GAIN = 3.0  # 1/s
_DROPPING = 2.0  # m/s under the vehicle's speed, at which the car opens the gap behind it
_GENTLY = 2.0  # m/s² with which the car drops back at the vehicle's own speed


def stepped(shift: float) -> float:
    return round(shift / _SHIFT_STEP) * _SHIFT_STEP


class PassDriver:
    """Lives while the overtake steers. It has its own `LaneDriver`: a user's planner need not have one."""

    def __init__(self, context: Context, settings: OvertakingSettings, way: Pass, scene: Scene) -> None:
        self._context, self._settings, self._pass = context, settings, way
        # Lights and junctions are the planner's to obey and to report; this driver only steers.
        self._driver = LaneDriver(replace(context, events=[]), scene)
        self._edge: float | None = None  # m from the lane's centre, while the car looks
        self.rejoined = False  # its path is the planner's

    def in_lane(self, scene: Scene) -> bool:
        """With its whole body, and room to spare. The guard may hold the car far behind its path."""
        width = self._context.road.layout.lane_width - self._context.geometry.width
        return self._pass.out(scene.ego.lateral) < width / 4

    def home(self, scene: Scene) -> bool:
        return self._driver.settled(scene) and self.in_lane(scene)

    def steer(
        self, scene: Scene, plan: Plan, outputs: frozenset[str], lead: Lead | None, shift: float
    ) -> None:
        """`shift` is how far beyond the centre of the passing lane the car passes."""
        way, driver, speed = self._pass, self._driver, scene.ego.speed
        if "out" in outputs:
            if driver.lane == way.lane:
                driver.change_lane(scene, way.passing_lane, max(driver.change_length(speed), way.way_out()))
            out = shift
        elif "edge" in outputs:
            if self._edge is None and lead is not None:
                self._edge = way.shift_to_look(lead)
            out = self._edge or 0.0
        else:
            if driver.lane != way.lane or self._edge is not None:
                if "makes-room" in outputs and lead is not None:
                    speed = (speed + lead.speed) / 2
                driver.change_lane(scene, way.lane, max(way.way_back(speed, shift), _SHORTEST_MOVE))
            self._edge, out = None, stepped(way.out(plan.path.lateral))
            if way.traffic_comes(scene):
                out = min(out, -self._context.settings.lane.side_shift)
        path = driver.plan(scene, plan.speed, way.side * out).path
        self.rejoined, plan.path = abs(path.lateral - plan.path.lateral) < _SHIFT_STEP, path

    def speed_up(self, scene: Scene, plan: Plan, lead: Lead | None, acceleration: float, top: float) -> None:
        way, ego = self._pass, scene.ego
        going_out = self._driver.lane == way.passing_lane
        if going_out and way.out(ego.lateral) < self._context.road.layout.lane_width / 2:
            return  # on this side of the line the car sees little, and falling back should cost nothing
        if lead is not None and (going_out or lead.gap < 0):
            _ignore(plan, lead)
        plan.accelerate(min(acceleration, max(_SPEED_GAIN * (top - ego.speed), -_GENTLY)), Cause.OVERTAKING)

    def brake(self, scene: Scene, plan: Plan, lead: Lead | None) -> None:
        closing = 0.0 if lead is None else scene.ego.speed - lead.speed
        plan.accelerate(-min(self._settings.abort_deceleration, _GENTLY + abs(closing)), Cause.OVERTAKING)

    def make_room(self, scene: Scene, plan: Plan, lead: Lead | None) -> None:
        """With time and room to spare, the controller, which follows the vehicle again, brakes enough."""
        way, ego = self._pass, scene.ego
        if lead is None:
            return
        if way.traffic_comes(scene) and not self.in_lane(scene) and lead.speed > _DROPPING:
            # The guard lets the car in only at a safe distance, so that is opened at once. The controller
            # would go on to its own, much longer one, and leave the car too slow to steer out of the way.
            soon = ego.speed + ego.acceleration * self._context.reaction_time
            wanted = lead.speed - (MATCHED if way.may_follow(lead, ego.speed) else _DROPPING)
            braking = self._context.distances.braking
            plan.accelerate(min(max(_HURRIED_GAIN * (wanted - soon), -braking), _GENTLY), Cause.OVERTAKING)
            _ignore(plan, lead)
        elif ego.speed - lead.speed > MATCHED and (plan.ahead is None or not way.may_follow(lead, ego.speed)):
            self.brake(scene, plan, lead)


def _ignore(plan: Plan, lead: Lead) -> None:
    """The guard still keeps the car from the vehicle."""
    plan.targets = [target for target in plan.targets if target.vehicle.key not in lead.keys]
