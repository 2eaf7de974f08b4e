"""What is known of the lanes that cross or join our road: who comes on them, and how far they are seen.

As with our own lanes, a stretch that has been seen stays known while no vehicle can have reached it unseen.
Places are metres before the conflict, so they fall as a vehicle comes nearer.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from cooperative.geo.line import Line, distances
from cooperative.geo.road import Road
from cooperative.geo.sections import RoadConflict
from cooperative.perception.ego import Ego
from cooperative.perception.existence import BELIEVED
from cooperative.perception.measurements import RadarView
from cooperative.perception.track import Track
from cooperative.perception.visibility import Sight

_AHEAD, _AHEAD_TIME = 50.0, 5.0  # m, and s at our speed, within which conflicts are surveyed
_STEP = 2.0  # m between samples
_LOOK_TIME = 9.0  # s at the limit, up to which a lane is surveyed; a short one is taken to run straight on
_ON_THE_LANE = 2.6  # m from its centre: half its width, and the error of our own position
_FILLS_THE_LANE = 1.9  # m from its centre, within which nothing gets past a vehicle
_UNPROTECTED = 1.2  # m; what is wider is a vehicle beside a footway, and not on it
_SAME_WAY = 0.5  # the cosine of the angle to the lane up to which a vehicle follows it
_STANDING = 0.5  # m/s; slower, a body's heading may be its back's
_NO_ROOM = 4.0  # m; no vehicle hides in a shorter stretch
_COASTING = 1.0  # s unmeasured, after which a track no longer shows where its vehicle is

Span = tuple[float, float]  # the near and the far end


class Comer(NamedTuple):
    key: int  # of its `Neighbour`
    distance: float  # m from its front to the conflict; negative once it is in it
    speed: float
    acceleration: float
    length: float
    fills_the_lane: bool


class Approach(msgspec.Struct, frozen=True):
    conflict: RoadConflict
    time: float
    comers: tuple[Comer, ...]  # from near to far
    known: tuple[Span, ...]  # from near to far; only where we give way
    we_are_at: float | None = None  # where that lane is still our own

    def unknown_from(self, now: float) -> float:
        """The nearest place before the conflict at which a vehicle may be that we do not know of."""
        lost = self.conflict.speed_limit * (now - self.time)
        return max([0.0, *(far - lost for near, far in self.known if near <= _NO_ROOM)])


class _Watch:
    """One conflict's lane."""

    def __init__(self, conflict: RoadConflict) -> None:
        self.conflict = conflict
        line = np.array([complex(*point) for point in conflict.path])
        along = distances(line)
        self.places = np.arange(-conflict.depth, _LOOK_TIME * conflict.speed_limit, _STEP)
        wanted = conflict.enters - self.places
        first = np.interp(_STEP, along, line) - line[0]
        self.points = np.interp(wanted, along, line) + np.minimum(wanted, 0.0) * np.exp(1j * np.angle(first))
        self._backwards = np.exp(-1j * np.angle(-np.gradient(self.points)))
        self.last = Approach(conflict, -math.inf, (), ())

    def place(self, x: float, y: float, heading: float) -> tuple[float, float, float]:
        """Of a pose: its place, how far it is off the lane's centre, and the cosine of its angle to it."""
        index = int(np.abs(self.points - complex(x, y)).argmin())
        turned = complex(self._backwards[index])
        local = (complex(x, y) - complex(self.points[index])) * turned
        off = abs(local.imag) if abs(local.real) < 2 * _NO_ROOM else math.inf
        return float(self.places[index]) - local.real, off, (cmath.rect(1.0, heading) * turned).real

    def comers(self, now: float, tracks: Sequence[Track], centres: Line) -> list[Comer]:
        found, footway = [], self.conflict.footway
        near = np.abs(self.points[:, None] - centres).min(axis=0, initial=math.inf) < 2 * _NO_ROOM
        for index in np.flatnonzero(near).tolist():
            track = tracks[index]
            place, off, along = self.place(track.x, track.y, track.heading)
            sense = math.copysign(1.0, along if abs(track.speed) < _STANDING else track.speed)
            if (
                off < _ON_THE_LANE
                and not (footway and track.width > _UNPROTECTED)
                and sense * along > _SAME_WAY
                and place + track.length / 2 > -self.conflict.depth
            ):
                fills = off < _FILLS_THE_LANE and track.log_odds >= BELIEVED and not footway
                fills = fills and now - max(track.seen_at, track.heard_at) < _COASTING
                motion = max(sense * track.speed, 0.0), sense * track.acceleration
                found.append(Comer(track.key, place - track.length / 2, *motion, track.length, fills))
        return sorted(found, key=lambda comer: comer.distance)

    def known(
        self, now: float, shown: NDArray[np.bool_], comers: list[Comer], keys: set[int]
    ) -> tuple[Span, ...]:
        elapsed = min(abs(now - self.last.time), _LOOK_TIME)
        spans = [(near, far - self.conflict.speed_limit * elapsed) for near, far in self.last.known]
        for lost in (comer for comer in self.last.comers if comer.key not in keys):
            # A vehicle whose track has ended is still somewhere there.
            front = lost.distance - lost.speed * elapsed - _NO_ROOM / 2
            rear = lost.distance + lost.length + _NO_ROOM / 2
            spans = [part for a, b in spans for part in ((a, min(b, front)), (max(a, rear), b))]
        edges = np.flatnonzero(np.diff(shown, prepend=False, append=False))
        spans += zip(self.places[edges[::2]].tolist(), self.places[edges[1::2] - 1].tolist(), strict=True)
        spans += [(one.distance, one.distance + one.length) for one in comers if one.fills_the_lane]
        joined: list[Span] = []
        for near, far in sorted(span for span in spans if span[0] <= span[1]):
            if joined and near - joined[-1][1] <= _NO_ROOM:
                near, far = joined[-1][0], max(joined.pop()[1], far)
            joined.append((near, far))
        return tuple(joined)


