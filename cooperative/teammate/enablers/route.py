"""E1.2: the DENMs that concern the route, and the mode that is advised there."""

from cooperative.its import Cause
from cooperative.planning.scene import PlacedHazard
from cooperative.planning.team.messages import CooperationMode, RouteLimit
from cooperative.stack import Setup
from cooperative.teammate import topics
from cooperative.teammate.components import Inbox, ReaderWriter
from cooperative.teammate.data.cockpit import RouteEvent, RouteEvents

_REACH = 2000.0  # m
_EXTENT = 100.0  # m of an event that states no length
_MANUAL, _SHARING = CooperationMode.MANUAL, CooperationMode.SHARING
# The most that is advised. Any other cause earns a warning only: the automation brakes for it by itself.
ADVISED: dict[int, CooperationMode] = {
    Cause.ROADWORKS: _MANUAL,
    Cause.ACCIDENT: _MANUAL,
    Cause.IMPASSABILITY: _MANUAL,
    Cause.HUMAN_ON_ROAD: _MANUAL,
    Cause.ANIMAL_ON_ROAD: _MANUAL,
    Cause.WRONG_WAY_DRIVING: _MANUAL,
    Cause.RESCUE_AND_RECOVERY: _MANUAL,
    Cause.SLIPPERY_ROAD: _MANUAL,
    Cause.AQUAPLANING: _MANUAL,
    Cause.EXTREME_WEATHER: _MANUAL,
    Cause.OBSTACLE_ON_ROAD: _SHARING,
    Cause.SURFACE_CONDITION: _SHARING,
    Cause.DANGEROUS_CURVE: _SHARING,
}
_NAMES = {int(cause): cause.name.lower().replace("_", " ") for cause in Cause if cause}


class RouteWatch(ReaderWriter[RouteEvents]):
    reads = (topics.STATUS,)
    writes = topics.ROUTE
    rate = 5.0

    def __init__(self, setup: Setup) -> None:
        self._road, self._merges = setup.road, setup.mission.kind == "merge"

    def execute(self, now: float, inbox: Inbox) -> RouteEvents:
        status, events, limits = inbox[topics.STATUS], [], []
        for item in sorted(status.hazards, key=lambda item: item.offset):
            hazard = item.hazard
            behind = (
                _REACH if hazard.cause == Cause.EMERGENCY_VEHICLE_APPROACHING else hazard.length or _EXTENT
            )
            passed = hazard.cause == Cause.STATIONARY_VEHICLE and item.offset < 0
            if status.ego is None or passed or not -behind < item.offset < _REACH:
                continue
            lateral = self._road.locate(hazard.x, hazard.y, status.ego.along + item.offset)[1]
            ours = status.ego.lane in (
                hazard.closed_lanes or (self._road.lane_at(lateral, status.ego.along + item.offset),)
            )
            events.append(RouteEvent(_NAMES.get(hazard.cause, "hazard"), item.offset, lateral, ours))
            if (mode := self._advised(item, ours)) is not None:
                limits.append(RouteLimit(mode, item.offset, f"{events[-1].name} ahead"))
        # The stack takes one limit, and a nearer wish for help must not hide a need to take over.
        limit = min(limits, key=lambda x: x.distance - _REACH / 4 * (x.mode is _MANUAL), default=None)
        return RouteEvents(timestamp=status.timestamp, events=tuple(events), limit=limit)

    def _advised(self, item: PlacedHazard, ours: bool) -> CooperationMode | None:
        if item.hazard.cause == Cause.ROADWORKS:
            # Roadworks are what a merge is for. Beside a closed lane, the driver need only steer.
            return None if self._merges else _MANUAL if ours or not item.hazard.closed_lanes else _SHARING
        return ADVISED.get(item.hazard.cause)
