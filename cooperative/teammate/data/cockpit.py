"""What passes between the stack, the enablers and an HMI."""

from enum import IntEnum
from typing import Annotated, Literal

import msgspec

from cooperative.actuation import ControlCommand, Odometry, StateCommand, StateReport
from cooperative.perception import Ego
from cooperative.planning.lights.light import Colour
from cooperative.planning.membership.settings import PlatoonRequest, PlatoonStatus
from cooperative.planning.reason import Cause
from cooperative.planning.scene import PlacedHazard
from cooperative.planning.team.messages import Answer, Command, Cooperation, RouteLimit, TeamInput
from cooperative.teammate.data.base import Message

Task = Literal["watch", "steer", "pedals"]


class FusedTrack(msgspec.Struct, frozen=True, kw_only=True):
    """Another vehicle. Speeds, acceleration, length and width are along and across our road."""

    id: int
    station_id: int | None
    offset: float  # m ahead of our centre, along the road
    lateral: float  # m left of the centre of lane 1
    speed: float
    lateral_speed: float
    acceleration: float
    length: float
    width: float
    position_std: float
    heard: bool
    seen: bool
    age: float  # s since it was last heard or seen
    doubted: bool
    special: bool
    keeps_its_line: bool = False  # the world model takes its lateral speed for noise
    roadside: bool = False  # it stands beside the lanes, as a post does


class Restraint(msgspec.Struct, frozen=True):
    """What bound the step's acceleration."""

    cause: Cause
    station_id: int | None = None  # of the vehicle that it is about, if that has a radio
    speed: float | None = None  # m/s that the car is to drive at
    stop_in: float | None = None  # m to the line that it is to stop at


class NextLight(msgspec.Struct, frozen=True):
    colour: Colour
    distance: float  # m from the front bumper to its line
    green_in: float | None = None  # s, if the junction tells


class CarStatus(Message, frozen=True, kw_only=True):
    """One step of the stack. The built-in enablers know nothing else of the car."""

    ego: Ego | None = None
    tracks: tuple[FusedTrack, ...] = ()
    hazards: tuple[PlacedHazard, ...] = ()
    cooperation: Cooperation | None = None
    level: str = ""  # of service
    manoeuvre: str = ""  # the planner's state
    path_lateral: float = 0.0  # m left of the centre of lane 1 that the planner is steering for
    set_speed: float | None = None
    gap: float | None = None  # m to the vehicle ahead
    target_gap: float | None = None
    device_ages: dict[str, float | None] = {}  # s since each last delivered; None if it never has
    control: ControlCommand | None = None
    state: StateCommand | None = None
    report: StateReport | None = None
    odometry: Odometry | None = None
    station_id: int | None = None  # that the car sends under now
    machine: str = ""  # the one whose state `manoeuvre` is; empty for a state that no built-in machine has
    states: dict[str, str] = {}  # of `light`, `junction` and `guard`, while each has something to do
    restraint: Restraint | None = None
    speed_limit: float | None = None  # m/s, of the road or of roadworks, where the car is
    light: NextLight | None = None
    platoon: PlatoonStatus | None = None


class Order(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """From the driver. It counts once, in the car's next step."""

    command: Command | None = None
    answer: Answer | None = None
    set_speed: Annotated[float, msgspec.Meta(ge=0, le=70)] | None = None  # m/s
    platoon: PlatoonRequest | None = None


class Advice(Message, frozen=True, kw_only=True):
    """What the enablers together tell the stack."""

    team: TeamInput


class Severity(IntEnum):
    INFORMATION = 0
    CAUTION = 1
    DANGER = 2


class RouteEvent(msgspec.Struct, frozen=True):
    name: str
    distance: float  # m ahead; negative once the car is in it
    lateral: float  # m left of the centre of lane 1
    in_our_lane: bool


class RouteEvents(Message, frozen=True, kw_only=True):
    events: tuple[RouteEvent, ...]  # nearest first
    limit: RouteLimit | None


class Notice(msgspec.Struct, frozen=True):
    """A line for the driver. One from the bus is shown for two seconds; send it again to keep it up."""

    text: Annotated[str, msgspec.Meta(max_length=120)]
    severity: Severity = Severity.INFORMATION
    place: tuple[float, float] | None = None  # in UTM, where the windscreen view marks it


class Warnings(Message, frozen=True, kw_only=True):
    notices: tuple[Notice, ...]  # gravest first
    suggestion: Command | None = None


class DriverTasks(msgspec.Struct, frozen=True):
    """What is expected of the driver in one sub-mode, and what the HMI offers."""

    title: str
    instruction: str
    tasks: tuple[Task, ...]
    commands: tuple[Command, ...]
