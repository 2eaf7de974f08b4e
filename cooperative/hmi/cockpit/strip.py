"""The overview's strip of road. Routes differ, so all is placed on the first car's."""

from collections.abc import Sequence
from typing import Any

from cooperative.hmi.cockpit.post import Post
from cooperative.its import Cause
from cooperative.teammate import topics

_ASIDE = 3.0  # lane widths beside the road, past which a car is on another one
_WORKS_LENGTH = 100.0  # m of roadworks that state no length


def strip(posts: Sequence[Post]) -> dict[str, Any]:
    """Places are metres along the road, and lanes by their numbers, with fractions."""
    road = posts[0].teammate.setup.road
    places: list[dict[str, float] | None] = []
    lanes: set[int] = set()
    works: dict[tuple[float, float], dict[str, Any]] = {}
    for post in posts:
        status = post.teammate.bus.newest(topics.STATUS)
        if status is None or (ego := status.ego) is None:
            places.append(None)
            continue
        along, lateral, _ = road.locate(ego.x, ego.y)
        lane, there = 1 + lateral / road.layout.lane_width, road.lanes_at(along)
        near = there[0] - _ASIDE < lane < there[-1] + _ASIDE
        length = post.teammate.setup.profile.geometry.length
        places.append({"along": along, "lane": lane, "length": length} if near else None)
        lanes.update(there)
        for hazard in (item.hazard for item in status.hazards if item.hazard.cause == Cause.ROADWORKS):
            start = road.locate(hazard.x, hazard.y)[0]
            first = road.lanes_at(start)[0]  # a DENM counts from the rightmost lane that is there
            works[hazard.x, hazard.y] = {
                "along": start,
                "length": hazard.length or _WORKS_LENGTH,
                "lanes": [first - 1 + closed for closed in hazard.closed_lanes],
            }
    return {
        "lanes": (min(lanes, default=1), max(lanes, default=1)),
        "places": places,
        "roadworks": sorted(works.values(), key=lambda each: each["along"]),
    }
