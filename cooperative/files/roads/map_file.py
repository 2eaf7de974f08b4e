"""A map file in TOML: a line of straights and arcs, or a route through another file."""

import math
from typing import Annotated, Literal

import msgspec

from cooperative.files.roads.choice import RoadChoice
from cooperative.files.roads.line import MAX_LENGTH, MIN_RADIUS
from cooperative.geo.road import Layout, Road, Segment
from cooperative.geo.utm import UtmFrame
from cooperative.settings import Finite, Settings


class MapFile(Settings, frozen=True, kw_only=True):
    """The centre of lane 1: where it starts, and its straights and arcs."""

    format: Literal[1]
    latitude: Annotated[float, msgspec.Meta(ge=-80, le=84)]
    longitude: Annotated[float, msgspec.Meta(ge=-180, le=180)]
    bearing_deg: Finite  # clockwise from true north
    segments: Annotated[tuple[Segment, ...], msgspec.Meta(min_length=1)]
    layout: Layout = Layout()

    def __post_init__(self) -> None:
        if sum(segment.length for segment in self.segments) > MAX_LENGTH:
            raise ValueError(f"the segments add up to more than the limit of {MAX_LENGTH / 1000:.0f} km")
        if any(0 < abs(segment.radius) < MIN_RADIUS for segment in self.segments):
            raise ValueError(f"a radius must be 0, for a straight, or at least {MIN_RADIUS:.0f} m")

    def road(self) -> Road:
        frame = UtmFrame.around(self.latitude, self.longitude)
        heading = frame.heading_from_bearing(math.radians(self.bearing_deg), self.latitude, self.longitude)
        x, y = frame.to_grid(self.latitude, self.longitude)
        return Road.from_segments(frame, x, y, heading, self.segments, self.layout)


class RouteFile(Settings, frozen=True, kw_only=True):
    format: Literal[1]
    source: str  # relative to this file
    route: RoadChoice = RoadChoice()
