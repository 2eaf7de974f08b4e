"""What a planner is built from."""

from typing import Literal

import msgspec

from cooperative.events import Event
from cooperative.geo.geometry import Geometry
from cooperative.geo.junction import Arm, Junction, Turn
from cooperative.geo.road import Road
from cooperative.its import Platoon
from cooperative.perception import RadarMount
from cooperative.planning.settings import PlanningSettings, Spacing
from cooperative.safety import Assumptions, SafeDistances


class Crossing(msgspec.Struct, frozen=True):
    """The organiser's orders for an intersection heat."""

    junction: Junction
    arm: Arm
    turn: Turn
    arrive_at: float  # Unix time at which the front bumper is to enter the zone
    priority_id: int  # the station that has the right of way; it comes from the side road


class Mission(msgspec.Struct, frozen=True, kw_only=True):
    kind: Literal["platoon", "merge", "intersection", "route"] = "platoon"
    speed: float  # m/s, until the driver sets another
    platoon: Platoon = Platoon.NONE
    wait_for_start: bool = False
    crossing: Crossing | None = None
    membership: Literal["off", "lead", "join"] = "off"  # until the driver asks for something else


class Context(msgspec.Struct, frozen=True, kw_only=True):
    road: Road
    mission: Mission
    geometry: Geometry
    radars: tuple[RadarMount, ...]  # and then the other sensors that report objects
    reaction_time: float  # s from a command to the car's answer
    spacing: Spacing = Spacing()
    settings: PlanningSettings = PlanningSettings()
    events: list[Event] = []  # a planner appends; the stack hands them on
    brakes: float = 9.0  # m/s² that the car can reach
    safety: Assumptions = Assumptions()
    max_wheel_angle: float = 0.7  # rad
    traction: float = 2.0  # m/s² with which it can pull away
    radar_only_headway: float = 1.6  # s that the controller keeps to a vehicle that announces nothing

    @property
    def distances(self) -> SafeDistances:
        """Says whether a gap or a conflict may be entered."""
        return SafeDistances(self.geometry, self.reaction_time, self.brakes, self.safety)
