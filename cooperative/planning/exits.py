"""Which lanes must be left, by where and to which side: for roadworks in a DENM, or by the map."""

from typing import NamedTuple

from cooperative.geo.road import Road
from cooperative.geo.sections import Side
from cooperative.its import Cause
from cooperative.planning.scene import PlacedHazard, Scene


class Exit(NamedTuple):
    room: float  # m from our centre to where the lane must have been left
    changes: int  # of lane to the nearest that goes on, positive to the left
    closed: bool  # by roadworks; otherwise it ends or turns off

    @property
    def side(self) -> Side:
        return 1 if self.changes > 0 else -1


def kerb_side(road: Road) -> Side:
    return -1 if road.layout.traffic == "right" else 1


def roadworks(scene: Scene) -> PlacedHazard | None:
    """The next roadworks that we have not left behind."""
    nearest = None
    for item in scene.hazards:
        ahead = item.hazard.cause == Cause.ROADWORKS and item.offset > -(item.hazard.length or 0.0)
        if ahead and (nearest is None or item.offset < nearest.offset):
            nearest = item
    return nearest


def closed_lanes(road: Road, scene: Scene, works: PlacedHazard) -> list[int]:
    """A DENM counts from the rightmost lane that is there, and a route's lanes keep their numbers."""
    first = road.lanes_at(scene.ego.along + works.offset)[0]
    return [first - 1 + lane for lane in works.hazard.closed_lanes]


def exit_from(road: Road, scene: Scene, lane: int, offset: float = 0.0) -> Exit | None:
    """The first reason to leave `lane`, for a vehicle `offset` metres ahead of us."""
    along, found = scene.ego.along, None
    if (works := roadworks(scene)) and lane in (closed := closed_lanes(road, scene, works)):
        ways = [other - lane for other in road.lanes_at(along + works.offset) if other not in closed]
        if ways:
            found = Exit(works.offset, min(ways, key=lambda way: (abs(way), -way * kerb_side(road))), True)
    if (leave := road.lane_exit(lane, along + offset)) and (not found or leave.along - along < found.room):
        found = Exit(leave.along - along, leave.changes, False)
    return found


def change_from(road: Road, lane: int, side: Side, along: float, until: float) -> float:
    """The first place from which the line may be crossed all the way to `until`, or else `until`."""
    starts = (section.start for section in road.layout.sections if along < section.start < until)
    return next((start for start in (along, *starts) if road.may_change(lane, side, start, until - 1)), until)
