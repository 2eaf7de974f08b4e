"""What OpenStreetMap's tags say about the ways that a car may use."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import groupby, pairwise

from cooperative.files.roads.choice import RoadChoice
from cooperative.files.roads.footways import give_way_to, zebras
from cooperative.files.roads.osm_file import NO, YES, OsmFile, Tags, parse_number, parse_speed
from cooperative.files.roads.osm_lanes import Link, lanes_of
from cooperative.geo.lane_graph import Lane, LaneGraph, Overhead
from cooperative.geo.road import RoadKind
from cooperative.geo.sections import Side, StopKind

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
_CONTROLS: dict[str, StopKind] = {
    "traffic_signals": "signals",
    "stop": "stop",
    "give_way": "give-way",
    "mini_roundabout": "roundabout",
}


def openstreetmap_graph(file: OsmFile, choice: RoadChoice) -> LaneGraph:
    roads = {number: way for number, way in file.ways.items() if _for_cars(way.tags)}
    uses = Counter(node for way in roads.values() for node in way.nodes)
    links: list[Link] = []
    footways: dict[str, Lane] = {}
    for number, way in roads.items():
        for nodes in _runs(file, way.nodes):
            footways |= {one.id: one for one in zebras(file, nodes)}
            inner = (i for i, n in enumerate(nodes) if uses[n] > 1 or _control(file.node_tags.get(n, {})))
            for first, last in pairwise(sorted({0, *inner, len(nodes) - 1})):
                links += _links(file, number, nodes[first : last + 1], choice)
    roundabouts = {link.start for link in links if _is_roundabout(roads[int(link.middle.edge)].tags)}
    for link in links:
        if link.end in roundabouts and not _is_roundabout(roads[int(link.middle.edge)].tags):
            link.control = link.control or "roundabout"
    bridges = [
        Overhead(file.line(nodes), _height(way.tags))
        for way in file.ways.values()
        if way.tags.get("bridge", "no") not in NO
        for nodes in _runs(file, way.nodes)
    ]
    lanes = lanes_of(links, _turn_rule(file), -1 if choice.traffic == "right" else 1)
    give_way_to([*footways.values()], lanes)
    return LaneGraph(file.frame, lanes, "way", _TOLERANCE, choice.traffic, bridges)


def road_class(highway: str, limit: float) -> tuple[RoadKind, float] | None:
    """The type and the importance of a road with that `highway` tag."""
    if highway not in _CLASSES:
        return None
    kind, importance = _CLASSES[highway][:2]
    return "urban" if kind == "rural" and limit < _URBAN_LIMIT else kind, importance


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


def _control(tags: Tags, side: str | None = None) -> StopKind | None:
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
    default_limit, width = _CLASSES[tags["highway"]][2:]
    forward, backward, total = _lane_counts(tags)
    if 2.5 <= (measured := parse_number(tags.get("width", ""), 0.0) / total) <= 4.0:
        width = measured
    width = choice.lane_width or width
    names = (tags.get("name", ""), *tags.get("ref", "").split(";"))
    for side, lanes, ordered in (("forward", forward, nodes), ("backward", backward, nodes[::-1])):
        if not lanes:
            continue
        limit = _speed_limit(tags, side, default_limit)
        middle = Lane(
            f"{number}:{ordered[0]}-{ordered[1]}",
            str(number),
            file.line(ordered),
            width,
            limit,
            *(road_class(tags["highway"], limit) or ("unknown", 1.0)),
            names=tuple(name.strip() for name in names if name.strip()),
            backward=side == "backward" and forward > 0,
            height=_height(tags),
            tunnel=tags.get("tunnel", tags.get("covered", "no")) not in NO,
        )
        yield Link(
            middle,
            start=ordered[0],
            end=ordered[-1],
            lanes=choice.lanes or lanes,
            across=total,
            centre=width * _centre(tags, lanes, total, choice.traffic == "left"),
            movable=lanes == total and "placement" not in tags,
            turning_side=_turning_side(tags.get(f"turn:lanes:{side}", tags.get("turn:lanes", ""))),
            control=_control(file.node_tags.get(ordered[-1], {}), side),
        )


def _turning_side(arrows: str) -> Side | None:
    """`turn:lanes` lists the lanes from the left."""
    lanes = arrows.split("|")
    if lanes[0] in ("left", "slight_left", "sharp_left", "merge_to_right"):
        return 1
    return -1 if lanes[-1] in ("right", "slight_right", "sharp_right", "merge_to_left") else None


def _turn_rule(file: OsmFile) -> Callable[[Link, Link], bool]:
    """Turn restrictions at a node. Those that run over a whole way are not read."""
    banned: set[tuple[int, int, int]] = set()  # from, at, to
    only: dict[tuple[int, int], set[int]] = {}
    for relation in file.relations.values():
        rule = relation.tags.get("restriction:motorcar", relation.tags.get("restriction", ""))
        if "motorcar" in relation.tags.get("except", ""):
            continue
        targets = relation.role("to", "way")
        for node in relation.role("via", "node")[:1]:
            for origin in relation.role("from", "way"):
                if rule.startswith("only_"):
                    only.setdefault((origin, node), set()).update(targets)
                elif rule.startswith("no_"):
                    # A U-turn onto the same way is never taken, and the ban must not stop going straight on.
                    banned.update((origin, node, way) for way in targets if way != origin)

    def allows(link: Link, onto: Link) -> bool:
        origin, way = int(link.middle.edge), int(onto.middle.edge)
        return (origin, link.end, way) not in banned and way in only.get((origin, link.end), (way,))

    return allows
