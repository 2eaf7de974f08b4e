"""What stations report of the vehicle ahead of them, and whether the geometry bears that out.

The iCLCM's most important object is meant to be the vehicle that its sender follows, as a radar sees it. Some
teams fill it from V2X, with a station farther on or in another lane. Such a report says nothing of the road
in between, and by chance it can look right for a long time. So a station that is caught at it is not believed
again.
"""

import math
from collections.abc import Sequence

from cooperative.geo.road import Road
from cooperative.perception.ego import Ego
from cooperative.perception.neighbour import Neighbour
from cooperative.perception.sources import Measurement

_MATCH = 6.0  # m within which a track is the object that a station reports ahead of itself
_REACH = 250.0  # m; what farther stations see is no concern of ours
_STD = 1.5  # m of a report's error along the lane, on top of its sender's
_ACROSS_STD, _SPEED_STD = 0.8, 0.4  # m and m/s
_ENTERING = 3.0  # m from a lane's centre within which its vehicles take us for the one ahead
_SIDEWAYS = 0.15  # m/s with which we may be entering it from farther out
_PLAIN_VIEW = 100.0  # m within which no radar overlooks the next vehicle in its lane
_SIDE_BY_SIDE = 2.8  # m across the road between two vehicles that are surely in two lanes
_CAUGHT_AFTER = 2.0  # s; for less, two cars may disagree about a lane change that is under way


class Reports:
    def __init__(self, road: Road, own_length: float) -> None:
        self._road, self._own_length = road, own_length
        self._wrong_since: dict[int, float] = {}  # by the key of the reporter's track
        self._caught: set[int] = set()

    def step(self, ego: Ego, own_id: int, neighbours: Sequence[Neighbour]) -> list[Measurement]:
        """Marks the stations whose reports prove nothing. Returns what the others report of the unheard."""
        self._caught.intersection_update(other.key for other in neighbours)
        before, self._wrong_since = self._wrong_since, {}
        heard = {other.station_id: other for other in neighbours if other.heard}
        reported = []
        for reporter in neighbours:
            message = reporter.iclcm
            if message is None or abs(reporter.offset) >= _REACH:
                continue
            named = heard.get(message.mio_id)
            if reporter.key not in self._caught and self._contradicted(
                ego, own_id, reporter, named, neighbours
            ):
                since = self._wrong_since[reporter.key] = before.get(reporter.key, ego.time)
                if ego.time - since >= _CAUGHT_AFTER:
                    self._caught.add(reporter.key)
            reporter.misreports = reporter.key in self._caught
            if message.mio_id != own_id and reporter.fresh and not (reporter.misreports or reporter.doubted):
                reported += self._measured(ego, reporter, named)
        return reported

    def _contradicted(
        self,
        ego: Ego,
        own_id: int,
        reporter: Neighbour,
        named: Neighbour | None,
        neighbours: Sequence[Neighbour],
    ) -> bool:
        """It names a station in another lane, or looks through one in its own."""
        if (message := reporter.fresh) is None or message.merging:
            return False
        if message.mio_id == own_id:
            if abs(ego.lateral - reporter.lateral) > _SIDE_BY_SIDE and ego.lane != reporter.lane:
                return True
        elif named and named.lane != reporter.lane and abs(named.lateral - reporter.lateral) > _SIDE_BY_SIDE:
            return True
        front = reporter.offset + reporter.length / 2
        if message.mio_range is None and message.mio_id is not None:  # it has no radar just now, and says so
            return False
        said_free = min((math.inf if message.mio_range is None else message.mio_range) - _MATCH, _PLAIN_VIEW)
        # A ghost sends no iCLCM, and an honest radar does look through it.
        for other in neighbours:
            between = other.lane == reporter.lane and other is not named
            if between and 0 < other.offset - other.length / 2 - front < said_free and other.fresh:
                return True
        passes_us = ego.lane == reporter.lane and message.mio_id != own_id
        return passes_us and 0 < -self._own_length / 2 - front < said_free

    def _measured(self, ego: Ego, reporter: Neighbour, named: Neighbour | None) -> list[Measurement]:
        """Teams disagree on the bearing's sign, so the object is taken to be in its reporter's lane."""
        message = reporter.iclcm
        if message is None or message.mio_range is None or not reporter.lane or reporter.speed < -1:
            return []
        rate = message.mio_range_rate or 0.0
        rear = reporter.offset + reporter.length / 2 + message.mio_range + rate * reporter.iclcm_age
        if (named is not None and abs(named.rear - rear) < 2 * _MATCH) or self._is_us(ego, reporter, rear):
            return []
        x, y, heading = self._road.pose(ego.along + rear, self._road.lane_centre(reporter.lane))
        return [
            Measurement(
                x=x,
                y=y,
                axis=heading,
                position_std=(math.hypot(_STD, reporter.position_std), _ACROSS_STD),
                velocity=(reporter.speed + rate, 0.0),
                velocity_std=(_SPEED_STD, _SPEED_STD),
                heading=heading,
                seen_from=(x - math.cos(heading) * 2 * _MATCH, y - math.sin(heading) * 2 * _MATCH),
            )
        ]

    def _is_us(self, ego: Ego, reporter: Neighbour, rear: float) -> bool:
        """A station that does not hear us reports us as a vehicle without a name."""
        if reporter.offset > 0:
            return False
        if reporter.lane == ego.lane:
            return rear > -self._own_length / 2 - _MATCH
        aside = self._road.lane_centre(reporter.lane) - ego.lateral
        towards = math.copysign(1.0, aside) * ego.speed * math.sin(ego.heading_error)
        entering = abs(aside) < _ENTERING or (towards > _SIDEWAYS and abs(reporter.lane - ego.lane) == 1)
        return entering and abs(rear + self._own_length / 2) < _MATCH
