"""All that a participant gets of the world in a step: the time, the signs, and the bodies around it.

Bodies are copies, so nobody can reach into another vehicle. A scripted driver takes them as a person would,
by eye. Our cars pass them to their sensors, and the stack gets only what those report.
"""

import math
import random
from collections.abc import Sequence
from itertools import accumulate
from typing import Protocol

import msgspec

from cooperative.analysis.heat import Lamp
from cooperative.geo.box import Box
from cooperative.geo.road import Road


class Moment(msgspec.Struct, frozen=True):
    step: int
    t: float  # s into the heat
    now: float  # Unix time, by a true clock


class Signs(msgspec.Struct, frozen=True):
    """What the organiser shows to a driver's eyes."""

    started: bool = True
    speed_limit: float = math.inf
    zone_start: float = math.inf  # m along the road, from where lanes may be changed
    roadworks: float = math.inf  # m along the road, where every lane ends that is not open
    open_lanes: tuple[int, ...] = (1,)

    def way_out(self, lane: int) -> int:
        """The side to which a lane must be left before the roadworks: 1 left, -1 right, 0 if it is open."""
        nearest = min(self.open_lanes, key=lambda other: abs(other - lane))
        return (nearest > lane) - (nearest < lane)


class Body(msgspec.Struct, frozen=True):
    """Something solid."""

    key: object
    box: Box
    speed: float = 0.0
    lateral_speed: float = 0.0  # to its left, for a body that slides without turning


class Seen(Body, frozen=True, kw_only=True):
    """Another vehicle. Its place is on its own road."""

    id: int
    road: Road
    along: float
    lateral: float
    lane: int
    heading_for: int  # the lane that its indicator points to, or its own
    length: float
    width: float
    acceleration: float
    sends: bool  # it has a radio that works
    hidden: bool  # from radars


class Reflectors:
    """Standing points that only a radar notices."""

    def __init__(self, things: Sequence[tuple[Body, bool, float]] = ()) -> None:
        """Each with whether it hangs overhead, and how often a second it is picked up from close by."""
        self._things = things
        self._rates = list(accumulate(rate for _, _, rate in things))
        self.total = self._rates[-1] if things else 0.0

    def pick(self, rng: random.Random) -> tuple[Body, bool]:
        return rng.choices(self._things, cum_weights=self._rates)[0][:2]


class Senses(Moment, frozen=True):
    signs: Signs = Signs()
    vehicles: Sequence[Seen] = ()  # the others within sight
    obstacles: Sequence[Body] = ()
    reflectors: Reflectors = Reflectors()
    lamps: Sequence[tuple[float, Lamp]] = ()  # of traffic lights, each with its stop line along the road

    @property
    def reflecting(self) -> list[Body]:
        return [*(other for other in self.vehicles if not other.hidden), *self.obstacles]

    def vehicle(self, id_: int | None) -> Seen | None:
        return next((other for other in self.vehicles if other.id == id_), None)


class OnTheRoad(Protocol):
    @property
    def along(self) -> float: ...
    @property
    def length(self) -> float: ...


def gap_between(back: OnTheRoad, front: OnTheRoad) -> float:
    return front.along - back.along - (front.length + back.length) / 2
