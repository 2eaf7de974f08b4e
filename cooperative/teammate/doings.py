"""What the car is doing and why, read from a step's outputs for whoever shows it to the driver."""

import math

from msgspec.structs import replace

from cooperative.planning import Cause, IntersectionPlanner, Plan, Scene
from cooperative.planning.change.change import LaneChange
from cooperative.planning.emergency import Corridor
from cooperative.planning.exits import roadworks
from cooperative.planning.junctions.right_of_way import RightOfWay
from cooperative.planning.lights.approach import Decision
from cooperative.planning.lights.light import Colour
from cooperative.planning.machine import TableMachine
from cooperative.planning.membership.table import Member
from cooperative.planning.merge.merging import MergingCar
from cooperative.planning.merge.yielding import YieldingCar
from cooperative.planning.platoon import Heat
from cooperative.planning.team.overtake import Overtake
from cooperative.stack import Outputs, Setup
from cooperative.stack.health import Level
from cooperative.teammate.data.cockpit import CarStatus, NextLight, Restraint

MACHINES: dict[str, type[TableMachine]] = {
    "heat": Heat,
    "corridor": Corridor,
    "lane change": LaneChange,
    "merging": MergingCar,
    "yielding": YieldingCar,
    "platoon": Member,
    "intersection": IntersectionPlanner,
    "junction": RightOfWay,
    "overtake": Overtake,
}
_STATES = {name: frozenset(machine.states()) for name, machine in MACHINES.items()}
# A plan does not bear the junction's state. An event does, and its reason tells it from another machine's.
_JUNCTION_RULES = frozenset((rule.target, rule.reason) for rule in RightOfWay.RULES)
_GUARD_SHOWN = 2.0  # s for which an intervention is told, since most are over before anybody has looked
_FELT = 1.0  # m/s² of braking from which the guard does more than keep the distance
_LIGHT_WITHIN = 250.0  # m
_PAST_THE_LINE = 3.0  # m from which a driver no longer sees the light


class Doings:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._junction = "unhindered"
        self._guard, self._guarded_at = "", -math.inf

    def added_to(self, status: CarStatus, outputs: Outputs, scene: Scene, plan: Plan) -> CarStatus:
        self._follow(outputs, scene)
        light, reason = self._next_light(scene), outputs.demand.reason if outputs.demand else None
        states = {
            "light": _decision(light, plan).value if light else "",
            "junction": "" if self._junction == "unhindered" else self._junction,
            "guard": self._guard if abs(scene.now - self._guarded_at) < _GUARD_SHOWN else "",
        }
        restraint = None
        if reason is not None:
            station_id = reason.vehicle.station_id if reason.vehicle else None
            restraint = Restraint(reason.cause, station_id, _finite(reason.speed), _finite(reason.stop_in))
        return replace(
            status,
            station_id=scene.station_id,
            machine=self._machine(outputs, plan),
            states={name: state for name, state in states.items() if state},
            restraint=restraint,
            speed_limit=self._speed_limit(scene),
            light=light,
            platoon=plan.platoon,
        )

    def _follow(self, outputs: Outputs, scene: Scene) -> None:
        for event in outputs.events:
            if event.kind == "state" and (event.name, event.reason) in _JUNCTION_RULES:
                self._junction = event.name
            elif event.kind == "guard" and event.name == "steers":
                self._guard, self._guarded_at = "steers", scene.now
        if not scene.approaches:  # so that a step that was dropped leaves no state standing
            self._junction = "unhindered"
        reason = outputs.demand.reason if outputs.demand else None
        if reason is not None and reason.cause is Cause.GUARD and reason.acceleration < -_FELT:
            self._guard, self._guarded_at = "brakes", scene.now

    def _machine(self, outputs: Outputs, plan: Plan) -> str:
        """Machines share names for their states. What the car sends tells them apart, whatever its lane."""
        state, intent, cooperation = plan.state, plan.intent, outputs.cooperation
        if state == Level.STOPPING:
            return "level"
        if cooperation is not None and state == cooperation.overtaking and Overtake.has(state, "shown"):
            return "overtake"
        if self._setup.mission.kind == "intersection":
            order = ["intersection"]
        else:
            in_platoon = plan.platoon is not None and plan.platoon.state == state
            handshake = ["merging", "yielding"] if intent.head else ["yielding", "merging"]
            paired = intent.head or intent.forward_id is not None
            order = ["heat", "corridor", "lane change", *handshake * paired, *["platoon"] * in_platoon]
            order += handshake
        return next((name for name in order if state in _STATES[name]), "")

    def _speed_limit(self, scene: Scene) -> float | None:
        limit, works = self._setup.road.speed_limit_at(scene.ego.along), roadworks(scene)
        if works is not None and works.offset <= 0:
            limit = min(limit, works.hazard.speed_limit or limit)
        return _finite(limit)

    def _next_light(self, scene: Scene) -> NextLight | None:
        front = scene.ego.along + self._setup.profile.geometry.length / 2
        for light in scene.lights:
            if -_PAST_THE_LINE < (distance := light.line.along - front) < _LIGHT_WITHIN:
                known = light.next_green is not None and light.colour in (Colour.RED, Colour.AMBER)
                green_in = max((light.next_green or 0.0) - scene.now, 0.0) if known else None
                return NextLight(light.colour, distance, green_in)
        return None


def _decision(light: NextLight, plan: Plan) -> Decision:
    """By what the plan does about the line. A nearer stop for something else hides what a green would get."""
    stops = plan.stop_in is not None and plan.stop_in <= light.distance
    if light.colour is Colour.GREEN:
        return Decision.MISS if stops and plan.cause_of("stop_in") is Cause.LIGHT else Decision.GO
    if light.colour is Colour.UNKNOWN:
        return Decision.ASK if stops else Decision.ALLOWED
    return Decision.STOP if stops else Decision.CLEAR


def _finite(value: float | None) -> float | None:
    """JSON has no infinity."""
    return value if value is not None and math.isfinite(value) else None
