"""What the enablers and the driver tell a step, and what the step says of the cooperation."""

from enum import StrEnum
from typing import Literal

import msgspec

Command = Literal["engage", "share", "disengage", "abort"]
Agent = Literal["driver", "automation"]


class CooperationMode(StrEnum):
    MANUAL = "manual"
    SHARING = "control-sharing"
    AUTOMATION = "automation"
    SAFE_MANOEUVRE = "safe-manoeuvre"


class RequestKind(StrEnum):
    TAKE_OVER = "take-over"
    ATTENTION = "attention"
    SHARE = "share"  # help in action
    LANE_CLEAR = "lane-clear"  # help in perception
    GO_AHEAD = "go-ahead"  # where the car cannot see for itself that it may go on


class Subject(StrEnum):
    """What a plan's question is about."""

    LIGHT = "light"
    JUNCTION = "junction"
    LEFT_LANE = "left-lane"
    RIGHT_LANE = "right-lane"
    TIGHT_TURN = "tight-turn"
    OTHER = "other"  # from a planner of the user's


class Request(msgspec.Struct, frozen=True):
    """The car's question to the driver. Times are Unix seconds."""

    id: int
    kind: RequestKind
    reason: str
    asked_at: float
    deadline: float
    subject: Subject | None = None  # of a plan's question, which is asked anew after its deadline


class Answer(msgspec.Struct, frozen=True):
    request_id: int  # an answer to any other request than the open one counts for nothing
    yes: bool


class RouteLimit(msgspec.Struct, frozen=True):
    """A place ahead from which the automation should not drive alone."""

    mode: CooperationMode  # the most that is advised there
    distance: float  # m; negative once the car is in it
    reason: str


class Passing(msgspec.Struct, frozen=True):
    """An overtaking trajectory that lies inside the safety corridors."""

    acceleration: float  # m/s²
    speed: float  # m/s at most


class TeamInput(msgspec.Struct, frozen=True, kw_only=True):
    """A command and an answer count in one step. The rest is the present state, sent anew each step."""

    command: Command | None = None
    answer: Answer | None = None
    assistance: bool = True  # the driver wants warnings while driving by hand
    impaired: bool = False
    distracted: bool = False
    risk_assessed: bool = False  # the corridors and the trajectory are fresh
    safe_path: bool = False
    acceleration_limit: float | None = None  # m/s² that keeps the car inside the corridors
    passing: Passing | None = None
    limit: RouteLimit | None = None
    wheel_angle: float | None = None  # rad, of the front wheels as measured
    halting: bool = False  # the vehicle interface has lost its commands, and is stopping the car by itself


class Cooperation(msgspec.Struct, frozen=True, kw_only=True):
    mode: CooperationMode
    sub_mode: str
    reason: str  # for the last change
    pedals: Agent  # by the vehicle interface's report, not by what was asked for
    wheel: Agent
    request: Request | None = None
    automation_barred: str = ""  # why Automation cannot be entered now
    sharing_barred: str = ""
    overtaking: str = "following"
    external_planner: bool = False  # another planner's command is driving the car
    passing_line: float | None = None  # m left of the centre of lane 1, at which the car means to overtake
