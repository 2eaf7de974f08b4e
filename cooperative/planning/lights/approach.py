"""The behaviour at traffic lights. It only ever adds a stop line to a plan, or lowers its acceleration.

Invariants:
- The car passes a line on a green that it has heard, on its driver's word, or because it cannot stop.
- A stop that has begun is kept until one of the first two.
- Each car of a platoon decides for itself, so none is drawn over a red light by the one ahead.
"""

import math
from dataclasses import dataclass
from enum import StrEnum

from cooperative.events import Event
from cooperative.planning.context import Context
from cooperative.planning.lights.light import Colour, Light, SignalLine
from cooperative.planning.lights.pace import meet_green, time_to_cover
from cooperative.planning.plan import Plan
from cooperative.planning.reason import Cause
from cooperative.planning.scene import Scene
from cooperative.safety.kinematics import after, needed_deceleration

_STANDING = 0.2  # m/s
_CRAWLING = 1.0  # m/s
_QUESTION = "the traffic light is unknown"
_AT_THE_LINE = 3.0  # m short of its stopping place within which the car is the first in the queue
_BRAKES_BUILD = 0.3  # s on top of the car's reaction, in which comfortable braking builds up
_JOINS_BRAKING = 1.0  # s before the curve of a stop at which a controller begins to join it
_HEARD_AFTER = 0.3  # s from a change of the light until a SPATEM has told of it, as a rule
_SECOND_THOUGHT = 1.5  # s of green to spare, before one that was given up is tried for again
_CRUISE_GAIN = 0.5  # 1/s; meeting a green never speeds the car up more briskly than cruising would
_TOLD_WITHIN = 150.0  # m; at the edge of radio range, decisions come and go without any effect


class Decision(StrEnum):
    GO = "going on green"
    MISS = "waiting for the next green"
    STOP = "stopping at the light"
    CLEAR = "clearing the light"
    ASK = "stopping at an unknown light"
    ALLOWED = "going on the driver's word"


_STOPS = (Decision.MISS, Decision.STOP, Decision.ASK)


@dataclass
class _Memory:
    decision: Decision | None = None
    told: Decision | None = None
    green_until: float = -math.inf  # the last moment at which it was surely green
    allowed_until: float = -math.inf
    asked: bool = False