class ApproachSurvey:
    def __init__(self, road: Road) -> None:
        self._road = road
        self._watches: dict[int, _Watch] = {}
        self.approaches: tuple[Approach, ...] = ()  # in the order in which their conflicts begin

    def survey(self, ego: Ego, tracks: Sequence[Track], views: Sequence[RadarView]) -> None:
        """For the conflicts ahead, in the car's lane."""
        ahead = self._road.conflicts(ego.along, ego.along + _AHEAD + _AHEAD_TIME * ego.speed)
        self._watches = {
            id(one): self._watches.get(id(one)) or _Watch(one) for one in ahead if one.lane == ego.lane
        }
        if not self._watches:
            self.approaches = ()
            return
        # A standing point is taken for a car, but most are posts.
        bodies = [track for track in tracks if track.sized or track.has_moved]
        centres, keys = np.array([complex(t.x, t.y) for t in bodies]), {track.key for track in bodies}
        solid = [(track, track.box, 0.0) for track in bodies if track.log_odds >= BELIEVED]
        sights = [Sight(view, solid) for view in views]
        for watch in self._watches.values():
            comers, known, own = watch.comers(ego.time, bodies, centres), tuple[Span, ...](), None
            if watch.conflict.gives_way:
                shown = np.zeros(len(watch.points), bool)
                for sight in sights:
                    shown |= [sight.shows(point.real, point.imag, 0.0) for point in watch.points.tolist()]
                known = watch.known(ego.time, shown, comers, keys)
                place, off, along = watch.place(ego.x, ego.y, ego.heading)
                own = place if off < _FILLS_THE_LANE / 2 and along > _SAME_WAY else None
            watch.last = Approach(watch.conflict, ego.time, tuple(comers), known, own)
        self.approaches = tuple(watch.last for watch in self._watches.values())
