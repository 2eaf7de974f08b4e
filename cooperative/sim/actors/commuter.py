"""A driver of a flow of traffic: no radio, IDM to follow, MOBIL to change lane, and a time to react.

MOBIL is by Kesting, Treiber and Helbing (2007). The driver acts on what was seen a reaction time ago, carried
forward at the speeds of then, as in their Human Driver Model.
"""

import math
import random
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from cooperative.geo.road import Road
from cooperative.geo.sections import Side
from cooperative.sim.actors.actor import Actor
from cooperative.sim.entrant import Entrant
from cooperative.sim.idm import Idm
from cooperative.sim.scenario import Flow
from cooperative.sim.senses import Seen, Senses, gap_between

_HEADWAYS = (1.1, 1.8)  # s
_STANDSTILL = 2.5  # m
_SAFE_BRAKING = 3.0  # m/s² that a lane change may force on anybody
_THRESHOLD, _KEEP_RIGHT = 0.2, 0.3  # m/s² of advantage that a change needs, and that the right lane adds
_PONDER_EVERY = 1.0  # s
_SIGNS = 450.0  # m before roadworks or the end of a lane from which that lane is left
_STOP_SHORT = 20.0  # m before them, which leaves room to pull out
_EASING = 0.5  # m/s² with which a lower limit is approached
_SIDES: tuple[Side, ...] = (-1, 1)
_EDGE = 0.3  # m that a body may reach into a lane without being in the way


class _Ahead(NamedTuple):
    gap: float = math.inf
    speed: float = 0.0


def lawful_speed(road: Road, along: float) -> float:
    """Where limits go by stretch: the one here, or less on the way to a lower one."""
    if not road.layout.sections:
        return math.inf
    limit, lower = road.speed_limit_at(along), road.next_lower_limit(along)
    return (
        min(limit, math.sqrt(lower.speed_limit**2 + 2 * _EASING * (lower.start - along))) if lower else limit
    )


class Commuter(Actor):
    passing = True
    lag = 0.2
    change_time = 4.0
    sight = 200.0

    def __init__(self, entrant: Entrant, rng: random.Random, flow: Flow) -> None:
        super().__init__(entrant, rng)
        self.idm = Idm(_STANDSTILL, rng.uniform(*_HEADWAYS), self.pull)
        self._flow, self._reaction = flow, rng.uniform(*flow.reaction)
        self._ponders_at = 0.0
        self._seen: deque[tuple[float, float, list[_Ahead]]] = deque()  # when, at what speed, and what

    def think(self, senses: Senses, frames: Sequence[bytes]) -> Sequence[bytes]:
        self.command = min(self.drive(senses), self.obeying.acceleration(senses))
        return ()

    def drive(self, senses: Senses) -> float:
        signs, t = senses.signs, senses.t
        if t >= self._ponders_at and not self.changing_lane:
            self._ponders_at = t + _PONDER_EVERY
            self._ponder(senses)
        ahead = [self._ahead(self._neighbours(senses, lane)[1]) for lane in {self.lane, self.goal_lane}]
        if signs.way_out(self.goal_lane) and signs.roadworks - self.along < self.sight:
            ahead.append(_Ahead(signs.roadworks - self.along - self.length / 2 - _STOP_SHORT))
        if (room := self._room(self.goal_lane)) < self.sight:
            ahead.append(_Ahead(room - self.length / 2 - _STOP_SHORT))
        self._seen.append((t, self.speed, ahead))
        while len(self._seen) > 1 and self._seen[1][0] <= t - self._reaction:
            self._seen.popleft()
        then, own_speed, ahead = self._seen[0]
        driven = (own_speed + self.speed) / 2 * (t - then)
        wish = self.entrant.mission.speed
        if self.along > signs.zone_start:
            wish = min(wish, signs.speed_limit * wish / self._flow.speed)
        wish = min(wish, lawful_speed(self.road, self.along) * self.entrant.mission.speed / self._flow.speed)
        free = max(self.pull * (1 - (self.speed / wish) ** 4), -self.idm.comfort)
        return free + min(
            self._pressure(self.speed, gap + speed * (t - then) - driven, speed) for gap, speed in ahead
        )

    def _room(self, lane: int) -> float:
        """The metres for which a lane goes on."""
        return self.road.lane_end(lane, self.along) - self.along if self.road.layout.sections else math.inf

    def _pressure(self, speed: float, gap: float, front_speed: float) -> float:
        """What a vehicle ahead takes off the acceleration. A driver supposes that others drive alike."""
        return -self.pull * self.idm.crowding(speed, gap, front_speed)

    def _ahead(self, other: Seen | None) -> _Ahead:
        return _Ahead(self.gap_to(other), other.speed) if other else _Ahead()

    def _neighbours(self, senses: Senses, lane: int) -> tuple[Seen | None, Seen | None]:
        """The next behind and ahead, of those that reach into a lane or signal for it."""
        centre, reach = self.road.lane_centre(lane), self.road.layout.lane_width / 2 - _EDGE
        behind = ahead = None
        for other in senses.vehicles:
            if other.heading_for == lane or abs(other.lateral - centre) < reach + other.width / 2:
                if other.along > self.along:
                    ahead = other if ahead is None or other.along < ahead.along else ahead
                else:
                    behind = other if behind is None or other.along > behind.along else behind
        return behind, ahead

    def _in_lane(self, senses: Senses, lane: int) -> tuple[float, float, float]:
        """With us in it: the pressure on us, that on the one behind, and how much of that we cause."""
        behind, ahead = self._neighbours(senses, lane)
        own = self._pressure(self.speed, *self._ahead(ahead))
        if behind is None:
            return own, 0.0, 0.0
        with_us = self._pressure(behind.speed, gap_between(behind, self), self.speed)
        without = self._pressure(behind.speed, gap_between(behind, ahead), ahead.speed) if ahead else 0.0
        return own, with_us, with_us - without

    def _ponder(self, senses: Senses) -> None:
        works, way_out = senses.signs.roadworks - self.along < _SIGNS, senses.signs.way_out
        closing = works and way_out(self.lane) != 0
        leave = self.road.lane_exit(self.lane, self.along)
        ending = leave is not None and self._room(self.lane) < _SIGNS
        if not (self._flow.changes_lane or closing or ending):
            return
        own_now, _, caused_now = self._in_lane(senses, self.lane)
        best, most = self.lane, _THRESHOLD
        kerb = 1 if self.road.layout.traffic == "right" else -1
        for side in _SIDES:
            lane, until = (
                self.lane + side,
                self.along + min(self.change_time * self.speed, self._room(self.lane)) / 2,
            )
            barred = works and (side != way_out(self.lane) if closing else way_out(lane) != 0)
            if barred or not self.road.may_change(self.lane, side, self.along, until):
                continue
            wrong_way = leave is not None and ending and side != leave.side
            if wrong_way or (not ending and self._room(lane) < _SIGNS):
                continue
            own, behind, caused = self._in_lane(senses, lane)
            gain = own - own_now + self._flow.politeness * (caused - caused_now)
            gain += math.inf if closing or ending else _KEEP_RIGHT * kerb * (self.lane - lane)
            if min(own, behind) > -_SAFE_BRAKING and gain > most:
                best, most = lane, gain
        self.change_lane(best)
