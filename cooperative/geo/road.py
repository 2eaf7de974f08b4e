"""A road: parallel lanes along a line with curvature, at real coordinates.

A place on it is (`along`, `lateral`): metres along the centre of lane 1, and metres to the left of it.
Lane 1 is the rightmost. Past either end the road runs straight on.

On a road with sections, lanes begin and end, and each keeps its number while it goes on. Lane 1 need not be
there, and could not be drawn on the inside of a tight turn. So the line that `along` and `curvature` are
measured on runs in a lane that is there, and steps to another before that one ends. `lateral` does not step.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from operator import attrgetter
from typing import Annotated, Literal

import msgspec
import numpy as np
from numpy.typing import NDArray

from cooperative.geo.arcs import SPACING as SPACING
from cooperative.geo.arcs import Arcs
from cooperative.geo.sections import LaneExit, RoadConflict, Section, Side, StopLine, Traffic
from cooperative.geo.utm import UtmFrame
from cooperative.settings import Finite, NonNegative, Positive, Settings

LEAD_IN = 40.0  # m before a lane begins, in which what will drive in it is in line with it already
MOST_NUMBERS = 99  # of lanes on a route, which may leave lanes on one side and gain them on the other
_START, _ALONG = attrgetter("start"), attrgetter("along")

LaneCount = Annotated[int, msgspec.Meta(ge=1, le=13)]
RoadKind = Literal["motorway", "ramp", "rural", "urban", "service", "unknown"]
JunctionKind = Literal["entry", "exit", "intersection", "give-way", "stop", "roundabout", "signals"]


class Segment(Settings, frozen=True):
    length: Positive  # m
    radius: Finite = 0.0  # m, positive to the left; 0 is straight


class Stretch(Settings, frozen=True):
    """What the map says of the road from `start` to the next stretch."""

    start: Finite  # m along the road
    lanes: LaneCount  # in the direction of travel
    speed_limit: Positive  # m/s
    road_type: RoadKind
    name: str = ""


class RoadJunction(Settings, frozen=True):
    along: Finite  # m
    kind: JunctionKind = "intersection"


class RoadLight(Settings, frozen=True):
    """A traffic light. The numbers are those of its SPATEMs; with a MAPEM they are not needed."""

    along: Finite  # m, of its stop line
    junction: Annotated[int, msgspec.Meta(ge=0, le=65_535)] | None = None
    region: Annotated[int, msgspec.Meta(ge=0, le=65_535)] | None = None
    signal_group: Annotated[int, msgspec.Meta(ge=0, le=255)] | None = None


class Layout(Settings, frozen=True):
    """What a road is like, apart from its line. Without sections, lanes and limit hold all the way."""

    lanes: Annotated[int, msgspec.Meta(ge=1, le=MOST_NUMBERS)] = 2  # the highest number of a lane
    lane_width: Positive = 3.5  # m
    shoulder: NonNegative = 1.5  # m of asphalt outside the outer lanes
    speed_limit: Positive = 130 / 3.6  # m/s; with sections, the lowest of the stretches
    bridges: tuple[Finite, ...] = ()  # m along the road, where one spans it
    road_type: RoadKind = "motorway"
    stretches: tuple[Stretch, ...] = ()
    junctions: tuple[RoadJunction, ...] = ()
    lights: tuple[RoadLight, ...] = ()
    traffic: Traffic = "right"
    # These come from a route through a lane graph.
    sections: tuple[Section, ...] = ()
    line_lanes: tuple[tuple[int, int], ...] = ()  # from which sample on the line runs in which lane
    conflicts: tuple[RoadConflict, ...] = ()
    stop_lines: tuple[StopLine, ...] = ()

    def __post_init__(self) -> None:
        for places in ([s.start for s in self.stretches], [j.along for j in self.junctions]):
            if places != sorted(places):
                raise ValueError("list the stretches and the junctions in their order along the road")


class Road:
    def __init__(
        self,
        frame: UtmFrame,
        x: NDArray[np.float64],
        y: NDArray[np.float64],
        heading: NDArray[np.float64],
        layout: Layout,
    ) -> None:
        """The samples lie `SPACING` apart on the centre of lane 1, or of the layout's `line_lanes`."""
        self.frame = frame
        self.layout = layout
        self.length = (len(x) - 1) * SPACING
        self.points, self.headings = x + 1j * y, np.unwrap(heading)  # of the samples
        self.laterals = np.zeros(len(x))
        for index, lane in layout.line_lanes:
            self.laterals[index:] = self.lane_centre(lane)
        self.arcs = Arcs(self.points, heading, self.laterals)
        self._longest_conflict = max((one.end - one.start for one in layout.conflicts), default=0.0)

    @classmethod
    def from_segments(
        cls, frame: UtmFrame, x: float, y: float, heading: float, segments: Sequence[Segment], layout: Layout
    ) -> "Road":
        ends = np.cumsum([0.0, *(segment.length for segment in segments)])
        turns = np.cumsum([heading, *(s.length / s.radius if s.radius else 0.0 for s in segments)])
        fine = 10  # steps of the integration to a sample
        step = SPACING / fine
        along = np.arange(math.ceil(ends[-1] / SPACING) * fine + 1) * step
        strides = step * np.exp(1j * np.interp(along[:-1] + step / 2, ends, turns))
        points = (complex(x, y) + np.concatenate([[0], np.cumsum(strides)]))[::fine]
        return cls(frame, points.real, points.imag, np.interp(along[::fine], ends, turns), layout)

    def continued(self, length: float) -> "Road":
        """This road, straight on from its end until it has that length."""
        more = np.arange(1, math.ceil((length - self.length) / SPACING) + 1) * SPACING
        points = np.append(self.points, self.points[-1] + more * np.exp(1j * self.headings[-1]))
        headings = np.pad(self.headings, (0, len(more)), "edge")
        return Road(self.frame, points.real, points.imag, headings, self.layout)

    def curvature(self, along: float) -> float:
        return self.arcs.curvature(along)

    def from_line(self, along: float, lateral: float) -> float:
        """How far left a place lies of the line that has the `curvature`."""
        return self.arcs.from_line(along, lateral)

    def scale(self, along: float, lateral: float) -> float:
        """The metres driven at `lateral` for each metre of `along`: the inner lane of a bend is shorter."""
        return self.arcs.scale(along, lateral)

    def pose(self, along: float, lateral: float = 0.0) -> tuple[float, float, float]:
        """The (x, y, heading) of a place."""
        return self.arcs.pose(along, lateral)

    def locate(self, x: float, y: float, near: float | None = None) -> tuple[float, float, float]:
        """Map matching: (along, lateral, the road's heading there). `near` is a guess that saves a search."""
        return self.arcs.locate(x, y, near)

    def lane_centre(self, lane: int) -> float:
        return (lane - 1) * self.layout.lane_width

    @property
    def edges(self) -> tuple[float, float]:
        """Where the asphalt ends, on the right and on the left, if all lanes are there."""
        reach = self.layout.lane_width / 2 + self.layout.shoulder
        return -reach, self.lane_centre(self.layout.lanes) + reach

    def edges_at(self, along: float) -> tuple[float, float]:
        if not self.layout.sections:
            return self.edges
        lanes, reach = self.lanes_at(along), self.layout.lane_width / 2 + self.layout.shoulder
        return self.lane_centre(lanes[0]) - reach, self.lane_centre(lanes[-1]) + reach

    def lane_at(self, lateral: float, along: float | None = None) -> int:
        """0 is off the road. A shoulder counts to the lane beside it. Without `along`, all lanes count."""
        layout = self.layout
        reach = layout.lane_width / 2 + layout.shoulder
        if layout.sections and along is not None:
            lanes, width = self._section(along).numbers, layout.lane_width
            if not (lanes[0] - 1) * width - reach <= lateral <= (lanes[-1] - 1) * width + reach:
                return 0
            return min(max(int(lateral / width + 1.5), lanes[0]), lanes[-1])
        if not -reach <= lateral <= (layout.lanes - 1) * layout.lane_width + reach:
            return 0
        lane = int(lateral / layout.lane_width + 1.5)
        return 1 if lane < 1 else lane if lane < layout.lanes else layout.lanes

    def stretch_at(self, along: float) -> Stretch:
        """Lanes, limit and type at one place. Without stretches, the layout holds everywhere."""
        layout = self.layout
        if not layout.stretches:
            return Stretch(0.0, layout.lanes, layout.speed_limit, layout.road_type)
        return layout.stretches[_covering(layout.stretches, along)]

    def next_junction(self, along: float) -> RoadJunction | None:
        junctions = self.layout.junctions
        index = bisect_left(junctions, along, key=lambda junction: junction.along)
        return junctions[index] if index < len(junctions) else None

    def _section(self, along: float) -> Section:
        return self.layout.sections[_covering(self.layout.sections, along)]

    def lanes_at(self, along: float) -> range:
        """The numbers of the lanes that are there."""
        return self._section(along).numbers if self.layout.sections else range(1, self.layout.lanes + 1)

    def lane_end(self, lane: int, along: float) -> float:
        """Where a lane runs out or turns off: infinite if it does not, and `along` if it is not there."""
        if not self.layout.sections:
            return math.inf if 1 <= lane <= self.layout.lanes else along
        here = self._section(along).lane(lane)
        return along if here is None else math.inf if here.end is None else here.end

    def lane_exit(self, lane: int, along: float) -> LaneExit | None:
        """By where and to which side a lane must be left. None if it follows the route, or is not there."""
        here = self._section(along).lane(lane) if self.layout.sections else None
        return None if here is None else here.exit

    def lane_spans(self, lane: int) -> list[tuple[float, float]]:
        """From where to where there is a lane of that number."""
        spans: list[tuple[float, float]] = []
        for start in [section.start for section in self.layout.sections] or [0.0]:
            if lane in self.lanes_at(start) and not (spans and start < spans[-1][1]):
                spans.append((start, min(self.lane_end(lane, start), self.length)))
        return spans

    def lane_mask(self) -> NDArray[np.bool_]:
        """For each lane from 1 and each sample: whether the lane is there, or begins within `LEAD_IN`."""
        mask = np.zeros((self.layout.lanes, len(self.points)), bool)
        for lane, row in enumerate(mask, 1):
            for start, end in self.lane_spans(lane):
                row[max(math.ceil((start - LEAD_IN) / SPACING), 0) : math.floor(end / SPACING) + 1] = True
        return mask

    def best_lane(self, along: float) -> int:
        """The lane that follows the route farthest; of several, the one nearest the kerb."""
        lanes = self.lanes_at(along)[:: 1 if self.layout.traffic == "right" else -1]
        exits = {lane: self.lane_exit(lane, along) for lane in lanes}
        return max(lanes, key=lambda lane: leave.along if (leave := exits[lane]) else math.inf)

    def may_change(self, lane: int, side: Side, start: float, end: float) -> bool:
        """Whether the lane beside is there, and the line may be crossed, from `start` right to `end`."""
        sections = self.layout.sections
        if min(self.lane_end(lane, start), self.lane_end(lane + side, start)) <= end:
            return False
        crossed = sections[_covering(sections, start) : _covering(sections, end) + 1]
        lanes = (section.lane(lane) for section in crossed)
        return all(here and (here.may_go_left if side > 0 else here.may_go_right) for here in lanes)

    def speed_limit_at(self, along: float) -> float:
        return self.stretch_at(along).speed_limit if self.layout.sections else self.layout.speed_limit

    @property
    def highest_limit(self) -> float:
        layout = self.layout
        return (
            max(stretch.speed_limit for stretch in layout.stretches)
            if layout.sections
            else layout.speed_limit
        )

    def next_lower_limit(self, along: float) -> Stretch | None:
        """The first stretch ahead whose limit is below the one here."""
        if not self.layout.sections:
            return None
        here, *ahead = self.layout.stretches[_covering(self.layout.stretches, along) :]
        return next((stretch for stretch in ahead if stretch.speed_limit < here.speed_limit), None)

    def stop_lines(self, start: float, end: float) -> tuple[StopLine, ...]:
        lines = self.layout.stop_lines
        return lines[bisect_left(lines, start, key=_ALONG) : bisect_right(lines, end, key=_ALONG)]

    def conflicts(self, start: float, end: float) -> list[RoadConflict]:
        """Those that reach in between two places, in the order in which they begin."""
        conflicts = self.layout.conflicts
        first = bisect_left(conflicts, start - self._longest_conflict, key=_START)
        return [c for c in conflicts[first : bisect_right(conflicts, end, key=_START)] if c.end >= start]


def _covering(items: Sequence[Section] | Sequence[Stretch], along: float) -> int:
    return max(bisect_right(items, along, key=_START) - 1, 0)
