"""A SUMO network (.net.xml): edges of lanes, and connections through junctions with their right of way.

The internal lanes of one connection become one connector, with the id of the first.
"""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from cooperative.files.roads.choice import RoadError
from cooperative.files.roads.footways import CYCLING, footway
from cooperative.files.roads.line import on_earth, project
from cooperative.files.roads.markup import read_elements
from cooperative.files.roads.openstreetmap import road_class
from cooperative.files.roads.osm_lanes import STRAIGHT_ON
from cooperative.files.table import quote
from cooperative.geo.lane_graph import Lane, LaneGraph, Stop, pair_connectors
from cooperative.geo.line import Line, nearest
from cooperative.geo.road import RoadKind
from cooperative.geo.sections import Signal, StopKind
from cooperative.geo.utm import UtmFrame

Attributes = dict[str, str]

_TOLERANCE = 0.2  # m; SUMO's vehicles drive exactly on these lines
_WIDTH = 3.2  # m, SUMO's default
_NOWHERE = UtmFrame(31), 500_000 + 5_700_000j  # for a network that does not say where on earth it lies
_FARTHEST = 1e8  # m
_MOST_PARTS = 8  # internal lanes of one connection; netconvert writes two at most
_STOPS: dict[str, StopKind] = {"m": "give-way", "=": "give-way", "s": "stop", "w": "stop"}  # by `state`
_KINDS: tuple[tuple[float, RoadKind], ...] = ((61, "urban"), (101, "rural"), (math.inf, "motorway"))  # km/h


@dataclass
class _Net:
    left_hand: bool = False
    offset: complex = 0j
    projection: str = "!"
    lanes: dict[tuple[str, int], Lane] = field(default_factory=dict)  # by edge and index
    internal: dict[str, Lane] = field(default_factory=dict)
    cycle_lanes: dict[tuple[str, int], Lane] = field(default_factory=dict)  # that no car may use
    crossings: dict[str, list[Lane]] = field(default_factory=dict)  # each in both directions
    lane_ids: dict[tuple[str, int], str] = field(default_factory=dict)
    ends: dict[str, str] = field(default_factory=dict)  # each edge's junction
    connections: list[tuple[tuple[str, int], tuple[str, int], str, Stop | None]] = field(default_factory=list)
    requests: list[tuple[list[str], int, str, str]] = field(default_factory=list)


def sumo_graph(text: str) -> LaneGraph:
    net = _read(text)
    on_foot = [lane for both in net.crossings.values() for lane in both]
    frame, origin = _place(
        net, [*net.lanes.values(), *net.internal.values(), *net.cycle_lanes.values(), *on_foot]
    )
    for (edge, index), lane in net.lanes.items():
        # SUMO counts lanes from the kerb.
        if other := net.lanes.get((edge, index + (-1 if net.left_hand else 1))):
            lane.lies_right_of(other, lane.may_go_left, other.may_go_right)
    onward = {net.lane_ids.get(start): via for start, _, via, _ in net.connections if start not in net.lanes}
    lanes, owners, ways = list(net.lanes.values()), dict(net.crossings), net.lanes | net.cycle_lanes
    for start, end, via, stop in net.connections:
        if start in ways and end in ways:
            parts: list[Lane] = []
            while via in net.internal and len(parts) < _MOST_PARTS:
                parts.append(net.internal[via])
                via = onward.get(via, "")
            connector = _connector(ways[start], parts, ways[end], net.ends[start[0]], stop)
            lanes += [] if connector.footway else [connector]
            owners.update({part.id: [connector] for part in parts})
    for ids, index, foes, response in net.requests:
        if 0 <= index < len(ids) and (ours := owners.get(ids[index], [None])[0]):
            # The last character stands for the junction's first link.
            for name, foe, yields in zip(ids, foes[::-1], response[::-1], strict=False):
                for other in owners.get(name, ()) if foe == "1" else ():
                    if other is not ours:
                        ours.gives_way[other] = yields == "1" and (
                            name not in net.crossings or _minds(ours, other)
                        )
    pair_connectors(lanes)
    return LaneGraph(
        frame, lanes, "edge", _TOLERANCE, "left" if net.left_hand else "right", origin=origin, cornered=True
    )


def _minds(lane: Lane, crossing: Lane) -> bool:
    """At lights, pedestrians have their green only together with the cars that turn into their street."""
    at_its_end = nearest(lane.line, complex(crossing.line.mean()))[0] > lane.length / 2
    return lane.signal is None or (at_its_end and abs(lane.turning[0]) > STRAIGHT_ON)


