"""Roads, from a map file or by a built-in name."""

import math
from pathlib import Path
from typing import Annotated, Literal

import msgspec

from cooperative.files.roads.choice import RoadChoice
from cooperative.files.toml import convert, find_file, read_toml
from cooperative.geo.road import Layout, Road, Segment
from cooperative.geo.utm import UtmFrame
from cooperative.resources import data_folder
from cooperative.settings import Finite, Settings

__all__ = ["RoadChoice", "load_road"]

MAX_LENGTH = 200_000.0  # m
MIN_RADIUS = 4.0  # m; no car turns tighter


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


def load_road(name_or_path: str | Path, choice: RoadChoice | None = None) -> Road:
    path = find_file(str(name_or_path), "map", data_folder("scenarios") / "maps")
    line = convert(read_toml(path), MapFile, path)
    frame = UtmFrame.around(line.latitude, line.longitude)
    heading = frame.heading_from_bearing(math.radians(line.bearing_deg), line.latitude, line.longitude)
    x, y = frame.to_grid(line.latitude, line.longitude)
    given = {key: getattr(choice, key, None) for key in ("lanes", "lane_width", "shoulder", "speed_limit")}
    layout = msgspec.structs.replace(line.layout, **{k: v for k, v in given.items() if v is not None})
    return Road.from_segments(frame, x, y, heading, line.segments, layout)