class LightApproach:
    def __init__(self, context: Context) -> None:
        self._context, self._settings = context, context.settings.lights
        self._memories: dict[object, _Memory] = {}

    def shape(self, scene: Scene, plan: Plan) -> None:
        before, self._memories = self._memories if scene.engaged else {}, {}
        is_next = True
        for light in scene.lights:
            key = _identity(light.line)
            memory = self._memories[key] = before.get(key) or _Memory()
            distance = light.line.along - scene.ego.along - self._context.geometry.length / 2
            # A car that crawls over the line in a queue may truly be short of it still.
            past = -self._settings.position_error if scene.ego.speed < _CRAWLING else 0.0
            if distance < past and memory.decision not in _STOPS:
                continue
            if light.colour is Colour.GREEN:
                memory.green_until = min(scene.now, light.lasts_until or scene.now)
            if light.colour is not Colour.UNKNOWN:
                memory.asked, memory.allowed_until = False, -math.inf
            elif memory.asked and scene.says_yes_to(_QUESTION):
                memory.asked, memory.allowed_until = False, scene.now + self._settings.allowed_for
            memory.decision = self._decide(scene, plan, light, memory, distance)
            if memory.decision in _STOPS:
                self._stop(scene, plan, light, distance - self._settings.margin, is_next)
            is_next = False
            if scene.engaged:
                self._tell(scene, plan, light, memory, distance)

    def _decide(self, scene: Scene, plan: Plan, light: Light, memory: _Memory, distance: float) -> Decision:
        settings, now, stopping = self._settings, scene.now, memory.decision in _STOPS
        # GNSS may put us on either side of where we are, so a stop needs less way and a crossing more.
        braking = self._braking(scene, distance - settings.position_error)
        if light.colour is Colour.GREEN:
            if not settings.use_timing or light.ends_by is None:
                return Decision.GO
            spare = light.ends_by - now - self._arrival(scene, plan, distance)
            if memory.decision is Decision.MISS:
                return Decision.GO if spare > _SECOND_THOUGHT else Decision.MISS
            return (
                Decision.MISS if spare < 0 and (stopping or braking <= settings.deceleration) else Decision.GO
            )
        if now < memory.allowed_until:
            return Decision.ALLOWED
        stop = Decision.ASK if light.colour is Colour.UNKNOWN else Decision.STOP
        if stopping or braking <= settings.firm_deceleration:
            return stop
        if now + self._arrival(scene, plan, distance + settings.position_error) < self._red_at(light, memory):
            return Decision.CLEAR
        # Braking that cannot end before the line would only leave the car standing in the junction.
        return stop if self._braking(scene, distance) <= self._context.brakes else Decision.CLEAR

    def _red_at(self, light: Light, memory: _Memory) -> float:
        """The soonest that it may be red."""
        if light.colour is Colour.RED:
            return -math.inf
        by_the_rules = memory.green_until + self._settings.shortest_amber
        if not self._settings.use_timing:
            return by_the_rules
        return min(max(by_the_rules, light.lasts_until or -math.inf), light.ends_by or math.inf)

    def _braking(self, scene: Scene, distance: float) -> float:
        """The deceleration that stops the car within a distance."""
        ego = scene.ego
        if ego.speed < _CRAWLING:
            return 0.0
        driven, speed = after(ego.speed, ego.acceleration, self._context.reaction_time + _BRAKES_BUILD)
        return needed_deceleration(distance - driven, speed, 0.0, 0.0) if driven < distance else math.inf

    def _arrival(self, scene: Scene, plan: Plan, distance: float) -> float:
        """Seconds to cover a distance, which the vehicle ahead must first leave behind by a following gap."""
        own, ahead = time_to_cover(distance, scene.ego.speed, plan.speed), plan.ahead
        if ahead is None:
            return own
        # A car that follows may drive faster than the set speed, but only to catch up.
        pace = min(plan.speed, max(ahead.speed, scene.set_speed or self._context.mission.speed))
        kept = min(
            self._context.spacing.gap(pace), max(ahead.gap_ahead, self._context.spacing.gap(ahead.speed))
        )
        return max(own, time_to_cover(distance + kept - ahead.gap_ahead, ahead.speed, pace))

    def _stop(self, scene: Scene, plan: Plan, light: Light, distance: float, is_next: bool) -> None:
        """Only the next light sets the pace: rolling towards a later one would waste this one's green."""
        settings, speed = self._settings, scene.ego.speed
        if plan.stop_in is not None and plan.stop_in <= distance:
            return
        plan.stop_within(distance, Cause.LIGHT, settings.deceleration)
        if not (is_next and settings.use_timing) or light.next_green is None:
            return
        duration = light.next_green + _HEARD_AFTER - scene.now
        lead_time = self._context.reaction_time + _JOINS_BRAKING
        wanted = meet_green(distance, speed, plan.speed, duration, settings.deceleration, lead_time)
        if wanted is not None:
            otherwise = (
                _CRUISE_GAIN * (plan.speed - speed) if plan.acceleration is None else plan.acceleration
            )
            gentle = min(max(wanted, -settings.coasting), settings.coasting)
            if gentle < otherwise:
                plan.accelerate(gentle, Cause.LIGHT)

    def _tell(self, scene: Scene, plan: Plan, light: Light, memory: _Memory, distance: float) -> None:
        events, decision = self._context.events, memory.decision
        if decision is not None and decision is not memory.told and distance < _TOLD_WITHIN:
            memory.told = decision
            reason = light.trouble or f"the light is {light.colour}"
            events.append(Event("state", decision.value, reason, value=round(distance, 1)))
        waits = scene.ego.speed < _STANDING and distance < self._settings.margin + _AT_THE_LINE
        if decision is Decision.ASK and (waits or memory.asked):
            plan.question = f"{_QUESTION}: {light.trouble}"
            if not memory.asked:
                events.append(Event("escape", "ask the driver", plan.question))
            memory.asked = True


def _identity(line: SignalLine) -> object:
    """Stays the same through a lane change, and through a new revision of the map."""
    return line.junction if line.ingress_lane is not None else line.along
