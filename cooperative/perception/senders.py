"""What is known of each station that is heard, apart from where it is."""

import math

from cooperative.events import Event
from cooperative.its import Iclcm
from cooperative.perception.clocks import SenderClock
from cooperative.perception.plausibility import MEMORY, Strikes

_REPORTED_OFFSET = 0.5  # s; a clock this wrong is worth an event
_SWEEP_EVERY = 1.0  # s
_QUIET = 0.5  # s unheard after which a station gives up its place in a full table


class Sender:
    def __init__(self, station_id: int) -> None:
        self.station_id = station_id
        self.clock = SenderClock()
        self.strikes = Strikes()
        self.distrusted = False
        self.arrived_at = -math.inf
        self.claimed_at = -math.inf  # when its newest CAM was generated, by our clock
        self.iclcm: Iclcm | None = None
        self.iclcm_at = -math.inf
        self.reported_offset = 0.0


class Senders:
    def __init__(self, limit: int, events: list[Event]) -> None:
        self.by_id: dict[int, Sender] = {}
        self._swept_at = -math.inf
        self._limit = limit
        self._events = events

    def date(self, now: float, station_id: int, generated_at: float) -> tuple[Sender, float] | None:
        """A message's sender and its time by our clock; None if there is no room for another station."""
        sender = self.by_id.get(station_id)
        if sender is None:
            if len(self.by_id) >= self._limit:
                self._forget(now - _QUIET, now)
            if len(self.by_id) >= self._limit:
                return None
            sender = self.by_id[station_id] = Sender(station_id)
        sender.arrived_at = now
        time = sender.clock.our_time(now, generated_at)
        offset = sender.clock.offset
        if abs(offset - sender.reported_offset) > _REPORTED_OFFSET:
            sender.reported_offset = offset
            reason = f"its clock is {offset:+.1f} s from ours"
            self._events.append(Event("perception", "clock offset", reason, station_id, offset))
        return sender, time

    def hear_iclcm(self, now: float, generated_at: float, message: Iclcm) -> None:
        if dated := self.date(now, message.station_id, generated_at):
            sender, time = dated
            # A frame that was overtaken must not bring back a flag that has since been dropped.
            if time >= sender.iclcm_at:
                sender.iclcm, sender.iclcm_at = message, time

    def strike(self, now: float, sender: Sender, reason: str) -> None:
        sender.strikes.add(now)
        if sender.strikes.too_many(now) and not sender.distrusted:
            sender.distrusted = True
            self._events.append(Event("perception", "distrusted", reason, sender.station_id))

    def forget_silent(self, now: float) -> None:
        if abs(now - self._swept_at) >= _SWEEP_EVERY:
            self._forget(now - MEMORY, now)

    def _forget(self, unheard_since: float, now: float) -> None:
        if now != self._swept_at:
            self._swept_at = now
            self.by_id = {
                id_: sender for id_, sender in self.by_id.items() if sender.arrived_at >= unheard_since
            }
