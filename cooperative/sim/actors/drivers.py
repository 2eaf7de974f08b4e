"""Drivers who take no part in the handshake."""

import math
import random

from msgspec.structs import replace

from cooperative.events import Event
from cooperative.its import Iclcm, Platoon
from cooperative.sim.actors.actor import Actor
from cooperative.sim.entrant import Entrant
from cooperative.sim.senses import Senses, gap_between

_SEEKING = 2.0  # m/s under the traffic's speed, while it looks for a gap
_CLOSING_TIME = 2.5  # s


class IgnoringCar(Actor):
    """An automated car that sends iCLCMs, but pairs with nobody, makes no gap and merges unannounced."""

    accepted_gap = 9.0  # m to the cars ahead and behind

    def wants_to_merge(self, senses: Senses) -> bool:
        return self.along >= senses.signs.zone_start

    def drive(self, senses: Senses) -> float:
        speed = self.cruise_speed(senses)
        if (side := senses.signs.way_out(self.goal_lane)) and self.wants_to_merge(senses):
            if self._fits(senses, self.goal_lane + side):
                self.change_lane(self.goal_lane + side)
                self.tell(Event("state", "changing-lane", "without a handshake"))
            else:
                speed = max(speed - _SEEKING, 0.0)
        return self.keep_lane(senses, speed)

    def _fits(self, senses: Senses, lane: int) -> bool:
        for other in senses.vehicles:
            if other.lane == lane:
                ahead = other.along > self.along
                gap = self.gap_to(other) if ahead else gap_between(other, self)
                closing = max(self.speed - other.speed if ahead else other.speed - self.speed, 0.0)
                if gap < self.accepted_gap + closing * _CLOSING_TIME + closing**2 / 4:
                    return False
        return not self.changing_lane

    def announce(self, senses: Senses) -> Iclcm | None:
        message = super().announce(senses)
        merged = message is not None and message.platoon == Platoon.A and self.lane in senses.signs.open_lanes
        return replace(message, platoon=Platoon.B) if message and merged else message


class HumanDriver(IgnoringCar):
    """Has no radio, holds no steady speed, and takes gaps that no automated car would."""

    lag = 0.5
    change_time = 3.5
    accepted_gap = 5.0

    def __init__(self, entrant: Entrant, rng: random.Random) -> None:
        super().__init__(entrant, rng)
        self.idm = self.idm._replace(standstill=6.0, headway=1.3)
        self._wander = math.tau / rng.uniform(15, 35), rng.uniform(0, math.tau)

    def cruise_speed(self, senses: Senses) -> float:
        rate, phase = self._wander
        return super().cruise_speed(senses) * (1 + 0.04 * math.sin(rate * senses.t + phase))

    def wants_to_merge(self, senses: Senses) -> bool:
        at = self.entrant.cuts_in_at
        return super().wants_to_merge(senses) if at is None else senses.t >= at


class ScriptedDriver(Actor):
    """Follows its cues to the letter, blind to everyone else. It does stop for a light."""

    lag = 0.01
    change_time = 4.0

    def __init__(self, entrant: Entrant, rng: random.Random) -> None:
        super().__init__(entrant, rng)
        self._cues = sorted(entrant.script, key=lambda cue: -cue.at)
        self._goal_speed, self._rate = entrant.speed, 0.0

    def drive(self, senses: Senses) -> float:
        while self._cues and self._cues[-1].at <= senses.t:
            cue = self._cues.pop()
            self.change_lane(cue.lane or self.goal_lane)
            if cue.speed is not None:
                self._goal_speed, self._rate = cue.speed, cue.acceleration
        if self.obeying.stopping and not self._rate:
            self._rate = self.pull  # to get back to its speed
        return min(max(10 * (self._goal_speed - self.speed), -self._rate), self._rate)