def _read(text: str) -> _Net:
    net = _Net()
    parent: Attributes = {}
    links: list[str] = []

    def visit(name: str, attributes: Attributes, depth: int) -> None:
        nonlocal parent, links
        if depth == 0:
            net.left_hand = attributes.get("lefthand") in ("true", "1")
        elif depth == 1:
            parent, links = attributes, attributes.get("intlanes", "").split()
        if name == "location":
            net.offset = complex(_shape(attributes["netoffset"])[0][0])
            net.projection = attributes["projparameter"]
        elif name == "lane" and depth == 2:
            place = parent["id"], int(attributes["index"])
            net.lane_ids[place] = attributes["id"]
            if parent.get("function") == "internal":
                net.internal[attributes["id"]] = _lane(parent, attributes)
            elif parent.get("function") == "crossing":
                net.crossings[attributes["id"]] = footway(attributes["id"], _lane(parent, attributes).line)
            elif parent.get("function", "normal") == "normal" and _for_cars(attributes):
                net.lanes[place], net.ends[parent["id"]] = _lane(parent, attributes), parent["to"]
            elif (
                parent.get("function", "normal") == "normal"
                and "bicycle" in attributes.get("allow", "").split()
            ):
                lane = net.cycle_lanes[place] = _lane(parent, attributes)
                lane.footway, lane.speed_limit = True, min(lane.speed_limit, CYCLING)
                net.ends[parent["id"]] = parent["to"]
        elif name == "request":
            net.requests.append((links, int(attributes["index"]), attributes["foes"], attributes["response"]))
        elif name == "connection" and _for_cars(attributes):
            start, end = ((attributes[key], int(attributes[f"{key}lane"])) for key in ("from", "to"))
            net.connections.append((start, end, attributes.get("via", ""), _stop(attributes)))

    read_elements(text, visit)
    return net


def _has_cars(classes: str) -> bool:
    return not {"passenger", "all"}.isdisjoint(classes.split())


def _for_cars(attributes: Attributes) -> bool:
    return _has_cars(attributes.get("allow") or "all") and not _has_cars(attributes.get("disallow", ""))


def _shape(text: str) -> tuple[Line, float]:
    """The points, and their mean height."""
    points = np.array([[*map(float, point.split(",")), 0.0, 0.0][:3] for point in text.split()])
    if not len(points) or not (np.abs(points) < _FARTHEST).all():
        raise RoadError(f"{quote(text)} is no list of places; write the network again with netconvert")
    line = points[:, 0] + 1j * points[:, 1]
    return line, float(points[:, 2].mean())


def _distinct(line: Line) -> Line:
    kept = line[np.concatenate([[True], np.diff(line) != 0])]
    return kept if len(kept) > 1 else np.repeat(kept, 2)


def _lane(edge: Attributes, lane: Attributes) -> Lane:
    line, height = _shape(lane["shape"])
    speed, width = float(lane["speed"]), float(lane.get("width", _WIDTH))
    if not (0 < speed < _FARTHEST and 0 < width < _FARTHEST):
        raise RoadError(f"lane {quote(lane['id'])} needs a `speed` and a `width` above 0; correct it")
    by_speed = next(kind for top, kind in _KINDS if speed * 3.6 < top)
    kind, importance = road_class(edge.get("type", "").removeprefix("highway."), speed) or (by_speed, 1.0)
    return Lane(
        lane["id"],
        edge["id"],
        _distinct(line),
        width,
        speed,
        kind,
        importance,
        names=(edge["name"],) if edge.get("name") else (),
        height=height,
        may_go_left=_has_cars(lane.get("changeleft", "all")),
        may_go_right=_has_cars(lane.get("changeright", "all")),
    )


def _stop(connection: Attributes) -> Stop | None:
    if "tl" in connection and (link := int(connection["linkindex"])) >= 0:
        return Stop(0.0, "signals", Signal(connection["tl"], link))
    kind = _STOPS.get(connection.get("state", ""))
    return Stop(0.0, kind) if kind else None


def _place(net: _Net, lanes: list[Lane]) -> tuple[UtmFrame, complex | None]:
    """Moves the lanes onto the grid. Returns its frame, and where the network's zero lies if it is UTM."""
    zone = re.search(r"\+proj=utm .*\+zone=([1-5]\d?|60|[6-9])\b.*WGS84", net.projection)
    if zone or net.projection == "!" or not lanes:
        frame, origin = (
            (UtmFrame(int(zone[1]), "+south" not in net.projection), -net.offset) if zone else _NOWHERE
        )
        for lane in lanes:
            lane.line = lane.line + origin
        return frame, origin
    import pyproj

    points = np.concatenate([lane.line for lane in lanes]) - net.offset
    try:
        longitudes, latitudes = pyproj.Proj(net.projection)(points.real, points.imag, inverse=True)
    except pyproj.exceptions.ProjError:
        latitudes = longitudes = np.array([math.nan])
    if not all(on_earth(pick(latitudes), pick(longitudes)) for pick in (np.min, np.max)):
        raise RoadError(
            f"the projection {quote(net.projection)} is not read; convert it with `netconvert --proj.utm`"
        )
    frame, points = project(latitudes, longitudes)
    for lane, line in zip(lanes, np.split(points, np.cumsum([len(k.line) for k in lanes])), strict=False):
        lane.line = line
    return frame, None


def _connector(lane: Lane, parts: list[Lane], onto: Lane, junction: str, stop: Stop | None) -> Lane:
    connector = Lane(
        parts[0].id if parts else f":{lane.id}>{onto.id}",
        "",
        _distinct(np.concatenate([lane.line[-1:], *(part.line for part in parts), onto.line[:1]])),
        onto.width,
        min(part.speed_limit for part in parts or [lane]),
        lane.road_type,
        lane.importance,
        height=lane.height,
        junction=junction,
        stops=[stop] if stop else [],
    )
    if len(parts) > 1:  # a car that turns waits inside the junction
        connector.stops.append(Stop(parts[0].length, "give-way"))
    if lane.footway or onto.footway:  # no route may lead through it
        connector.footway, connector.predecessors = True, [lane]
        connector.speed_limit = min(connector.speed_limit, CYCLING)
        return connector
    lane.leads_to(connector)
    connector.leads_to(onto)
    return connector
