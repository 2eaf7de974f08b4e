"""What goes into a step, and what comes out."""

import msgspec

from cooperative.actuation import ControlCommand, StateCommand, StateReport
from cooperative.control import Demand
from cooperative.events import Event
from cooperative.perception import GnssFix, LaneLines, ObjectList, RadarScan, WheelSpeeds
from cooperative.planning import Plan, Scene
from cooperative.planning.membership.settings import PlatoonRequest
from cooperative.planning.team.messages import Cooperation, TeamInput
from cooperative.stack.health import Level


class DriverRequest(msgspec.Struct, frozen=True, kw_only=True):
    """What the person in the car asks for. None leaves a thing as it is."""

    engage: bool | None = None
    set_speed: float | None = None  # m/s; kept until the next one
    set_speed_rate: float = 0.0  # m/s² with which the set speed is changing, for this step
    brake: float | None = None  # m/s² to brake with, for this step, as in a braking test
    station_id: int | None = None  # a new pseudonym
    team: TeamInput | None = None  # the first one switches the cooperation modes on
    external_control: ControlCommand | None = None  # from another planner, if the profile allows one
    external_state: StateCommand | None = None
    go_ahead: bool = False  # yes to the plan's `question`, for this step
    platoon: PlatoonRequest | None = None  # holds until the next one


class Inputs(msgspec.Struct, frozen=True, kw_only=True):
    """What has arrived since the last step."""

    frames: tuple[bytes, ...] = ()  # Ethernet
    fix: GnssFix | None = None
    wheels: WheelSpeeds | None = None
    scans: tuple[RadarScan, ...] = ()
    report: StateReport | None = None
    request: DriverRequest | None = None
    objects: tuple[ObjectList, ...] = ()
    lane_lines: LaneLines | None = None
    busy_ratio: float | None = None  # of the radio channel, if the radio has reported one


class Outputs(msgspec.Struct, frozen=True, kw_only=True):
    """Until the first GNSS fix there is no scene, no plan and no command."""

    frames: tuple[bytes, ...] = ()
    control: ControlCommand | None = None
    state: StateCommand | None = None
    events: tuple[Event, ...] = ()
    level: Level = Level.FULL
    scene: Scene | None = None
    plan: Plan | None = None
    demand: Demand | None = None
    cooperation: Cooperation | None = None
