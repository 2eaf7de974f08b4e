"""A map as one-way links between junctions, whatever format it came in."""

import cmath
import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from cooperative.files.roads.line import Line, distances
from cooperative.geo.road import JunctionKind, RoadKind
from cooperative.geo.utm import UtmFrame

_SHARPEST_TURN = math.radians(125)  # from one link to the next; more is a U-turn


@dataclass(eq=False)
class Link:
    id: int  # of the way or the lanelet
    start: Hashable
    end: Hashable
    line: Line
    road_type: RoadKind
    speed_limit: float  # m/s
    lanes: int
    lane_width: float
    importance: float  # what a metre of it counts when the main road is looked for
    names: tuple[str, ...] = ()  # its name, then its numbers
    backward: bool = False  # against the direction in which it is drawn
    # OpenStreetMap draws the middle of the road, and Lanelet2 one of its lanes.
    centre: float = 0.0  # m from the line to the left, to the middle of this direction's lanes
    lanes_to_right: int = 0
    changes_lane: bool = False
    height: float = 0.0  # m
    tunnel: bool = False
    control: JunctionKind | None = None  # at its end

    @cached_property
    def length(self) -> float:
        return float(distances(self.line)[-1])

    def turn_to(self, other: "Link") -> float:
        leaving, arriving = other.line[1] - other.line[0], self.line[-1] - self.line[-2]
        return abs(cmath.phase(leaving * arriving.conjugate()))


class Crossing(NamedTuple):
    """A line that may cross the road without a node in common."""

    line: Line
    height: float  # m
    link: Link | None = None  # set where cars drive on it


@dataclass
class Network:
    frame: UtmFrame
    key: str  # what a link's id is called: "way" or "lanelet"
    links: list[Link]
    crossings: list[Crossing]
    tolerance: float  # m; how exact such a map is
    banned: set[tuple[int, Hashable, int]] = field(default_factory=set)  # turns: from, at, to
    only: dict[tuple[int, Hashable], set[int]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.leaving: dict[Hashable, list[Link]] = defaultdict(list)
        self.arriving: dict[Hashable, list[Link]] = defaultdict(list)
        for link in self.links:
            self.leaving[link.start].append(link)
            self.arriving[link.end].append(link)

    def allows(self, link: Link, onto: Link) -> bool:
        if (link.id, link.end, onto.id) in self.banned or link.turn_to(onto) > _SHARPEST_TURN:
            return False
        return onto.id in self.only.get((link.id, link.end), (onto.id,))

    def after(self, link: Link) -> list[Link]:
        return [onto for onto in self.leaving[link.end] if self.allows(link, onto)]

    def before(self, link: Link) -> list[Link]:
        return [other for other in self.arriving[link.start] if self.allows(other, link)]
