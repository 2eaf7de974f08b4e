"""What to do: keep a platoon, merge, cross an intersection, make room."""

from cooperative.planning.change.change import Wish
from cooperative.planning.context import Context, Crossing, Mission
from cooperative.planning.intersection import IntersectionPlanner
from cooperative.planning.lights.light import Colour, Light, SignalLine
from cooperative.planning.membership.settings import PlatoonStatus
from cooperative.planning.merge.planner import MergePlanner
from cooperative.planning.plan import Intent, PathPoint, Plan, Planner, Role, Target
from cooperative.planning.platoon import PlatoonPlanner
from cooperative.planning.reason import Cause, Reason
from cooperative.planning.route import RoutePlanner
from cooperative.planning.scene import Neighbour, Scene
from cooperative.planning.settings import PlanningSettings, Spacing

__all__ = [
    "Cause",
    "Colour",
    "Context",
    "Crossing",
    "Intent",
    "IntersectionPlanner",
    "Light",
    "MergePlanner",
    "Mission",
    "Neighbour",
    "PathPoint",
    "Plan",
    "Planner",
    "PlanningSettings",
    "PlatoonPlanner",
    "PlatoonStatus",
    "Reason",
    "Role",
    "RoutePlanner",
    "Scene",
    "SignalLine",
    "Spacing",
    "Target",
    "Wish",
]
