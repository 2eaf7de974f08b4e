"""What changes along a road that follows a route: its lanes, and where other traffic has a say.

All places are metres along the road. `None` for a place means that it does not come before the road's end.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from msgspec.structs import replace

from cooperative.settings import Settings

Side = Literal[-1, 1]  # right, left
Traffic = Literal["right", "left"]  # the side that it keeps to
StopKind = Literal["give-way", "stop", "roundabout", "signals"]


class Signal(Settings, frozen=True):
    id: str  # SUMO's traffic light, Lanelet2's regulatory element or OpenStreetMap's node
    link: int | None = None  # SUMO's index into that light's state


class StopLine(Settings, frozen=True):
    along: float
    lane: int
    kind: StopKind
    signal: Signal | None = None


class RoadConflict(Settings, frozen=True):
    """From `start` to `end`, a car in `lane` is in the way of one in another lane of the map."""

    start: float
    end: float
    lane: int
    merges: bool  # or else it crosses
    gives_way: bool  # we do, unless signals keep the two apart
    other: str  # that lane's id
    path: tuple[tuple[float, float], ...]  # on which its traffic comes, up to the end of the conflict
    enters: float  # m along that path at which the conflict begins
    speed_limit: float  # m/s on that path
    signal: Signal | None = None  # that controls the other lane
    depth: float = 0.0  # m along the path for which the conflict lasts
    setback: float = 0.0  # m before the conflict at which that signal stops its traffic
    line: tuple[float, float] | None = None  # where it does
    onto: tuple[float, float] | None = None  # where that traffic leaves the junction
    footway: bool = False  # its traffic is on foot or cycles


class LaneExit(Settings, frozen=True):
    """A lane does not follow the route to its end."""

    along: float  # by here the car must have left it; this lies behind a car that has missed its way
    changes: int  # of lane to the nearest that goes on, positive to the left

    @property
    def side(self) -> Side:
        return 1 if self.changes > 0 else -1


class SectionLane(Settings, frozen=True):
    end: float | None = None  # where it runs out or turns off
    exit: LaneExit | None = None
    may_go_left: bool = False
    may_go_right: bool = False


class Section(Settings, frozen=True):
    """The lanes from `start` to the next section, from right to left."""

    start: float
    first: int  # the number of the rightmost
    lanes: tuple[SectionLane, ...]

    @property
    def numbers(self) -> range:
        return range(self.first, self.first + len(self.lanes))

    def lane(self, number: int) -> SectionLane | None:
        return self.lanes[number - self.first] if 0 <= number - self.first < len(self.lanes) else None


class Slot(NamedTuple):
    """One lane over one piece of a route."""

    goes_on: bool  # into the lane of the same number in the next piece
    may_go_left: bool
    may_go_right: bool


def sections_of(starts: Sequence[float], pieces: Sequence[dict[int, Slot]]) -> tuple[Section, ...]:
    """Works back from the end of the route, where any lane will do. Every piece has a lane that goes on."""
    sections: list[Section] = []
    after: dict[int, SectionLane] = {}
    viable: set[int] = set()  # the lanes from which the route can be finished, at the start of the next piece
    for start, end, slots in reversed([*zip(starts, [*starts[1:], None], pieces, strict=True)]):
        onward = {n for n, slot in slots.items() if end is None or (slot.goes_on and n in viable)}
        lanes, viable = {}, set(onward)
        for number, slot in sorted(slots.items()):
            later = after.get(number, SectionLane()) if slot.goes_on or end is None else SectionLane(end)
            leave = later.exit
            if number not in onward and end is not None:
                lawful = [goal for goal in onward if _may_reach(slots, number, goal)]
                goal = min(lawful or onward, key=lambda goal: (abs(goal - number), goal))
                leave = LaneExit(end if lawful else start, goal - number)
                viable.update([number] if lawful else [])
            lanes[number] = SectionLane(later.end, leave, slot.may_go_left, slot.may_go_right)
        lanes = {number: _without_detours(lanes, number) for number in lanes}
        after, section = lanes, Section(start, min(lanes), tuple(lanes.values()))
        if sections and (sections[-1].first, sections[-1].lanes) == (section.first, section.lanes):
            sections[-1] = section
        elif end is None or end > start:
            sections.append(section)
    return tuple(reversed(sections))


def _without_detours(lanes: dict[int, SectionLane], number: int) -> SectionLane:
    """A lane on the side to which ours must be left is no way there, if it must first be left for ours."""
    lane = lanes[number]
    beside = lanes.get(number + lane.exit.side) if lane.exit else None
    if not (lane.exit and beside and beside.exit and beside.exit.side != lane.exit.side):
        return lane
    if beside.exit.along > lane.exit.along:
        return lane
    return replace(lane, may_go_left=False) if lane.exit.side > 0 else replace(lane, may_go_right=False)


def _may_reach(slots: dict[int, Slot], number: int, goal: int) -> bool:
    leftwards = all(slots[n].may_go_left for n in range(number, goal))
    return leftwards and all(slots[n].may_go_right for n in range(number, goal, -1))
