"""Who is in a platoon: a message of our own, for what the iCLCM has no field for. It follows no standard."""

from enum import IntEnum
from typing import Annotated

from cooperative.its.messages.common import STATION_ID, WORD
from cooperative.its.messages.leaves import Listed, Many, Number
from cooperative.its.messages.records import At, Part

MOST_MEMBERS = 16
_OTHERS = Many(STATION_ID, 0, MOST_MEMBERS - 1)


class Place(IntEnum):
    """Where the sender is, as seen from the line of its platoon."""

    IN_LINE = 0
    ENTERING = 1  # in the next lane, and has a place or wants one
    SPLIT = 2  # another vehicle is between it and the member ahead
    LEAVING = 3


class Membership(Part, frozen=True, kw_only=True):
    """The platoon as the sender knows it. A car on its own has nobody ahead and nobody behind."""

    station_id: Annotated[int, At("header.stationID", STATION_ID)] = 0
    generation_delta_time: Annotated[int, At("generationDeltaTime", WORD)] = 0  # ITS ms, mod 65536
    ahead: Annotated[tuple[int, ...], At("platoon.ahead", _OTHERS)] = ()  # the leader first
    behind: Annotated[tuple[int, ...], At("platoon.behind", _OTHERS)] = ()  # the tail last
    size_limit: Annotated[int, At("platoon.sizeLimit", Number(1, MOST_MEMBERS))] = MOST_MEMBERS
    place: Annotated[Place, At("platoon.place", Listed(*Place))] = Place.IN_LINE
    asked_id: Annotated[int | None, At("platoon.askedID?", STATION_ID)] = (
        None  # for the place behind that car
    )
    refused_id: Annotated[int | None, At("platoon.refusedID?", STATION_ID)] = (
        None  # because of the size limit
    )

    @property
    def members(self) -> tuple[int, ...]:
        """From the leader to the tail."""
        return (*self.ahead, self.station_id, *self.behind)

    @property
    def is_sound(self) -> bool:
        """The schema cannot say that a car is listed once, and that the two lists share one limit."""
        return len(set(self.members)) == len(self.members) <= MOST_MEMBERS
