"""Bridges. The sensors and the judge work in a plane, in which a bridge looks like a crossing.

Two streets that cross where no junction joins them are on different levels. While one of our cars comes up
to such a place, the vehicles there on the other level do not exist for it.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import shapely

from cooperative.geo.road import Road
from cooperative.sim.sumo.network import Network

_DECK = 60.0  # m around the crossing that the other level spans, with its embankments
_LANE = 3.0  # m from a lane's centre within which a car may be taken to be in it
_BEFORE, _AFTER = 250.0, 60.0  # m along the route over which the sensors would see that place


class Overpass(NamedTuple):
    start: float  # m along the route
    end: float
    place: complex
    edges: frozenset[str]  # of the other level
    own_lanes: tuple[shapely.Geometry, ...]  # there, where the route crosses itself

    def is_ambiguous(self, place: complex) -> bool:
        """Whether a place lies on the route at both levels."""
        near = abs(place - self.place) < _DECK
        return near and any(
            lanes.dwithin(shapely.Point(place.real, place.imag), _LANE) for lanes in self.own_lanes
        )

    def hides(self, place: complex, edge: str) -> bool:
        return edge in self.edges and abs(place - self.place) < _DECK


def overpasses(network: Network, road: Road, edges: Sequence[str]) -> list[Overpass]:
    """Along a route of `edges`, and the ways across the junctions between them."""
    spans = list(_spans(network, road, edges))
    found: list[Overpass] = []
    for own, first, last in spans:
        lanes = network.streets[own].lanes
        for other in network.crossing(lanes):
            if network.streets[own].ends & network.streets[other].ends:
                continue
            x, y = shapely.get_coordinates(lanes.intersection(network.streets[other].lanes))[0]
            deck = _deck(network, other, shapely.Point(x, y))
            along = road.locate(x, y, (first + last) / 2)[0]
            if own in deck or any(one.edges == deck and abs(one.place - complex(x, y)) < 1 for one in found):
                continue
            # A loop of a ramp takes the route itself over the other level.
            left = [end for edge, _, end in spans if edge in deck and end < along]
            entered = [start for edge, start, _ in spans if edge in deck and start > along]
            start, end = max([along - _BEFORE, *left]), min([along + _AFTER, *entered])
            own_lanes = tuple(network.streets[edge].lanes for edge, _, _ in spans if edge in deck)
            found.append(Overpass(start, end, complex(x, y), deck, own_lanes))
    return found


def _spans(network: Network, road: Road, edges: Sequence[str]) -> Iterator[tuple[str, float, float]]:
    """Each street of the route, and from where to where along it."""
    reached = 0.0
    for edge, onto in zip(edges, [*edges[1:], None], strict=True):
        line = network.streets[edge].lanes.geoms[0]
        (x, y), *_, (end_x, end_y) = line.coords
        start = road.locate(x, y, reached)[0]
        reached = road.locate(end_x, end_y, start + line.length)[0]
        yield edge, start, reached
        lanes = network.graph.by_edge[edge]
        ways = (way for lane in lanes for way in lane.successors if way.successors[0].edge == onto)
        for way in ways:
            if (inside := way.id.rpartition("_")[0]) in network.streets:
                yield inside, reached, reached + way.length
                break


def _deck(network: Network, edge: str, place: shapely.Point) -> frozenset[str]:
    """The streets near a place that one reaches from `edge` without leaving it."""
    deck, open_ = {edge}, [edge]
    while open_:
        street = network.streets[open_.pop()]
        for other in {other for end in street.ends for other in network.streets_at[end]} - deck:
            lanes = network.streets[other].lanes
            if lanes.dwithin(place, _DECK) and _meet_near(street.lanes, lanes, place):
                deck.add(other)
                open_.append(other)
    return frozenset(deck)


def _meet_near(one: shapely.Geometry, other: shapely.Geometry, place: shapely.Point) -> bool:
    """Whether their nearest ends lie at the place. Two long streets may also share a junction far away."""
    ends = shapely.shortest_line(one.boundary, other.boundary)
    return ends is not None and bool(ends.dwithin(place, _DECK))
