"""A Lanelet2 map: each lanelet is a piece of one lane, between a left and a right bound."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cooperative.files.roads.choice import RoadChoice, RoadError
from cooperative.files.roads.line import Line, at, distances
from cooperative.files.roads.network import Crossing, Link, Network
from cooperative.files.roads.osm_file import NO, YES, Element, OsmFile, Tags, parse_number, parse_speed
from cooperative.geo.road import JunctionKind, RoadKind

_TOLERANCE = 0.25  # m; the bounds are surveyed
_SHORTEST_CHANGE = 10.0  # m of lanelet in which a car can change lane
_TWO_CARS = 5.5  # m; a two-way lanelet as wide as this has a half for each direction
_NARROWEST = 2.0  # m; a lanelet that is narrower at one end is a lane that opens or runs out
_MAX_POINTS = 2000  # of one centre line
_LIMITS: dict[RoadKind, float] = {"motorway": 130, "rural": 100, "urban": 50}  # km/h, Lanelet2's German rules
_WALKING = 7.0  # km/h
_GERMAN_SIGN = re.compile(r"de274(?:_1)?(?:-(\d{1,3}))?")  # a limit or a zone, of 30 km/h unless it says more


class _Bound(NamedTuple):
    way: int
    flipped: bool

    def opposite(self) -> "_Bound":
        return _Bound(self.way, not self.flipped)


class _Lane(NamedTuple):
    link: Link
    left: _Bound
    right: _Bound
    tapers: bool


def is_lanelet_map(file: OsmFile) -> bool:
    return any(relation.tags.get("type") == "lanelet" for relation in file.relations.values())


def lanelet_network(file: OsmFile, choice: RoadChoice) -> Network:
    lanes = [
        lane
        for number, relation in file.relations.items()
        if relation.tags.get("type") == "lanelet" and _for_cars(relation.tags)
        for lane in _lanes(file, number, relation, choice.traffic == "left")
    ]
    by_left, by_right = {lane.left: lane for lane in lanes}, {lane.right: lane for lane in lanes}
    for lane in lanes:
        lane.link.lanes_to_right = _count_beside(file, lane, by_left, "right")
        lane.link.lanes = min(lane.link.lanes_to_right + 1 + _count_beside(file, lane, by_right, "left"), 13)
    links = [lane.link for lane in lanes]
    crossings = [Crossing(link.line, link.height, link) for link in links]
    for lane in lanes:
        for bound, others, to_left in ((lane.left, by_right, True), (lane.right, by_left, False)):
            if bound in others and lane.link.length >= _SHORTEST_CHANGE and _may_cross(file, bound, to_left):
                links.append(_lane_change(lane.link, others[bound].link))
    return Network(file.frame, "lanelet", links, crossings, _TOLERANCE)


def _for_cars(tags: Tags) -> bool:
    if any(key.startswith("participant:") for key in tags):  # then only those listed may use it
        return tags.get("participant:vehicle:car", tags.get("participant:vehicle")) in YES
    return tags.get("subtype", "road") in ("road", "highway", "play_street", "exit")


def _nodes(file: OsmFile, bound: _Bound) -> list[int]:
    return file.ways[bound.way].nodes[:: -1 if bound.flipped else 1]


def _way(file: OsmFile, number: int, relation: Element, role: str) -> int:
    ways = relation.role(role, "way")
    nodes = file.ways[ways[0]].nodes if len(ways) == 1 and ways[0] in file.ways else []
    if len(nodes) < 2 or any(node not in file.points for node in nodes):
        raise RoadError(f"lanelet {number} lacks its `{role}` way or that way's nodes; repair the map")
    return ways[0]


def _bounds(file: OsmFile, number: int, relation: Element) -> tuple[_Bound, _Bound]:
    """A way may be drawn in either direction. The lanelet runs so that its left bound is on the left."""
    left, right = (_Bound(_way(file, number, relation, role), False) for role in ("left", "right"))
    one, other = (file.line(_nodes(file, bound)) for bound in (left, right))
    if abs(one[0] - other[0]) + abs(one[-1] - other[-1]) > abs(one[0] - other[-1]) + abs(one[-1] - other[0]):
        right, other = right.opposite(), other[::-1]
    outline = np.concatenate([other, one[::-1], other[:1]]) - other[0]
    anticlockwise = (outline[:-1].conj() * outline[1:]).imag.sum() > 0
    return (left, right) if anticlockwise else (left.opposite(), right.opposite())


def _in_step(one: Line, other: Line) -> tuple[Line, Line]:
    """Both lines at the same shares of their lengths, about a metre apart."""
    lengths = distances(one)[-1], distances(other)[-1]
    shares = np.linspace(0, 1, min(math.ceil(max(lengths)), _MAX_POINTS) + 2)
    return at(one, shares * lengths[0]), at(other, shares * lengths[1])


def _lanes(file: OsmFile, number: int, relation: Element, keeps_left: bool) -> Iterator[_Lane]:
    left, right = _bounds(file, number, relation)
    left_nodes, right_nodes = _nodes(file, left), _nodes(file, right)
    one, other = _in_step(file.line(left_nodes), file.line(right_nodes))
    line = (one + other) / 2
    width = float(np.median(np.abs(((one - other) * np.exp(-1j * np.angle(np.gradient(line)))).imag)))
    if relation.role("centerline", "way"):
        drawn = file.line(file.ways[_way(file, number, relation, "centerline")].nodes)
        line = drawn if abs(drawn[0] - line[0]) < abs(drawn[-1] - line[0]) else drawn[::-1]
    tags = relation.tags
    kind: RoadKind = "rural" if tags.get("location") == "nonurban" else "urban"
    kind = "motorway" if tags.get("subtype") == "highway" else kind
    rules = [
        file.relations[n] for n in relation.role("regulatory_element", "relation") if n in file.relations
    ]
    usual = _WALKING if tags.get("subtype") == "play_street" else _LIMITS[kind]
    heights = [parse_number(file.node_tags.get(node, {}).get("ele", ""), 0.0) for node in left_nodes]
    link = Link(
        id=number,
        start=(left_nodes[0], right_nodes[0]),
        end=(left_nodes[-1], right_nodes[-1]),
        line=line,
        road_type=kind,
        speed_limit=_signed_limit(file, rules) or parse_speed(tags.get("speed_limit", "")) or usual / 3.6,
        lanes=1,
        lane_width=width,
        importance=1.0,
        names=(tags["name"],) if tags.get("name") else (),
        height=sum(heights) / len(heights),
        control=_control(number, rules),
    )
    two_way = tags.get("one_way:vehicle", tags.get("one_way")) in NO
    if two_way and width >= _TWO_CARS:
        link.lane_width, link.centre = width / 2, width / 4 * (1 if keeps_left else -1)
    tapers = bool(np.abs(one - other)[[0, -1]].min() < _NARROWEST)
    yield _Lane(link, left, right, tapers)
    if two_way:
        ends = (right_nodes[-1], left_nodes[-1]), (right_nodes[0], left_nodes[0])
        back = replace(link, start=ends[0], end=ends[1], line=line[::-1], backward=True, control=None)
        yield _Lane(back, right.opposite(), left.opposite(), tapers)


def _signed_limit(file: OsmFile, rules: list[Element]) -> float | None:
    for rule in rules:
        if rule.tags.get("subtype") == "speed_limit":
            signs = [file.ways[way].tags for way in rule.role("refers", "way") if way in file.ways]
            for text in (*(sign.get("subtype", "") for sign in signs), rule.tags.get("sign_type", "")):
                german = _GERMAN_SIGN.fullmatch(text)
                if speed := parse_speed((german[1] or "30") if german else text):
                    return speed
    return None


def _control(number: int, rules: list[Element]) -> JunctionKind | None:
    kinds = {rule.tags.get("subtype") for rule in rules}
    if "traffic_light" in kinds:
        return "signals"
    if "all_way_stop" in kinds:
        return "stop"
    return "give-way" if any(number in rule.role("yield", "relation") for rule in rules) else None


def _count_beside(file: OsmFile, lane: _Lane, others: dict[_Bound, _Lane], side: str) -> int:
    """Lanes of the same direction, as far as nothing but paint parts them and each is a car wide."""
    for count in range(12):
        bound = lane.left if side == "left" else lane.right
        kind = file.ways[bound.way].tags.get("type", "virtual")
        if bound not in others or kind not in ("line_thin", "line_thick", "virtual"):
            return count
        if lane.tapers or others[bound].tapers:
            return count
        lane = others[bound]
    return 12


def _may_cross(file: OsmFile, bound: _Bound, to_left: bool) -> bool:
    tags = file.ways[bound.way].tags
    side = "left" if to_left != bound.flipped else "right"  # as the way is drawn
    if (allowed := tags.get(f"lane_change:{side}", tags.get("lane_change"))) is not None:
        return allowed in YES
    # A double line may be crossed from its dashed side, and is named from left to right.
    return tags.get("subtype") in ("dashed", "solid_dashed" if side == "left" else "dashed_solid")


def _lane_change(link: Link, onto: Link) -> Link:
    one, other = _in_step(link.line, onto.line)
    share = (1 - np.cos(np.linspace(0, math.pi, len(one)))) / 2
    line = one + share * (other - one)
    return replace(link, end=onto.end, line=line, lanes=1, lanes_to_right=0, changes_lane=True)
