"""Between which two vehicles of the next lane a merging car belongs, going by who holds back for whom.

The choice is made afresh each step. One rule keeps it free of deadlock: we never line up behind a vehicle
that is holding back for us, or for a car behind us.
"""

from collections.abc import Container, Sequence

from cooperative.its import ControllerType, Platoon
from cooperative.planning.change.gaps import Gap
from cooperative.planning.scene import Neighbour, Scene

_CLEARLY_BEHIND = 6.0  # m between centres: more than two cars' GNSS can disagree
_HYSTERESIS = 3.0  # m
_WITH_RADAR = ControllerType.ACC, ControllerType.CACC


def is_to_merge(other: Neighbour, lane: int) -> bool:
    """Whether it says that it is a car of platoon A, and has not begun to merge into `lane`."""
    message = other.iclcm
    return message is not None and message.platoon == Platoon.A and not message.merging and other.lane != lane


def holds_back(scene: Scene, other: Neighbour, lane: int) -> bool:
    """Whether a car in `lane` is making a gap for us, or for a car behind us."""
    message = other.iclcm
    if message is None or message.merging or is_to_merge(other, lane):
        return False
    if message.forward_id == scene.station_id:
        return True
    partner = scene.station(message.forward_id)
    return partner is not None and partner.offset < 0 and partner.lane != lane


def could_witness(other: Neighbour) -> bool:
    """Whether it would see our gap if we were ahead of it, going by its last message."""
    message = other.iclcm
    return message is not None and not other.misreports and message.controller in _WITH_RADAR


def find_slot(
    scene: Scene,
    lane: int,
    traffic: Sequence[Neighbour],
    passed_over: Container[int],
    followed: Neighbour | None,
    before: int | None = None,
) -> Gap:
    """`passed_over` holds the keys of vehicles that will not make room, and that we let go by.

    `followed` was ahead in the last slot. It keeps that place longer, or noise would make the choice flicker.
    `before` is the key of a vehicle that we have chosen to get ahead of.
    """
    split = 0
    for index, other in enumerate(traffic):
        if other.key == before or (holds_back(scene, other, lane) and other.key not in passed_over):
            break
        kept = _HYSTERESIS if followed is not None and followed.key == other.key else 0.0
        if other.offset > -_CLEARLY_BEHIND - kept or other.key in passed_over:
            split = index + 1
    return Gap(traffic[split - 1] if split else None, traffic[split] if split < len(traffic) else None)


def follower_id(scene: Scene, passed_over: Container[int]) -> int | None:
    """The nearest station that names us as its forward partner. To name it back is the acceptance."""
    for other in scene.neighbours:
        if other.iclcm and other.iclcm.forward_id == scene.station_id and other.key not in passed_over:
            return other.station_id
    return None
