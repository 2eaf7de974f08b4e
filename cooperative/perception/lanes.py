"""What is known of each lane: which stretches are free, which are occupied, and which nobody has seen.

A stretch is known where a sensor of ours looks, or a station that tells what it sees ahead. Out of sight it
shrinks: from behind a vehicle may come at the speed that traffic may have, and ahead one may stand. Neither
gets past a vehicle that we track. A vehicle that changes lane into it is taken to be seen or heard doing so.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import msgspec

from cooperative.geo.arcs import Arcs
from cooperative.geo.box import Box
from cooperative.geo.numbers import Index
from cooperative.geo.road import SPACING, Road
from cooperative.perception.ego import Ego
from cooperative.perception.measurements import RadarView
from cooperative.perception.neighbour import SILENT, Neighbour
from cooperative.perception.visibility import Sight

Span = tuple[float, float]  # m along the road
INTERVAL = 0.2  # s between surveys
_REACH = 200.0  # m ahead and behind
_STRIDE = 2.0  # m between the places that are looked at
_NO_ROOM = 4.0  # m; no vehicle hides in a shorter stretch
WITNESS_REACH = 120.0  # m; in a bend, a radar's narrow beam leaves the lane soon after
UNEQUIPPED_REACH = 45.0  # m; a silent vehicle that is farther away may only have a weak radio
_UNEQUIPPED_MEMORY = 60.0  # s
_SUCCESSOR = 6.0  # m within which a new track stands for one that has ended


class LaneStretch(NamedTuple):
    start: float  # m ahead of our centre
    end: float
    state: Literal["free", "occupied", "unknown"]


class Known(msgspec.Struct, frozen=True):
    lane: int
    start: float  # m along the road
    end: float


class Lanes(msgspec.Struct, frozen=True):
    time: float = 0.0
    known: tuple[Known, ...] = ()  # in each lane from behind to ahead
    traffic_speed: float = 0.0  # m/s, the most that a vehicle which we do not know of may drive
    unequipped: bool = False  # drivers without a radio were about lately, and they may well drive faster

    def _known(self, ego: Ego, lane: int) -> Iterator[Span]:
        lost = self.traffic_speed * (ego.time - self.time)
        for known in self.known:
            if known.lane == lane and known.start + lost < known.end:
                yield known.start + lost - ego.along, known.end - ego.along

    def next_known(self, ego: Ego, lane: int) -> Span | None:
        """The known stretch that our centre is level with, or else the next, in metres from that centre."""
        return next((span for span in self._known(ego, lane) if span[1] >= 0), None)

    def stretches(self, ego: Ego, lane: int, neighbours: Sequence[Neighbour]) -> list[LaneStretch]:
        known = list(self._known(ego, lane))
        bodies = [(v.rear, v.rear + v.length) for v in neighbours if v.lane == lane and not v.doubted]
        edges = sorted({-math.inf, math.inf, *(edge for span in (*known, *bodies) for edge in span)})
        stretches: list[LaneStretch] = []
        for start, end in pairwise(edges):
            taken, free = (any(a <= start and end <= b for a, b in spans) for spans in (bodies, known))
            stretch = LaneStretch(start, end, "occupied" if taken else "free" if free else "unknown")
            if stretches and stretches[-1].state == stretch.state:
                stretch = stretch._replace(start=stretches.pop().start)
            stretches.append(stretch)
        return stretches


class LaneSurvey:
    def __init__(self, road: Road, own_length: float) -> None:
        self._road, self._own_length = road, own_length
        self._arcs: Arcs = road.arcs
        self._centres: list[float] = [road.lane_centre(lane + 1) for lane in range(road.layout.lanes)]
        self._there: list[list[bool]] | None = road.lane_mask().tolist() if road.layout.sections else None
        self.lanes = Lanes(-math.inf)
        self._silent_for, self._unequipped_at = 0.0, -math.inf
        self._vehicles: dict[int, tuple[float, Neighbour]] = {}  # at the last survey, with our `along` then

    def due(self, now: float) -> bool:
        return not 0 <= now - self.lanes.time < INTERVAL - 0.01

    def survey(
        self, ego: Ego, neighbours: Sequence[Neighbour], views: Sequence[RadarView], traffic_speed: float
    ) -> Lanes:
        vehicles = [v for v in neighbours if not v.doubted and v.lane and abs(v.offset) < _REACH]
        elapsed = abs(ego.time - self.lanes.time)
        for vehicle in vehicles:
            silent = vehicle.seen and vehicle.station_id is None and vehicle.speed > traffic_speed / 2
            if silent and vehicle.clearance < UNEQUIPPED_REACH:
                self._silent_for += min(elapsed, 2 * INTERVAL)
                break
        else:
            self._silent_for = 0.0
        if self._silent_for > SILENT:
            self._unequipped_at = ego.time
        known: list[list[Span]] = [[] for _ in self._centres]
        for old in self.lanes.known:
            known[old.lane - 1].append((old.start + traffic_speed * elapsed, old.end))
        for lane, hole in self._holes(ego, vehicles, elapsed):
            known[lane - 1] = [part for span in known[lane - 1] for part in _without(span, hole)]
        self._vehicles = {vehicle.key: (ego.along, vehicle) for vehicle in vehicles}
        if ego.lane:
            known[ego.lane - 1].append((ego.along - self._own_length / 2, ego.along + self._own_length / 2))
        for vehicle in vehicles:
            rear, reach = ego.along + vehicle.rear, 0.0
            if vehicle.witness and vehicle.iclcm is not None and vehicle.speed >= 0:
                said = vehicle.iclcm.mio_range
                reach = min(math.inf if said is None else said + _NO_ROOM, WITNESS_REACH)
            known[vehicle.lane - 1].append((rear, rear + vehicle.length + reach))
        for lane, span in self._seen(
            ego, [*vehicles, *(v for v in neighbours if v.doubted and v.seen and v.lane)], views
        ):
            known[lane].append(span)
        joined = tuple(
            Known(lane, *span)
            for lane, spans in enumerate(known, 1)
            for span in _joined(spans, ego.along - _REACH)
        )
        self.lanes = Lanes(
            ego.time, joined, traffic_speed, ego.time - self._unequipped_at < _UNEQUIPPED_MEMORY
        )
        return self.lanes

    def _holes(self, ego: Ego, vehicles: Sequence[Neighbour], elapsed: float) -> Iterator[tuple[int, Span]]:
        """A vehicle whose track has ended is still somewhere there. A false witness has shown nothing."""
        now = {vehicle.key: vehicle for vehicle in vehicles}
        for key, (along, before) in self._vehicles.items():
            if key in now:
                if now[key].misreports and not before.misreports:
                    yield before.lane, (-math.inf, math.inf)
                continue
            rear = along + before.rear + before.speed * elapsed
            if all(v.lane != before.lane or abs(ego.along + v.rear - rear) > _SUCCESSOR for v in vehicles):
                doubt = min(2 * before.position_std, _REACH) + _NO_ROOM / 2
                yield before.lane, (rear - doubt, rear + before.length + doubt)

    def _seen(
        self, ego: Ego, vehicles: Sequence[Neighbour], views: Sequence[RadarView]
    ) -> list[tuple[int, Span]]:
        """Where a lane's centre line is in plain view, any vehicle in the lane would be."""
        arcs = self._arcs
        first: float = round(ego.along / SPACING) * SPACING - _REACH
        bodies = [
            (v, Box(*arcs.pose(ego.along + v.offset, v.lateral), v.length, v.width), 0.0) for v in vehicles
        ]
        sights = [Sight(view, bodies) for view in views]
        strides: Index = int(2 * _REACH / _STRIDE) if sights else -1
        seen: list[tuple[int, Span]] = []
        for lane, centre in enumerate(self._centres):
            start: float | None = None
            for stride in range(strides + 2):
                along = first + stride * _STRIDE
                if stride <= strides and self._is_shown(lane, along, centre, sights):
                    start = along if start is None else start
                elif start is not None:
                    seen.append((lane, (start, along - _STRIDE)))
                    start = None
        return seen

    def _is_shown(self, lane: int, along: float, centre: float, sights: list[Sight]) -> bool:
        x, y, _ = self._arcs.pose(along, centre)
        for sight in sights:
            if sight.shows(x, y, 0.0):
                return self._there is None or self._there[lane][self._arcs.index(along)]
        return False


def _without(span: Span, hole: Span) -> list[Span]:
    return [(span[0], min(span[1], hole[0])), (max(span[0], hole[1]), span[1])]


def _joined(spans: Iterable[Span], behind: float) -> tuple[Span, ...]:
    joined: list[Span] = []
    for start, end in sorted(span for span in spans if span[0] <= span[1] > behind):
        if joined and start - joined[-1][1] < _NO_ROOM:
            joined[-1] = joined[-1][0], max(joined[-1][1], end)
        else:
            joined.append((start, end))
    return tuple(joined)
