"""A step's reason as a sentence."""

import math
from collections.abc import Mapping

from cooperative.analysis.steps.log import Step
from cooperative.planning import Cause

_BRAKING = -1.0  # m/s² from which the other vehicle's braking is worth a mention
_STANDING = 0.3  # m/s
_PURPOSES: dict[str, str] = {
    Cause.CRUISE: "to cruise",
    Cause.SPEED_LIMIT: "to keep to the speed limit",
    Cause.BEND: "for a bend",
    Cause.START: "while it waits for the signal to start",
    Cause.FOLLOWING: "to keep its distance",
    Cause.MAKING_GAP: "to make a gap",
    Cause.DOUBTED: "as a precaution against a doubtful object",
    Cause.LANE_CHANGE: "for a lane change",
    Cause.OVERTAKING: "to overtake, or to fall back from overtaking",
    Cause.CORRIDOR: "to let an emergency vehicle pass",
    Cause.ARRIVAL: "to reach the junction at the appointed time",
    Cause.LIGHT: "for a traffic light",
    Cause.JUNCTION: "to give way at a junction",
    Cause.LANE_END: "because its lane ends, is closed or leaves its route",
    Cause.ROAD_END: "because its road ends",
    Cause.TIGHT_TURN: "for a turn that is too tight for it",
    Cause.NO_HEADING: "to creep until it knows its direction",
    Cause.RISK: "because the risk assessment allows no more",
    Cause.MINIMUM_RISK: "for a minimum-risk stop",
    Cause.BRAKE_REQUEST: "because its driver, or the scenario, has asked it to brake",
    Cause.GUARD: "because the guard overrules the controller to keep a safe distance",
    Cause.EXTERNAL: "because an external planner asks for it",
    Cause.PLANNER: "because its planner asks for it, without giving a cause",
    Cause.CONTROLLER: "because its controller asks for it, without giving a reason",
}


def signed(acceleration: float) -> str:
    return f"{acceleration:z.1f} m/s²".replace("-", "−")


def kmh(speed: float) -> str:
    return f"{speed * 3.6:z.0f} km/h".replace("-", "−")


def sentence(label: str, step: Step, labels: Mapping[int, str]) -> str:
    """`labels` names the stations."""
    if step.cause == Cause.DRIVER:
        return f"{label} is not engaged: its driver, or the vehicle interface's fallback, works the pedals."
    purpose = _PURPOSES.get(step.cause) or f"for the reason “{step.cause}”"  # a user's own word
    easing = " as it releases the brake, which it applied" if step.easing else ""
    return f"{label} commands {signed(step.acceleration_command)}{easing} {purpose}{_details(step, labels)}."


def _details(step: Step, labels: Mapping[int, str]) -> str:
    if not math.isnan(step.stop_in):
        return f": it is to stop in {max(step.stop_in, 0.0):.0f} m, from {kmh(step.speed)}"
    if not math.isnan(step.wanted_speed):
        return f": it drives at {kmh(step.speed)}, and aims for {kmh(step.wanted_speed)}"
    if math.isnan(step.track):
        return ""
    name = f"track {step.track:.0f}"
    if not math.isnan(step.station):
        name = labels.get(int(step.station), f"station {step.station:.0f}")
    if step.easing:
        return f" from {name}"
    place = f"{step.gap:.1f} m ahead" if step.gap > 0 else "not yet wholly ahead"
    motion = "standing" if abs(step.other_speed) < _STANDING else f"at {kmh(step.other_speed)}"
    braking = f" and braking at {-step.other_accel:.1f} m/s²" if step.other_accel < _BRAKING else ""
    return f": at {kmh(step.speed)}, it has {name} {place}, {motion}{braking}, by {step.source}"
