"""Puts warnings on the car's road."""

import math
from collections.abc import Iterable

from cooperative.geo.road import Road
from cooperative.its import Hazard
from cooperative.perception import Ego
from cooperative.planning.scene import PlacedHazard
from cooperative.planning.settings import MergeSettings

_UPSTREAM = (0.0, 100.0, 200.0)  # m behind us, from where a vehicle may come at that place's limit
_ON_THIS_ROAD = 30.0  # m to the side within which a warning concerns this road


class HazardPlacer:
    def __init__(self, road: Road) -> None:
        self._road = road
        self._hazard_places: dict[tuple[float, float], tuple[float, float, float]] = {}

    def hazards(self, ego: Ego, hazards: Iterable[Hazard]) -> list[PlacedHazard]:
        before, self._hazard_places = self._hazard_places, {}
        placed = []
        for hazard in hazards:
            point = hazard.x, hazard.y
            along, lateral, heading = self._hazard_places[point] = before.get(point) or self._road.locate(
                *point
            )
            oncoming = hazard.heading is not None and math.cos(hazard.heading - heading) < 0
            if abs(lateral) < _ON_THIS_ROAD and not oncoming:
                placed.append(PlacedHazard(hazard, along - ego.along))
        return placed


def traffic_speed(
    road: Road, along: float, hazards: Iterable[PlacedHazard], asked_to_merge: bool, merge: MergeSettings
) -> float:
    """The most that a vehicle may drive here. A warning's limit counts once there was time to obey it."""
    limits = [
        max(road.speed_limit_at(along - back) for back in _UPSTREAM),
        merge.speed if asked_to_merge else math.inf,
    ]
    for item in hazards:
        if item.hazard.speed_limit and -(item.hazard.length or 0.0) < item.offset < merge.unasked_within:
            limits.append(item.hazard.speed_limit)
    return min(limits)
