"""Other stations' events: many frames in, one notice for each change out.

An event is its action id, and a version of it is its reference time. An event that has ended stays in the
table, so that a late repeat cannot bring it back.
"""

import math
from enum import StrEnum

import msgspec

from cooperative.geo.its_time import NETWORK_WRAP_MS, wrapped_difference
from cooperative.geo.utm import UtmFrame
from cooperative.its.messages.codes import Termination
from cooperative.its.messages.denm import ActionId, Denm
from cooperative.its.services.hazard import Hazard, to_hazard

MOST_EVENTS = 512  # live and ended together
# A DENM that its own packet dates further than this outside its validity has its times from another clock.
CLOCKS_AGREE_WITHIN = 60.0  # s


class Change(StrEnum):
    NEW = "new"
    UPDATED = "updated"
    CANCELLED = "cancelled"
    NEGATED = "negated"
    EXPIRED = "expired"


class DenNotice(msgspec.Struct, frozen=True):
    change: Change
    action_id: ActionId
    hazard: Hazard  # for an event that has ended, as last known


class _Event(msgspec.Struct, frozen=True):
    denm: Denm
    expires_at: float  # Unix seconds by this station's clock


def remaining_validity(denm: Denm, sent_at: int) -> float:
    """Seconds left, from the GeoNetworking timestamp `sent_at`. The receiver's clock plays no part."""
    age = wrapped_difference(sent_at, denm.detection_time, NETWORK_WRAP_MS) / 1000
    return denm.validity - age if 0 < age < denm.validity + CLOCKS_AGREE_WITHIN else denm.validity


class DenTable:
    def __init__(self, frame: UtmFrame) -> None:
        self.active: dict[ActionId, Hazard] = {}
        self._frame = frame
        self._events: dict[ActionId, _Event] = {}  # longest unchanged first
        self._next_expiry = math.inf

    def __len__(self) -> int:
        return len(self._events)

    def latest(self, action_id: ActionId) -> Denm:
        return self._events[action_id].denm

    def hear(self, now: float, denm: Denm, sent_at: int) -> list[DenNotice] | None:
        """The changes that `denm` brings, or None if it cannot be placed."""
        action_id = denm.action_id
        known = self._events.get(action_id)
        if known is not None and not _supersedes(denm, known.denm):
            return []
        hazard = None
        if denm.termination is None and (hazard := to_hazard(denm, self._frame)) is None:
            return None

        self._events.pop(action_id, None)
        notices = self._make_room()
        expires_at = now + remaining_validity(denm, sent_at)
        self._events[action_id] = _Event(denm, expires_at)
        if hazard is None:
            cancelled = denm.termination is Termination.CANCELLATION
            return notices + self._end(action_id, Change.CANCELLED if cancelled else Change.NEGATED)
        if expires_at <= now:
            return notices + self._end(action_id, Change.EXPIRED)
        notices.append(
            DenNotice(Change.UPDATED if action_id in self.active else Change.NEW, action_id, hazard)
        )
        self.active[action_id] = hazard
        self._next_expiry = min(self._next_expiry, expires_at)
        return notices

    def expire(self, now: float) -> list[DenNotice]:
        if now < self._next_expiry:
            return []
        notices = []
        for action_id in list(self.active):
            if self._events[action_id].expires_at <= now:
                notices += self._end(action_id, Change.EXPIRED)
        self._next_expiry = min((self._events[live].expires_at for live in self.active), default=math.inf)
        return notices

    def _end(self, action_id: ActionId, change: Change) -> list[DenNotice]:
        hazard = self.active.pop(action_id, None)
        return [] if hazard is None else [DenNotice(change, action_id, hazard)]

    def _make_room(self) -> list[DenNotice]:
        """An ended event goes first. A live one that has to go is new again when it is next repeated."""
        if len(self._events) < MOST_EVENTS:
            return []
        ended = (action_id for action_id in self._events if action_id not in self.active)
        leaving = next(ended, next(iter(self._events)))
        del self._events[leaving]
        return self._end(leaving, Change.EXPIRED)


def _supersedes(heard: Denm, known: Denm) -> bool:
    # A negation carries the reference time of the DENM that it negates, so at a tie the termination wins.
    return (heard.reference_time, heard.termination is not None) > (
        known.reference_time,
        known.termination is not None,
    )
