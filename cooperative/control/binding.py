"""From the part of a plan that bound the acceleration to its reason."""

from typing import Literal

from cooperative.planning import Cause, Plan, Reason, Role, Target

Binding = Target | Literal["cruise", "line"]
_CAUSES = {Role.AHEAD: Cause.FOLLOWING, Role.PARTNER: Cause.MAKING_GAP, Role.DOUBTED: Cause.DOUBTED}


def reason_for(plan: Plan, binding: Binding, command: float) -> Reason:
    if isinstance(binding, Target):
        return Reason(_CAUSES[binding.role], command, binding.vehicle)
    if binding == "line":
        return Reason(plan.cause_of("stop_in"), command, stop_in=plan.stop_in)
    if plan.acceleration is not None:
        return Reason(plan.cause_of("acceleration"), command)
    return Reason(plan.cause_of("speed"), command, speed=plan.speed)
