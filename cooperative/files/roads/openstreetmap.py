"""What OpenStreetMap's tags say about the ways that a car may use."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby, pairwise

from cooperative.files.roads.choice import RoadChoice
from cooperative.files.roads.network import Crossing, Link, Network
from cooperative.files.roads.osm_file import NO, YES, OsmFile, Tags, parse_number, parse_speed
from cooperative.geo.road import JunctionKind, RoadKind

_TOLERANCE = 1.0  # m; ways are traced from aerial pictures
_LAYER_HEIGHT = 5.0  # m
# highway=: type, importance, km/h where no limit is given, lane width in m
_CLASSES: dict[str, tuple[RoadKind, float, float, float]] = {
    "motorway": ("motorway", 4, 130, 3.5),
    "trunk": ("rural", 3, 100, 3.5),
    "raceway": ("rural", 3, 130, 3.5),
    "primary": ("rural", 2, 80, 3.5),
    "secondary": ("rural", 1.5, 80, 3.25),
    "tertiary": ("rural", 1.2, 80, 3.25),
    "unclassified": ("rural", 1, 50, 3.0),
    "road": ("unknown", 1, 50, 3.0),
    "residential": ("urban", 0.8, 30, 3.0),
    "living_street": ("urban", 0.4, 7, 3.0),
    "service": ("service", 0.3, 20, 3.0),
    "motorway_link": ("ramp", 1, 60, 3.5),
    "trunk_link": ("ramp", 1, 60, 3.5),
    "primary_link": ("ramp", 0.8, 50, 3.5),
    "secondary_link": ("ramp", 0.8, 50, 3.25),
    "tertiary_link": ("ramp", 0.8, 50, 3.25),
}
_ZONES = {"urban": 50, "rural": 80, "living_street": 7, "walk": 7, "none": 130}  # km/h, as in "DE:urban"
_URBAN_LIMIT = 61 / 3.6  # m/s
_CONTROLS: dict[str, JunctionKind] = {
    "traffic_signals": "signals",
    "stop": "stop",
    "give_way": "give-way",
    "mini_roundabout": "roundabout",
}


def openstreetmap_network(file: OsmFile, choice: RoadChoice) -> Network:
    roads = {number: way for number, way in file.ways.items() if _for_cars(way.tags)}
    uses = Counter(node for way in roads.values() for node in way.nodes)
    links: list[Link] = []
    for number, way in roads.items():
        for nodes in _runs(file, way.nodes):
            inner = (i for i, n in enumerate(nodes) if uses[n] > 1 or _control(file.node_tags.get(n, {})))
            for first, last in pairwise(sorted({0, *inner, len(nodes) - 1})):
                links += _links(file, number, nodes[first : last + 1], choice)
    roundabouts = {link.start for link in links if _is_roundabout(roads[link.id].tags)}
    for link in links:
        if link.end in roundabouts and not _is_roundabout(roads[link.id].tags):
            link.control = link.control or "roundabout"
    bridges = [
        Crossing(file.line(nodes), _height(way.tags))
        for way in file.ways.values()
        if way.tags.get("bridge", "no") not in NO
        for nodes in _runs(file, way.nodes)
    ]
    network = Network(file.frame, "way", links, bridges, _TOLERANCE)
    _restrict(file, network)
    return network


def _for_cars(tags: Tags) -> bool:
    access = next(
        (tags[key] for key in ("motorcar", "motor_vehicle", "vehicle", "access") if key in tags), ""
    )
    return tags.get("highway") in _CLASSES and tags.get("area") not in YES and access not in NO


def _runs(file: OsmFile, nodes: list[int]) -> Iterator[list[int]]:
    """An extract leaves out the nodes beyond its edge, which cuts a way into pieces."""
    for known, group in groupby(nodes, file.points.__contains__):
        if known and len(run := [node for node, _ in groupby(group)]) > 1:
            yield run


def _is_roundabout(tags: Tags) -> bool:
    return tags.get("junction") in ("roundabout", "circular")


def _control(tags: Tags, side: str | None = None) -> JunctionKind | None:
    faces = tags.get("traffic_signals:direction", tags.get("direction"))
    if side and faces in ("forward", "backward") and faces != side:
        return None
    return _CONTROLS.get(tags.get("highway", ""))


def _height(tags: Tags) -> float:
    level = (tags.get("bridge", "no") not in NO) - (tags.get("tunnel") in YES)
    return _LAYER_HEIGHT * parse_number(tags.get("layer", ""), level)


def _lane_counts(tags: Tags) -> tuple[int, int, int]:
    """Forward, backward, and across the whole road."""

    def count(key: str, default: int) -> int:
        return min(max(int(parse_number(tags.get(key, ""), default)), 1), 13)

    motorway = tags["highway"] == "motorway"
    implied = motorway or _is_roundabout(tags) or tags["highway"] in ("motorway_link", "raceway")
    oneway = tags.get("oneway", "yes" if implied else "no")
    if oneway in (*YES, "-1", "reverse"):
        total = count("lanes", 2 if motorway else 1)
        return (total, 0, total) if oneway in YES else (0, total, total)
    middle = count("lanes:both_ways", 1) if "lanes:both_ways" in tags else 0
    if "lanes" in tags:
        total = count("lanes", 2)
    elif tags["highway"] in ("service", "living_street"):
        total = 1
    else:
        total = count("lanes:forward", 1) + count("lanes:backward", 1) + middle
    half = (total - middle) // 2
    forward = count("lanes:forward", total - middle - count("lanes:backward", total - middle - half))
    backward = count("lanes:backward", total - middle - forward if "lanes:forward" in tags else half)
    return forward, backward, total


def _speed_limit(tags: Tags, side: str, default: float) -> float:
    for key in (f"maxspeed:{side}", "maxspeed", "maxspeed:type", "zone:maxspeed", "source:maxspeed"):
        zone = tags.get(key, "").rpartition(":")[2].removeprefix("zone")
        if speed := parse_speed(zone) or _ZONES.get(zone, 0) / 3.6:
            return speed
    return default / 3.6


def _centre(tags: Tags, lanes: int, total: int, keeps_left: bool) -> float:
    """In lane widths to the left of the way."""
    placed = re.fullmatch(r"(left|middle|right)_of:(\d\d?)", tags.get("placement", ""))
    if placed and lanes == total and int(placed[2]) <= lanes:  # `placement` counts lanes from the left
        return int(placed[2]) - {"left": 1.0, "middle": 0.5, "right": 0.0}[placed[1]] - lanes / 2
    return max(total - lanes, 0) / 2 * (1 if keeps_left else -1)


def _links(file: OsmFile, number: int, nodes: list[int], choice: RoadChoice) -> Iterator[Link]:
    tags = file.ways[number].tags
    kind, importance, default_limit, width = _CLASSES[tags["highway"]]
    forward, backward, total = _lane_counts(tags)
    if 2.5 <= (measured := parse_number(tags.get("width", ""), 0.0) / total) <= 4.0:
        width = measured
    width = choice.lane_width or width
    names = (tags.get("name", ""), *tags.get("ref", "").split(";"))
    for side, lanes, ordered in (("forward", forward, nodes), ("backward", backward, nodes[::-1])):
        if not lanes:
            continue
        limit = _speed_limit(tags, side, default_limit)
        yield Link(
            id=number,
            start=ordered[0],
            end=ordered[-1],
            line=file.line(ordered),
            road_type="urban" if kind == "rural" and limit < _URBAN_LIMIT else kind,
            speed_limit=limit,
            lanes=lanes,
            lane_width=width,
            importance=importance,
            names=tuple(name.strip() for name in names if name.strip()),
            backward=side == "backward" and forward > 0,
            centre=width * _centre(tags, lanes, total, choice.traffic == "left"),
            height=_height(tags),
            tunnel=tags.get("tunnel", tags.get("covered", "no")) not in NO,
            control=_control(file.node_tags.get(ordered[-1], {}), side),
        )


def _restrict(file: OsmFile, network: Network) -> None:
    """Turn restrictions at a node. Those that run over a whole way are not read."""
    for relation in file.relations.values():
        rule = relation.tags.get("restriction:motorcar", relation.tags.get("restriction", ""))
        if "motorcar" in relation.tags.get("except", ""):
            continue
        targets = relation.role("to", "way")
        for node in relation.role("via", "node")[:1]:
            for origin in relation.role("from", "way"):
                if rule.startswith("only_"):
                    network.only.setdefault((origin, node), set()).update(targets)
                elif rule.startswith("no_"):
                    # A U-turn onto the same way is never taken, and the ban must not stop going straight on.
                    network.banned.update((origin, node, way) for way in targets if way != origin)
