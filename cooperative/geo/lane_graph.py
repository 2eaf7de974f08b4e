"""Where one can drive: the lanes of a map, whatever format it came in.

Neighbours run side by side over their whole length, so lanes begin and end only where a row of them does.
A successor starts where its lane ends. A connector is a lane that leads across a node of the map.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

from cooperative.geo.line import Line, turn
from cooperative.geo.road import RoadKind
from cooperative.geo.sections import Side, Signal, StopKind, Traffic
from cooperative.geo.utm import UtmFrame

MOST_LANES = 13  # side by side
_NO_DIRECTION = 0.5  # m; a shorter piece of a line may point anywhere


class Stop(NamedTuple):
    along: float  # m along its lane
    kind: StopKind
    signal: Signal | None = None


@dataclass(eq=False, repr=False)
class Lane:
    id: str
    edge: str  # the id of the way, edge or lanelet, by which a route names it; empty for a connector
    line: Line  # its centre
    width: float  # m
    speed_limit: float  # m/s
    road_type: RoadKind = "unknown"
    importance: float = 1.0  # of its road, for the right of way and to find a map's main road
    names: tuple[str, ...] = ()  # its road's name, then its numbers
    backward: bool = False  # against the direction in which it is drawn
    tapers: bool = False  # narrower than a car at one end
    height: float = 0.0  # m
    tunnel: bool = False
    footway: bool = False  # for pedestrians or cyclists; it is known only to the lanes that it meets
    junction: str | None = None  # for a connector, the node that it crosses
    setback: tuple[float, float] = (0.0, 0.0)  # m from its ends to the nodes, where the map draws to those
    stops: list[Stop] = field(default_factory=list)
    left: "Lane | None" = None
    right: "Lane | None" = None
    may_go_left: bool = False
    may_go_right: bool = False
    successors: "list[Lane]" = field(default_factory=list)
    predecessors: "list[Lane]" = field(default_factory=list)
    gives_way: "dict[Lane, bool]" = field(default_factory=dict)  # where the map itself says so

    def __repr__(self) -> str:
        return f"Lane({self.id!r})"

    @cached_property
    def length(self) -> float:
        return float(sum(map(abs, self._steps())))

    @property
    def signal(self) -> Signal | None:
        return next((stop.signal for stop in self.stops if stop.signal), None)

    def _steps(self) -> list[complex]:
        """In plain Python, which is quicker for the many short lines of a city."""
        return [after - before for before, after in pairwise(self.line.tolist())]

    @cached_property
    def first_step(self) -> complex:
        return complex(self.line[1] - self.line[0])

    @cached_property
    def last_step(self) -> complex:
        return complex(self.line[-1] - self.line[-2])

    def turn_to(self, other: "Lane") -> float:
        return turn(self.last_step, other.first_step)

    @cached_property
    def turning(self) -> tuple[float, float]:
        """The radians by which a connector turns in the end, and by which it turns on the way there."""
        steps = [
            *(lane.last_step for lane in self.predecessors[:1]),
            *(step for step in self._steps() if abs(step) > _NO_DIRECTION),
            *(lane.first_step for lane in self.successors[:1]),
        ]
        turns = list(map(turn, steps, steps[1:]))
        return sum(turns), sum(map(abs, turns))

    def leads_to(self, other: "Lane") -> None:
        self.successors.append(other)
        other.predecessors.append(self)

    def lies_right_of(self, other: "Lane", may_go_left: bool = True, may_go_right: bool = True) -> None:
        self.left, self.may_go_left = other, may_go_left
        other.right, other.may_go_right = self, may_go_right

    def outwards(self, side: Side, lawful: bool = False) -> Iterator["Lane"]:
        """The lanes to one side, from the nearest. With `lawful`, only those that a car may change to."""
        lane = self
        for _ in range(MOST_LANES - 1):
            other, allowed = (lane.left, lane.may_go_left) if side > 0 else (lane.right, lane.may_go_right)
            if other is None or other is self or (lawful and not allowed):
                return
            yield (lane := other)

    def row(self) -> list["Lane"]:
        """This lane and those beside it, from right to left."""
        return [*reversed([*self.outwards(-1)]), self, *self.outwards(1)]


class Overhead(NamedTuple):
    """A bridge that is no lane of the map, or not only that."""

    line: Line
    height: float  # m


@dataclass(eq=False, repr=False)
class LaneGraph:
    frame: UtmFrame
    lanes: list[Lane]
    key: Literal["way", "lanelet", "edge"]  # what the map calls that which `Lane.edge` names
    tolerance: float  # m; how exact such a map is
    traffic: Traffic = "right"
    bridges: list[Overhead] = field(default_factory=list)
    shoulder: float | None = None  # m, where the map says
    origin: complex | None = None  # where the map's own x and y are zero, if they run along the grid
    cornered: bool = False  # it draws a bend as a few corners, which a car cuts

    @cached_property
    def by_id(self) -> dict[str, Lane]:
        return {lane.id: lane for lane in self.lanes}

    @cached_property
    def by_edge(self) -> dict[str, list[Lane]]:
        edges: dict[str, list[Lane]] = {}
        for lane in self.lanes:
            if lane.junction is None:
                edges.setdefault(lane.edge, []).append(lane)
        return edges


def pair_connectors(lanes: list[Lane]) -> None:
    """Connectors that lead from neighbours to neighbours are neighbours, and the same changes are allowed."""
    ends = {(lane.predecessors[0], lane.successors[0]): lane for lane in lanes if lane.junction is not None}
    for (before, after), lane in ends.items():
        if before.left and after.left and (other := ends.get((before.left, after.left))):
            to_right = before.left.may_go_right and after.left.may_go_right
            lane.lies_right_of(other, before.may_go_left and after.may_go_left, to_right)
