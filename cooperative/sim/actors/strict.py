"""Another team's car that follows the merge handshake to the letter, and waits for every message."""

import random

from msgspec.structs import replace

from cooperative.events import Event
from cooperative.its import Iclcm, Platoon, Received
from cooperative.sim.actors.actor import Actor
from cooperative.sim.entrant import Entrant
from cooperative.sim.senses import Seen, Senses

_GAP_SHARE = 0.9  # of the following distance, at which a gap counts as open
_OPENING_SPEED, _OPENING_DECELERATION = 2.5, 1.2  # m/s and m/s²


class StrictCar(Actor):
    hesitation = 0.0  # s before each step of the protocol

    def __init__(self, entrant: Entrant, rng: random.Random) -> None:
        super().__init__(entrant, rng)
        self.state = "platooning"
        self._platoon = entrant.mission.platoon
        self._heard: dict[int, Iclcm] = {}
        self._partner: Seen | None = None
        self._due_at: float | None = None

    def hear(self, received: Received) -> None:
        self._heard.update((heard.message.station_id, heard.message) for heard in received.iclcms)

    def _said(self, vehicle: Seen | None) -> Iclcm:
        return self._heard.get(vehicle.id, Iclcm()) if vehicle else Iclcm()

    def _follower(self) -> int | None:
        """The station that names this one as its forward partner."""
        return next((id_ for id_, message in self._heard.items() if message.forward_id == self.id), None)

    def _gap_is_open(self) -> bool:
        partner = self._partner
        return partner is None or self.gap_to(partner) >= _GAP_SHARE * (
            self.idm.standstill + self.idm.headway * self.speed
        )

    def _requested(self) -> bool:
        return any(message.merge_request for message in self._heard.values())

    def _has_turn(self, senses: Senses) -> bool:
        ahead = self.nearest_ahead(senses, self.lane)
        return ahead is None or self._said(ahead).merging or self._said(ahead).platoon == Platoon.B

    def _next_state(self, senses: Senses) -> str | None:
        partner, in_a = self._said(self._partner), self._platoon == Platoon.A
        accepted = self._partner is None or partner.backward_id == self.id
        if self.state == "platooning":
            return None if not self._requested() else "queued" if in_a else "asking"
        if self.state == "queued":
            return "pairing" if self._has_turn(senses) else None
        if self.state in ("pairing", "asking") and accepted:
            return "opening" if in_a or self._partner else "done"
        if self.state == "opening" and self._gap_is_open():
            consent = any(m.forward_id == self.id and m.safe_to_merge for m in self._heard.values())
            return "safe-to-merge" if not in_a else "cleared" if consent else None
        if self.state == "cleared" and self.along >= senses.signs.zone_start:
            return "changing-lane"
        if self.state == "changing-lane" and not self.changing_lane:
            return "done"
        return "done" if not in_a and self._partner and partner.platoon == Platoon.B else None

    def _other_lane(self, senses: Senses) -> int:
        """That of the other platoon."""
        way_out, lane = senses.signs.way_out, self.entrant.lane
        return lane + (way_out(lane) or (-1 if lane > 1 and way_out(lane - 1) else 1))

    def _enter(self, senses: Senses, state: str) -> None:
        self.state, self._due_at = state, None
        self.tell(Event("state", state))
        if state in ("pairing", "asking"):
            self._partner = self.nearest_ahead(senses, self._other_lane(senses))
        elif state == "changing-lane":
            self.change_lane(self._other_lane(senses))
        elif state == "done":
            self._partner, self._platoon = None, Platoon.B

    def drive(self, senses: Senses) -> float:
        self._partner = self._partner and senses.vehicle(self._partner.id)
        if state := self._next_state(senses):
            self._due_at = self._due_at or senses.t + self.hesitation
            if senses.t >= self._due_at:
                self._enter(senses, state)
        wanted = self.keep_lane(senses, self.cruise_speed(senses))
        partner = self._partner
        if partner is not None and self.state not in ("pairing", "asking"):
            gentlest = max(0.8 * (partner.speed - _OPENING_SPEED - self.speed), -_OPENING_DECELERATION)
            wanted = min(wanted, max(self.follow(self.gap_to(partner), partner.speed), min(gentlest, 0.0)))
        return wanted

    def announce(self, senses: Senses) -> Iclcm | None:
        message = super().announce(senses)
        follower = None if self.state == "platooning" else self._follower()
        return message and replace(
            message,
            platoon=self._platoon,
            forward_id=self._partner.id if self._partner else None,
            backward_id=follower,
            acknowledge=follower is not None,
            head=self._platoon == Platoon.A and self.state in ("pairing", "opening"),
            safe_to_merge=self.state == "safe-to-merge",
            merging=self.state in ("cleared", "changing-lane"),
        )


class SlowCar(StrictCar):
    hesitation = 4.0
    lag = 0.8
    pull = 0.9
    change_time = 8.0
