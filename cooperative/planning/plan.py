"""What a planner asks of the controllers, and what it tells the other cars."""

import enum
from typing import Literal, Protocol

import msgspec

from cooperative.its import Intention, Membership, Platoon
from cooperative.planning.membership.settings import PlatoonStatus
from cooperative.planning.reason import Cause
from cooperative.planning.scene import Neighbour, Scene


class Role(enum.Enum):
    AHEAD = "ahead"  # in our path: followed, and braked for as hard as it takes
    PARTNER = "partner"  # in another lane: followed gently, to make a gap
    DOUBTED = "doubted"  # probably not there: braked for only at the last safe moment


class Target(msgspec.Struct, frozen=True):
    vehicle: Neighbour
    role: Role = Role.AHEAD
    extra_gap: float = 0.0  # m on top of the following distance


class PathPoint(msgspec.Struct, frozen=True):
    lateral: float  # m left of the centre of lane 1
    slope: float = 0.0  # of that, by distance along the road
    bend: float = 0.0  # 1/m on top of the road's curvature


class Intent(msgspec.Struct):
    """The planner's fields of the iCLCM."""

    platoon: Platoon = Platoon.NONE
    ready: bool = False
    forward_id: int | None = None
    backward_id: int | None = None
    safe_to_merge: bool = False
    merging: bool = False
    head: bool = False
    tail: bool = False
    distance_in_zone: float = 0.0
    intention: Intention = Intention.STRAIGHT
    intersection_counter: int = 0


class Plan(msgspec.Struct, kw_only=True):
    """The controllers take the smallest acceleration that any of these asks for.

    The methods set a field together with its cause. One that is assigned directly is put down to the planner.
    """

    speed: float  # m/s to cruise at
    path: PathPoint
    speed_rate: float = 0.0  # m/s² with which that speed is changing
    acceleration: float | None = None  # asked for in place of cruising
    targets: list[Target] = []
    stop_in: float | None = None  # m from the front bumper to a line to stop at
    stop_deceleration: float = 1.2  # m/s² with which that line is approached
    turn_signal: int = 0  # 1 left, -1 right
    state: str = ""
    question: str = ""  # why the car stands until its driver lets it go on
    intent: Intent = msgspec.field(default_factory=Intent)
    membership: Membership | None = None  # to send
    platoon: PlatoonStatus | None = None  # once the mission or the driver has asked for one
    causes: dict[str, tuple[float, Cause]] = {}  # by field, with the value that the cause explains

    def set_speed(self, speed: float, cause: Cause | None = None) -> None:
        """Without a cause, the earlier one stays."""
        self.causes["speed"] = speed, cause or self.cause_of("speed")
        self.speed = speed

    def limit_speed(self, speed: float, cause: Cause) -> None:
        if speed < self.speed:
            self.set_speed(speed, cause)

    def accelerate(self, acceleration: float, cause: Cause) -> None:
        self.acceleration, self.causes["acceleration"] = acceleration, (acceleration, cause)

    def stop_within(self, distance: float, cause: Cause, deceleration: float | None = None) -> None:
        """A line that is nearer already stays."""
        if self.stop_in is None or distance < self.stop_in:
            self.stop_in, self.causes["stop_in"] = distance, (distance, cause)
            if deceleration is not None:
                self.stop_deceleration = deceleration

    def cause_of(self, field: Literal["speed", "acceleration", "stop_in"]) -> Cause:
        given = self.causes.get(field)
        return given[1] if given is not None and given[0] == getattr(self, field) else Cause.PLANNER

    @property
    def ahead(self) -> Neighbour | None:
        """The nearest vehicle in our path: the iCLCM's most important object."""
        in_path = (target.vehicle for target in self.targets if target.role is Role.AHEAD)
        return min(in_path, key=lambda other: other.gap_ahead, default=None)


class Planner(Protocol):
    def plan(self, scene: Scene) -> Plan: ...
