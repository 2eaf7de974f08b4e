"""The organiser's side of each kind of scenario: the grid, the signals, the end, and what is measured."""

from cooperative.sim.stages.emergency import EmergencyStage
from cooperative.sim.stages.intersection import IntersectionStage
from cooperative.sim.stages.maneuvers import ManeuverStage
from cooperative.sim.stages.membership import MembershipStage
from cooperative.sim.stages.merge import MergeStage
from cooperative.sim.stages.overtake import OvertakeStage
from cooperative.sim.stages.platoon import PlatoonStage
from cooperative.sim.stages.route import RouteStage
from cooperative.sim.stages.signals import SignalsStage
from cooperative.sim.stages.stage import Stage
from cooperative.sim.stages.takeover import TakeoverStage

STAGES: dict[str, type[Stage]] = {
    "merge": MergeStage,
    "platoon": PlatoonStage,
    "intersection": IntersectionStage,
    "emergency": EmergencyStage,
    "maneuvers": ManeuverStage,
    "takeover": TakeoverStage,
    "route": RouteStage,
    "membership": MembershipStage,
    "signals": SignalsStage,
    "overtake": OvertakeStage,
}
