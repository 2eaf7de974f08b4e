"""Roadworks that close some of the lanes."""

import math

from cooperative.analysis.heat import Shape
from cooperative.geo.box import Box
from cooperative.geo.road import Road
from cooperative.its import Cause, Hazard
from cooperative.sim.roadside import RoadsideUnit
from cooperative.sim.scenery import strip
from cooperative.sim.senses import Body, Signs

_LENGTH = 300.0  # m


def close_lanes(road: Road, now: float, unit: RoadsideUnit, signs: Signs, speed_limit: float) -> list[Body]:
    """Has `unit` warn of them, and returns their barriers."""
    along, closed = signs.roadworks, _closed(road, signs)
    x, y, heading = road.pose(along, road.lane_centre(closed[0]))
    hazard = Hazard(
        Cause.ROADWORKS,
        x,
        y,
        heading=heading,
        closed_lanes=closed,
        speed_limit=speed_limit,
        length=_LENGTH,
        lane_count=road.layout.lanes,
    )
    unit.warn(now, hazard, "roadworks")
    places = {lane: road.lane_centre(lane) - 0.5 * signs.way_out(lane) for lane in closed}
    return [
        Body(f"barrier {lane}", Box(*road.pose(along + 0.25, at), 0.5, 2.5)) for lane, at in places.items()
    ]


def _closed(road: Road, signs: Signs) -> tuple[int, ...]:
    return tuple(lane for lane in range(1, road.layout.lanes + 1) if lane not in signs.open_lanes)


def closed_strip(road: Road, signs: Signs) -> list[Shape]:
    """Nothing, while there are no roadworks."""
    if not math.isfinite(along := signs.roadworks):
        return []
    closed = _closed(road, signs)
    right, left = ((lane - 0.5) * road.layout.lane_width for lane in (closed[0] - 1, closed[-1]))
    return [Shape("roadworks", strip(road, along, along + _LENGTH, right, left), "roadworks")]
