"""Puts one car's status into the words that both pages show."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from cooperative.hmi.cockpit import wording
from cooperative.hmi.cockpit.post import Post
from cooperative.hmi.cockpit.wording import Wording
from cooperative.planning import Cause
from cooperative.planning.team.messages import Cooperation
from cooperative.stack.health import Level
from cooperative.teammate import topics
from cooperative.teammate.data.cockpit import CarStatus

Names = Mapping[int, str]
_ROUTINE = ("platooning", "finished", "ready")  # states that give way to a junction's or a light's
_SLOWER = 0.3  # m/s under the set speed, from which an aim holds the car back


def station_of(post: Post) -> int:
    status = post.teammate.bus.newest(topics.STATUS)
    return (
        post.teammate.setup.station_id if status is None or status.station_id is None else status.station_id
    )


def convoy_names(posts: Sequence[Post]) -> Names:
    """A convoy's cars go by their labels, as in its report."""
    return {station_of(post): post.label for post in posts if post.switch is not None}


def name(station_id: int, names: Names) -> str:
    return names.get(station_id) or f"Car {station_id}"


def told(status: CarStatus, cooperation: Cooperation, names: Names) -> dict[str, Any]:
    automated, request = cooperation.pedals == "automation", cooperation.request
    guard = status.states.get("guard") if automated else None
    level = wording.state("level", status.level) if status.level not in ("", Level.FULL) else None
    return {
        "mode": wording.state("mode", cooperation.sub_mode)._asdict(),
        "doing": (_doing(status, cooperation) if automated else wording.BY_HAND)._asdict(),
        "held_by": _held_by(status, names) if automated else None,
        "guard": guard and wording.state("guard", guard).title,
        "level": level and level._asdict(),
        "question": request and wording.question(request)._asdict(),
        "reason": wording.reason(cooperation.reason),
        "barred": wording.reason(cooperation.automation_barred),
        "platoon": wording.state("platoon", status.platoon.state if status.platoon else "off").title,
        "members": [name(member, names) for member in status.platoon.members] if status.platoon else [],
        "devices": wording.DEVICES,
    }


def _doing(status: CarStatus, cooperation: Cooperation) -> Wording:
    """Of the machines that run at once, the one that the driver will feel."""
    planner, states = wording.state(status.machine, status.manoeuvre), status.states
    if status.machine != "platoon" and status.manoeuvre not in _ROUTINE:
        return planner
    if "junction" in states:
        return wording.state("junction", states["junction"])
    if "light" in states:
        return wording.state("light", states["light"])
    return wording.PEDALS_ONLY if cooperation.wheel == "driver" else planner


def _held_by(status: CarStatus, names: Names) -> dict[str, Any] | None:
    if (restraint := status.restraint) is None or not (text := wording.CAUSES[restraint.cause]):
        return None
    speed, wanted = restraint.speed, status.set_speed
    if speed is not None and wanted is not None and speed > wanted - _SLOWER:
        return None
    vehicle = "a vehicle" if restraint.station_id is None else name(restraint.station_id, names)
    aimed = speed if restraint.cause is Cause.BEND else None
    if (
        restraint.cause is Cause.SPEED_LIMIT
        and speed is not None
        and speed < (status.speed_limit or math.inf) - _SLOWER
    ):
        # It is not the limit on the sign, for the car slows before it gets there.
        limits = (item.hazard.speed_limit for item in status.hazards if item.offset > 0)
        aimed = min((limit for limit in limits if limit and limit <= speed), default=None)
        text = wording.LIMIT_AHEAD if aimed is None else wording.ROADWORKS_LIMIT
    return {"text": text.format(vehicle=vehicle), "speed": aimed, "distance": restraint.stop_in}
