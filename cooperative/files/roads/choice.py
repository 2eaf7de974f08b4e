"""Which of a file's roads to drive."""

from typing import Annotated

import msgspec

from cooperative.settings import NonNegative, Positive, Settings

Place = tuple[
    Annotated[float, msgspec.Meta(ge=-80, le=84)], Annotated[float, msgspec.Meta(ge=-180, le=180)]
]  # latitude, longitude


class RoadChoice(Settings, frozen=True, kw_only=True):
    """Every field may be left out: the default is the longest road, as the file describes it."""

    # The route through a map
    name: str | None = None  # a road's name or number, such as "A 270"
    way: int | None = None  # an OpenStreetMap way that the route runs along
    lanelet: int | None = None  # a lanelet that the route runs along
    start: Place | None = msgspec.field(default=None, name="from")
    end: Place | None = msgspec.field(default=None, name="to")
    reverse: bool = False  # against the way's or the recording's direction

    # A recorded track
    driven_lane: Annotated[int, msgspec.Meta(ge=1, le=13)] = 1  # 1 is the rightmost

    # In place of what the file says
    lanes: Annotated[int, msgspec.Meta(ge=1, le=13)] | None = None
    lane_width: Positive | None = None  # m
    shoulder: NonNegative | None = None  # m
    speed_limit: Positive | None = None  # m/s
