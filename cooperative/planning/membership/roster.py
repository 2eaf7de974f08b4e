"""Who is in our platoon: soft state, worked out in every step from the last message of each neighbour.

A car takes the members ahead from the member before it, and those behind from the member after it. Each of
the two counts only while its last message lists us on the right side. One that denies us or has fallen silent
is passed over for the next. So nothing is acknowledged, only neighbours need hear each other, and every list
is right again a few messages after the last change.
"""

import math
from collections.abc import Iterable
from itertools import takewhile

from cooperative.its import Membership
from cooperative.its.messages.membership import Place
from cooperative.planning.membership.settings import MembershipSettings

_CLOCK_WRAP = 1 << 16  # ms, of the generation time


class Roster:
    def __init__(self, station_id: int, settings: MembershipSettings) -> None:
        self.station_id = station_id
        self.ahead: tuple[int, ...] = ()
        self.behind: tuple[int, ...] = ()
        self.size_limit = settings.size_limit
        self._settings = settings
        self._heard: dict[int, tuple[float, Membership]] = {}
        self._now = self._joined_at = -math.inf

    @property
    def members(self) -> tuple[int, ...]:
        return (*self.ahead, self.station_id, *self.behind)

    @property
    def front(self) -> int | None:
        """The member before us."""
        return self.ahead[-1] if self.ahead else None

    def said_by(self, station_id: int | None) -> Membership | None:
        return self._heard[station_id][1] if station_id in self._heard else None

    def step(self, now: float, station_id: int, messages: Iterable[Membership]) -> None:
        self._now, lasting = now, self._settings.silence_timeout
        self._heard = {key: heard for key, heard in self._heard.items() if 0 <= now - heard[0] < lasting}
        for message in messages:
            if _is_newer(message, self.said_by(message.station_id)):
                self._heard[message.station_id] = now, message
        if station_id != self.station_id:  # to carry our place over would link the two pseudonyms
            self.station_id = station_id
            self.leave()
        self._take_ahead()
        self._take_behind()

    def leave(self) -> None:
        self.behind = ()
        self.lead()

    def lead(self) -> None:
        """Parts from the members ahead, and keeps those behind."""
        self.ahead, self.size_limit = (), self._settings.size_limit

    def is_listed_by(self, station_id: int | None) -> bool:
        message = self.said_by(station_id)
        return message is not None and self.station_id in message.behind

    def join(self, front: Membership) -> None:
        """`front` has admitted us. If we are alone, we inherit the members that were behind it."""
        self.ahead = (front.station_id,)
        if not self.behind:
            self.behind, self._joined_at = _after(front.members, self.station_id), self._now
        self._take_ahead()
        self._take_behind()

    def has_room_in(self, platoon: Membership) -> bool:
        return len({*platoon.members, *self.members}) <= min(platoon.size_limit, self.size_limit)

    def answer(self, asked_id: int | None) -> int | None:
        """Admits a car that asks for the place behind us, and returns one that there is no room for.

        Of two cars that ask each other, the one with the lower id admits.
        """
        refused = None
        for key, (_, asker) in self._heard.items():
            if asker.asked_id != self.station_id or set(asker.members) & set(self.members):
                continue
            if not self.has_room_in(asker):
                refused = key
            elif self._can_place(asker) and not (key == asked_id and key < self.station_id):
                self.behind = (key, *asker.behind, *self.behind)
        return refused

    def _can_place(self, asker: Membership) -> bool:
        """A platoon joins only at the tail, and a gap takes one car at a time."""
        if not self.behind:
            return True
        rear = self.said_by(self.behind[0])
        settled = rear is not None and self.station_id in rear.ahead and rear.place is not Place.ENTERING
        return settled and not asker.behind

    def _take_ahead(self) -> None:
        front = self.said_by(next(filter(self.is_listed_by, reversed(self.ahead)), None))
        if front is None:
            return self.lead()
        ahead = list(front.members[: front.members.index(self.station_id)])
        while not self.is_listed_by(ahead[-1]):  # a car that it has let in counts once that lists us too
            ahead.pop()
        self.ahead, self.size_limit = tuple(ahead), min(front.size_limit, self._settings.size_limit)
        return self.lead() if len(ahead) >= self.size_limit else None

    def _take_behind(self) -> None:
        behind = self.behind
        while behind:
            rear = self.said_by(behind[0])
            if rear is not None and self.station_id in rear.ahead:
                behind, self._joined_at = (rear.station_id, *rear.behind), -math.inf
                break
            just_admitted = rear is not None and rear.asked_id == self.station_id
            if just_admitted or 0 <= self._now - self._joined_at < self._settings.silence_timeout:
                break  # it has yet to learn that we are before it
            behind = behind[1:]
        others = takewhile(lambda member: member not in self.ahead, behind)
        self.behind = tuple(others)[: self.size_limit - len(self.ahead) - 1]


def _is_newer(message: Membership, last: Membership | None) -> bool:
    if last is None:
        return True
    return 0 < (message.generation_delta_time - last.generation_delta_time) % _CLOCK_WRAP < _CLOCK_WRAP // 2


def _after(members: tuple[int, ...], member: int) -> tuple[int, ...]:
    return members[members.index(member) + 1 :]
