"""A Lanelet2 map: each lanelet is a piece of one lane, between a left and a right bound."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cooperative.files.roads.choice import RoadChoice, RoadError
from cooperative.files.roads.footways import footway, give_way_to
from cooperative.files.roads.osm_file import NO, YES, Element, OsmFile, Tags, parse_number, parse_speed
from cooperative.files.roads.osm_lanes import SHARPEST_TURN
from cooperative.geo.lane_graph import Lane, LaneGraph, Overhead, Stop
from cooperative.geo.line import beside, in_step, nearest
from cooperative.geo.road import RoadKind
from cooperative.geo.sections import Signal, StopKind

_TOLERANCE = 0.25  # m; the bounds are surveyed
_TWO_CARS = 5.5  # m; a two-way lanelet as wide as this has a half for each direction
_NARROWEST = 2.0  # m; a lanelet that is narrower at one end is a lane that opens or runs out
_PAINT = ("line_thin", "line_thick", "virtual")
_FOOTWAYS = ("crosswalk", "bicycle_lane")
_LINE_REACH = 10.0  # m from a lanelet within which a stop line is its own
_LIMITS: dict[RoadKind, float] = {"motorway": 130, "rural": 100, "urban": 50}  # km/h, Lanelet2's German rules
_WALKING = 7.0  # km/h
_GERMAN_SIGN = re.compile(r"de274(?:_1)?(?:-(\d{1,3}))?")  # a limit or a zone, of 30 km/h unless it says more


class _Bound(NamedTuple):
    way: int
    flipped: bool

    def opposite(self) -> "_Bound":
        return _Bound(self.way, not self.flipped)


class _Lanelet(NamedTuple):
    lane: Lane
    left: _Bound
    right: _Bound


def is_lanelet_map(file: OsmFile) -> bool:
    return any(relation.tags.get("type") == "lanelet" for relation in file.relations.values())


def lanelet_graph(file: OsmFile, choice: RoadChoice) -> LaneGraph:
    lanelets = [
        lanelet
        for number, relation in file.relations.items()
        if relation.tags.get("type") == "lanelet" and _for_cars(relation.tags)
        for lanelet in _lanelets(file, number, relation, choice.traffic == "left")
    ]
    by_right = {right: lane for lane, _, right in lanelets}
    starting: dict[tuple[int, int], list[Lane]] = defaultdict(list)
    for lane, left, right in lanelets:
        starting[_nodes(file, left)[0], _nodes(file, right)[0]].append(lane)
    for lane, left, right in lanelets:
        for onto in starting[_nodes(file, left)[-1], _nodes(file, right)[-1]]:
            if abs(lane.turn_to(onto)) < SHARPEST_TURN:
                lane.leads_to(onto)
        if (other := by_right.get(left)) and other.right is None and other is not lane:
            crossing = _may_cross(file, left, True), _may_cross(file, left, False)
            if any(crossing) or file.ways[left.way].tags.get("type", "virtual") in _PAINT:
                lane.lies_right_of(other, *crossing)
    lanes = [lanelet.lane for lanelet in lanelets]
    give_way_to([*_footways(file)], lanes)
    bridges = [Overhead(lane.line, lane.height) for lane in lanes]
    return LaneGraph(file.frame, lanes, "lanelet", _TOLERANCE, choice.traffic, bridges)


def _footways(file: OsmFile) -> Iterator[Lane]:
    for number, relation in file.relations.items():
        tags = relation.tags
        if tags.get("type") == "lanelet" and tags.get("subtype") in _FOOTWAYS and not _for_cars(tags):
            try:
                lane = next(_lanelets(file, number, relation, False)).lane
            except RoadError:
                continue  # a fault in a way that no car takes does not spoil the map
            cycled = tags["subtype"] == "bicycle_lane"
            for one in footway(lane.id, lane.line, cycled, not cycled or tags.get("one_way") in NO):
                one.height = lane.height
                yield one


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


def _lanelets(file: OsmFile, number: int, relation: Element, keeps_left: bool) -> Iterator[_Lanelet]:
    left, right = _bounds(file, number, relation)
    left_nodes, right_nodes = _nodes(file, left), _nodes(file, right)
    one, other = in_step(file.line(left_nodes), file.line(right_nodes))
    line = (one + other) / 2
    width = float(np.median(np.abs(((one - other) * np.exp(-1j * np.angle(np.gradient(line)))).imag)))
    if relation.role("centerline", "way"):
        drawn = file.line(file.ways[_way(file, number, relation, "centerline")].nodes)
        line = drawn if abs(drawn[0] - line[0]) < abs(drawn[-1] - line[0]) else drawn[::-1]
    tags = relation.tags
    kind: RoadKind = "rural" if tags.get("location") == "nonurban" else "urban"
    kind = "motorway" if tags.get("subtype") == "highway" else kind
    rules = {
        n: file.relations[n] for n in relation.role("regulatory_element", "relation") if n in file.relations
    }
    usual = _WALKING if tags.get("subtype") == "play_street" else _LIMITS[kind]
    heights = [parse_number(file.node_tags.get(node, {}).get("ele", ""), 0.0) for node in left_nodes]
    limit = _signed_limit(file, [*rules.values()]) or parse_speed(tags.get("speed_limit", "")) or usual / 3.6
    two_way = tags.get("one_way:vehicle", tags.get("one_way")) in NO
    halved = two_way and width >= _TWO_CARS
    for backward in (False, True)[: 1 + two_way]:
        centre = line[:: -1 if backward else 1]
        lane = Lane(
            f"{number}{'r' * backward}",
            str(number),
            beside(centre, width / 4 * (1 if keeps_left else -1)) if halved else centre,
            width / 2 if halved else width,
            limit,
            kind,
            names=(tags["name"],) if tags.get("name") else (),
            backward=backward,
            tapers=bool(np.abs(one - other)[[0, -1]].min() < _NARROWEST),
            height=sum(heights) / len(heights),
        )
        if backward:
            yield _Lanelet(lane, right.opposite(), left.opposite())
        else:
            lane.stops += _stops(file, number, lane, rules)
            yield _Lanelet(lane, left, right)


def _signed_limit(file: OsmFile, rules: list[Element]) -> float | None:
    for rule in rules:
        if rule.tags.get("subtype") == "speed_limit":
            signs = [file.ways[way].tags for way in rule.role("refers", "way") if way in file.ways]
            for text in (*(sign.get("subtype", "") for sign in signs), rule.tags.get("sign_type", "")):
                german = _GERMAN_SIGN.fullmatch(text)
                if speed := parse_speed((german[1] or "30") if german else text):
                    return speed
    return None


def _stops(file: OsmFile, number: int, lane: Lane, rules: dict[int, Element]) -> Iterator[Stop]:
    """At a rule's stop line, or else at the lanelet's end."""
    for name, rule in rules.items():
        kind: StopKind
        if rule.tags.get("subtype") == "traffic_light":
            kind = "signals"
        elif rule.tags.get("subtype") == "all_way_stop":
            kind = "stop"
        elif number in rule.role("yield", "relation"):
            kind = "give-way"
        else:
            continue
        ways = [file.ways[way].nodes for way in rule.role("ref_line", "way") if way in file.ways]
        lines = [file.line(nodes) for nodes in ways if nodes and all(node in file.points for node in nodes)]
        along, away = min(
            (nearest(lane.line, complex(line.mean())) for line in lines),
            key=lambda foot: foot[1],
            default=(lane.length, 0.0),
        )
        signal = Signal(str(name)) if kind == "signals" else None
        yield Stop(along if away < _LINE_REACH else lane.length, kind, signal)


def _may_cross(file: OsmFile, bound: _Bound, to_left: bool) -> bool:
    tags = file.ways[bound.way].tags
    side = "left" if to_left != bound.flipped else "right"  # as the way is drawn
    if (allowed := tags.get(f"lane_change:{side}", tags.get("lane_change"))) is not None:
        return allowed in YES
    # A double line may be crossed from its dashed side, and is named from left to right.
    return tags.get("subtype") in ("dashed", "solid_dashed" if side == "left" else "dashed_solid")
