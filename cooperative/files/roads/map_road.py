"""Makes a road of a route through a map: the line of lane 1, and what lies along it."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import get_args

import numpy as np

from cooperative.files.roads.choice import RoadChoice
from cooperative.files.roads.line import MIN_LENGTH, Values, cut, first_pass
from cooperative.files.roads.network import Link, Network
from cooperative.files.roads.routes import Route, find_route
from cooperative.files.roads.smoothing import Smoothed, smooth
from cooperative.geo.road import JunctionKind, Layout, Road, RoadJunction, RoadKind, Stretch

_SHORT_LANE = 300.0  # m; a shorter extra lane is for turning or merging, and lane 1 does not swerve into it
_CLEARANCE = 3.5  # m; what crosses higher than this is a bridge
_ONE_PLACE = 15.0  # m within which two junctions, or two bridges, are one
_SHOULDERS: dict[RoadKind, float] = {"motorway": 1.5, "ramp": 1.0}  # m
_NARROW_SHOULDER = 0.5  # m


def road_through(network: Network, choice: RoadChoice) -> Road:
    route, first, last = _trimmed(network, find_route(network, choice), choice)
    starts = np.cumsum([0.0, *(link.length for link in route)]) - first
    ends = np.clip(starts, 0, last - first)
    pieces = [cut(link.line, *(ends[i : i + 2] - starts[i])) for i, link in enumerate(route)]
    lengths = np.diff(ends)
    width = choice.lane_width or round(_median([link.lane_width for link in route], lengths), 2)
    lanes, shifts = _lanes(network, route, ends, width, choice.lanes)
    shift = np.repeat(shifts, [len(piece) for piece in pieces])
    line = smooth(network.frame, np.concatenate(pieces), choice.tolerance or network.tolerance, shift)
    kinds: Counter[RoadKind] = Counter()
    for link, length in zip(route, lengths, strict=True):
        kinds[link.road_type] += length
    kind = kinds.most_common(1)[0][0]
    junctions, bridges = list(_junctions(network, route, starts)), []
    for along, is_bridge in _crossings(network, route, starts):
        if is_bridge:
            bridges.append(along)
        else:
            junctions.append((along, "intersection"))
    inside = sorted(item for item in junctions if 0 <= item[0] <= ends[-1] + 1e-6)
    layout = Layout(
        lanes=lanes,
        lane_width=max(width, 2.0),
        shoulder=_SHOULDERS.get(kind, _NARROW_SHOULDER),
        speed_limit=min(link.speed_limit for link in route),
        bridges=_apart([round(line.along(along), 1) for along in sorted(bridges) if 0 <= along <= ends[-1]]),
        road_type=kind,
        stretches=_stretches(route, ends, line),
        junctions=_merged([RoadJunction(round(line.along(along), 1), what) for along, what in inside]),
    )
    return line.road(network.frame, layout)


def _trimmed(network: Network, route: Route, choice: RoadChoice) -> tuple[Route, float, float]:
    """The links between `from` and `to`, and how far along them those two lie."""
    line = np.concatenate([link.line for link in route])
    starts = np.cumsum([0.0, *(link.length for link in route)])
    first = first_pass(network.frame, line, choice.start, "from") if choice.start else 0.0
    last = float(starts[-1])
    if choice.end:
        last = min(first_pass(network.frame, line, choice.end, "to", min(first + MIN_LENGTH, last)), last)
    # A sliver of the road before or after must not decide the lanes and the limit.
    kept = [i for i in range(len(route)) if starts[i + 1] > first + 1 and starts[i] < last - 1] or [0]
    begin, end = float(starts[kept[0]]), float(starts[kept[-1] + 1])
    return route[kept[0] : kept[-1] + 1], max(first - begin, 0.0), min(last, end) - begin


def _median(values: list[float], weights: Values) -> float:
    order = np.argsort(values)
    return values[int(order[np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)])]


def _lanes(
    network: Network, route: Route, ends: Values, width: float, given: int | None
) -> tuple[int, list[float]]:
    """How many lanes run all the way, and how far left of each link the centre of lane 1 lies."""
    if network.key == "lanelet":
        right = min(link.lanes_to_right for link in route)
        left = min(link.lanes - link.lanes_to_right for link in route)
        right = min(right, (given or 13) - 1)
        return max(right + left, 1), [link.centre - right * width for link in route]
    counts = np.array([given or link.lanes for link in route])
    through = np.full(len(route), counts.min())
    for count in np.unique(counts)[1:]:
        edges = np.flatnonzero(np.diff(np.pad(counts >= count, 1)))
        for begin, end in edges.reshape(-1, 2):
            if ends[end] - ends[begin] >= min(_SHORT_LANE, ends[-1] / 2):
                through[begin:end] = count
    return int(counts.min()), [
        link.centre - (count - 1) / 2 * link.lane_width for link, count in zip(route, through, strict=True)
    ]


def _stretches(route: Route, ends: Values, line: Smoothed) -> tuple[Stretch, ...]:
    stretches, before = [], None
    for link, start in zip(route, ends, strict=False):
        facts = (link.lanes, link.speed_limit, link.road_type, link.names[0] if link.names else "")
        if facts != before:
            stretches.append(Stretch(round(line.along(start), 1), *facts))
        before = facts
    return tuple(stretches)


def _junctions(network: Network, route: Route, starts: Values) -> Iterator[tuple[float, JunctionKind]]:
    for link, onto, along in zip(route, [*route[1:], None], starts[1:].tolist(), strict=True):
        if link.control:
            yield along, link.control
        if onto is not None:
            ours = (link, onto)
            leaves = any(_is_other(other, ours) for other in network.leaving[link.end])
            joins = any(_is_other(other, ours) for other in network.arriving[link.end])
            if leaves or joins:
                yield along, "intersection" if leaves and joins else "exit" if leaves else "entry"


def _is_other(other: Link, ours: tuple[Link, Link]) -> bool:
    """Neither our own road in either direction, nor a lane beside it."""
    return not other.changes_lane and not any(
        other.id == link.id and {other.start, other.end} & {link.start, link.end} == {other.start, other.end}
        for link in ours
    )


def _crossings(network: Network, route: Route, starts: Values) -> Iterator[tuple[float, bool]]:
    """Where something crosses, and whether it is overhead. A tunnel's mouth is like a bridge."""
    import shapely

    for (before, link), start in zip(pairwise(route), starts[1:].tolist(), strict=False):
        if link.tunnel and not before.tunnel:
            yield start, True
    if not network.crossings:
        return
    ours = np.array([shapely.LineString(np.column_stack([k.line.real, k.line.imag])) for k in route])
    theirs = [shapely.LineString(np.column_stack([c.line.real, c.line.imag])) for c in network.crossings]
    nodes = {end for link in route for end in (link.start, link.end)}
    for index, found in shapely.STRtree(theirs).query(ours, "crosses").T:
        link, crossing = route[index], network.crossings[found]
        above, other = crossing.height - link.height, crossing.link
        level = other and abs(above) < _CLEARANCE and other.start not in nodes and other.end not in nodes
        if above >= _CLEARANCE or level:
            points = shapely.points(shapely.get_coordinates(ours[index].intersection(theirs[found])))
            for along in shapely.line_locate_point(ours[index], points):
                yield float(starts[index] + along), not level


def _apart(places: list[float]) -> tuple[float, ...]:
    kept: list[float] = []
    for place in places:
        if not kept or place - kept[-1] > _ONE_PLACE:
            kept.append(place)
    return tuple(kept)


def _merged(junctions: list[RoadJunction]) -> tuple[RoadJunction, ...]:
    """One junction is many nodes. It lies at the first, and is of the kind that asks most of a driver."""
    kept: list[RoadJunction] = []
    order = get_args(JunctionKind)
    for junction in junctions:
        if kept and junction.along - kept[-1].along <= _ONE_PLACE:
            kinds = {kept[-1].kind, junction.kind}
            kind = "intersection" if kinds == {"entry", "exit"} else max(kinds, key=order.index)
            kept[-1] = RoadJunction(kept[-1].along, kind)
        else:
            kept.append(junction)
    return tuple(kept)
