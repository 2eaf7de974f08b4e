"""A track as planners and the guard get it: placed on the car's road, with where it is heading."""

import math

import msgspec

from cooperative.its import ControllerType, Iclcm
from cooperative.perception.measurements import ObjectClass

STALE = 0.4  # s; the challenge's limit for the age of a station's data
SILENT = 3.0  # s; longer than any outage that we expect to end


class Neighbour(msgspec.Struct, kw_only=True, gc=False):
    key: int  # stays the same through a change of station id
    station_id: int | None = None
    offset: float  # m from our centre to its centre, along our lane
    clearance: float  # m between the bumpers, ahead or behind; negative when it is alongside
    lateral: float  # m left of the centre of lane 1
    lane: int
    speed: float  # along our road; negative when it comes towards us
    lateral_speed: float = 0.0
    acceleration: float = 0.0
    length: float = 4.5
    width: float = 1.8  # across our road
    position_std: float = 0.0
    x: float = 0.0
    y: float = 0.0
    heading: float = 0.0
    heard: bool = False  # a CAM came lately
    seen: bool = False  # one of our sensors sees it now
    age: float = 0.0  # s since either last did
    doubted: bool = False  # it may well be a gantry or a ghost
    special: bool = False  # an emergency vehicle
    iclcm: Iclcm | None = None  # its last one, unless it has fallen silent
    iclcm_age: float = math.inf
    misreports: bool = False  # what it said of the vehicle ahead of it has proved wrong
    hearsay: bool = False  # another station's report is the newest that we have of it
    existence: float = 1.0  # the probability that something solid is there
    kind: ObjectClass = "unknown"
    lateral_goal: float | None = None  # where its move across the road will end, if it is making one

    @property
    def fresh(self) -> Iclcm | None:
        """Its iCLCM, if that is new enough to act on."""
        return self.iclcm if self.iclcm_age <= STALE else None

    @property
    def reported(self) -> bool:
        """We neither hear nor see it, but another station says that it is there."""
        return self.hearsay and not (self.seen or self.heard)

    @property
    def witness(self) -> bool:
        """Whether it is telling us, right now, what its radar sees in front of it."""
        message = self.fresh
        return (
            message is not None
            and not self.misreports
            and message.controller in (ControllerType.ACC, ControllerType.CACC)
            and (message.mio_range is not None or message.mio_id is None)
        )

    def lateral_after(self, time: float) -> float:
        """The prediction across the road. Along it, the vehicle keeps its speed, or goes on braking."""
        if self.lateral_goal is None:
            return self.lateral
        rest, moved = self.lateral_goal - self.lateral, self.lateral_speed * time
        return self.lateral + (moved if abs(moved) < abs(rest) else rest)

    @property
    def rear(self) -> float:
        """From our centre to its rear bumper."""
        return self.offset - self.length / 2

    @property
    def gap_ahead(self) -> float:
        """From our front bumper to its rear bumper; negative unless it is wholly ahead."""
        return self.clearance + 2 * min(self.offset, 0.0)

    @property
    def gap_behind(self) -> float:
        """From its front bumper to our rear bumper; negative unless it is wholly behind."""
        return self.clearance - 2 * max(self.offset, 0.0)
