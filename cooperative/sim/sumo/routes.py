"""A vehicle's route in SUMO, as the road that one of our cars gets for its map."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from cooperative.files.roads.choice import RoadChoice, RoadError
from cooperative.files.roads.map_road import road_of
from cooperative.geo.road import SPACING, Road
from cooperative.geo.route import End, quickest_route
from cooperative.sim.sumo.levels import Overpass, overpasses
from cooperative.sim.sumo.network import Network

PULL_OUT = 30.0  # m before the end of its lane at which a car may wait
_RUN_OUT = 1.0  # m/s² with which a car begins to stop for the end of its map
# A car is handed over no faster than it would itself have come to that place.
_CORNERING, _SLOWING, _START_UP = 2.0, 1.5, 1.5  # m/s², m/s² and s


class Itinerary(NamedTuple):
    edges: tuple[str, ...]
    road: Road  # it runs straight on past the route's end, so that the car leaves at its speed
    length: float  # m of the route itself
    overpasses: list[Overpass]

    def entry_speed(self, along: float, lane: int, speed: float) -> float:
        """SUMO's drivers take any bend at the limit, change lane in no room, and need no start-up."""
        road, blind = self.road, speed * _START_UP
        ahead = [
            along + step * SPACING for step in range(round((blind + speed**2 / (2 * _SLOWING)) / SPACING) + 1)
        ]
        bounds = [
            (place, min(road.speed_limit_at(place) ** 2, _CORNERING / max(abs(road.curvature(place)), 1e-9)))
            for place in ahead
        ]
        bounds += [(line.along, 0.0) for line in road.stop_lines(along, ahead[-1])]
        if leave := road.lane_exit(lane, along):
            bounds.append((max(leave.along - PULL_OUT, along), 0.0))
        # The speed v with v² = squared + 2 _SLOWING (distance - v _START_UP), and no lower than the bound.
        lost = _SLOWING * _START_UP
        return min(
            speed,
            *(
                max(math.sqrt(lost**2 + squared + 2 * _SLOWING * (place - along)) - lost, math.sqrt(squared))
                for place, squared in bounds
            ),
        )


class Itineraries:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._known: dict[tuple[str, tuple[str, ...]], Itinerary | None] = {}

    def get(self, lane: str, edges: Sequence[str]) -> Itinerary | None:
        """From a lane of the first edge. None if a car cannot drive it, as with a turn on the spot."""
        key = lane, tuple(edges)
        if key not in self._known:
            self._known[key] = self._build(*key)
        return self._known[key]

    def _build(self, lane: str, edges: tuple[str, ...]) -> Itinerary | None:
        graph = self._network.graph
        if lane not in graph.by_id or not all(edge in graph.by_edge for edge in edges):
            return None
        rows = [graph.by_edge[edge] for edge in edges]
        route = quickest_route(
            {graph.by_id[lane]: End(0.0)}, {one: End(one.length) for one in rows[-1]}, rows
        )
        if route is None or tuple(route.edges) != edges:
            return None
        try:
            road = road_of(graph, route, RoadChoice())
        except RoadError:
            return None
        longer = road.continued(road.length + road.highest_limit**2 / _RUN_OUT)
        return Itinerary(edges, longer, road.length, overpasses(self._network, road, edges))
