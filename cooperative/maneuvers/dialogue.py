"""What the pilot tells a person outside the car, and what that person asks of it."""

from typing import Literal, NamedTuple

import msgspec

from cooperative.maneuvers.catalogue import Catalogue
from cooperative.maneuvers.frames import ORIGIN, Pose
from cooperative.maneuvers.moving import MovingObject

State = Literal["off", "looking", "ready", "checking", "driving", "waiting", "stopping"]
Wait = Literal["moving-object", "obstacle", "lidar", "gear", "steering"]
Outcome = Literal["arrived", "cancelled", "link-lost", "not-clear", "gave-up", "off-path", "taken-over"]


class Status(msgspec.Struct, frozen=True):
    """One moment. Positions are in the frame of the catalogue numbered `catalogue`."""

    time: float = 0.0  # of the step
    state: State = "looking"
    message: str = "Looking around"  # the state, the wait or the outcome, in words for a person
    catalogue: int = 0  # 0 before the first
    available: tuple[str, ...] = ()  # what can be chosen now; empty unless `ready`
    maneuver: str | None = None  # the one under way, or else the last one
    progress: float = 0.0  # share of its path
    remaining: float = 0.0  # m
    waiting_for: Wait | None = None
    outcome: Outcome | None = None  # why it ends or ended
    speed: float = 0.0  # m/s, negative backwards
    pose: Pose = ORIGIN
    moving: tuple[MovingObject, ...] = ()


class Requests(NamedTuple):
    """What the person has sent since the last step."""

    choice: tuple[Catalogue, str] | None = None  # a catalogue that this pilot gave out, and a name in it
    cancelled: bool = False
    heartbeat: bool = False
    hung_up: bool = False
