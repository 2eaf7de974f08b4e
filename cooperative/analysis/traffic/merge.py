"""Who waited for whom in a merge, and where it stalled. Only each car's first merge is followed."""

from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

import numpy as np

from cooperative.analysis.traffic.handshake import Handshake
from cooperative.analysis.traffic.reception import STALE_AFTER
from cooperative.analysis.traffic.summary import Merge, Wait
from cooperative.its import Platoon

STALLED_AFTER = 5.0  # s that a wait has been open when the capture ends
MOST_STATIONS, MOST_PAIRINGS = 200, 50  # the second, of one station
REQUEST, TURN, PAIRING, PARTNER = (
    "the merge request",
    "the head flag",
    "acceptance in backwardID",
    "a partner",
)
CONSENT, GO, LANE_CHANGE = "mergeSafeToMerge", "mergeFlag", "its own lane change"


def follow_merge(handshake: Handshake, end: float, roadworks: bool) -> Merge | None:
    """None if nobody took a step in a merge, and no platoon A was warned of `roadworks`."""
    if len(handshake.heard) > MOST_STATIONS:
        return None
    steps = ("mergeRequest", "forwardID", "mergeSafeToMerge", "mergeFlag")
    begun = any(change.field in steps and change.value for change in handshake.changes)
    due = roadworks and any(_is_in_a(handshake, station) for station in handshake.heard)
    return _Merge(handshake, end).conclude() if begun or due else None


def _is_in_a(handshake: Handshake, station: int) -> bool:
    return any(platoon == Platoon.A for _, platoon in handshake.history(station, "platoonID"))


def describe(wait: Wait) -> str:
    whom = "" if wait.waited_for is None else f" from {wait.waited_for}"
    text = f"{wait.station} waited {wait.seconds:.1f} s for {wait.what}{whom}, from {wait.t:.1f} s"
    return f"{text}; {wait.note}" if wait.note else text


def _earliest(times: Iterable[float | None]) -> float | None:
    return min((time for time in times if time is not None), default=None)


class _Merge:
    def __init__(self, handshake: Handshake, end: float) -> None:
        self._log, self._end = handshake, round(end, 3)
        self._requested = _earliest(handshake.first(station, "mergeRequest") for station in handshake.heard)
        self._merged = {car: self._in_lane_1(car) for car in handshake.heard if self._has_to_merge(car)}

    def _has_to_merge(self, car: int) -> bool:
        return _is_in_a(self._log, car) or self._log.first(car, "mergeFlag") is not None

    def _in_lane_1(self, car: int) -> float | None:
        """By its lane or its platoon, whichever tells first."""
        log = self._log
        left = log.first(car, "lane", holds=lambda lane: lane > 1)
        joined = log.first(car, "platoonID", holds=Platoon.A.__eq__)
        return _earliest(
            None if since is None else log.first(car, field, since, goal.__eq__)
            for since, field, goal in ((left, "lane", 1), (joined, "platoonID", int(Platoon.B)))
        )

    def conclude(self) -> Merge:
        waits = [wait for car in self._merged for wait in self._steps(car)]
        waits += [wait for station in self._log.heard for wait in self._pairings(station)]
        waits = sorted(
            (wait for wait in waits if wait.seconds > 0 or wait.outcome == "open"), key=lambda w: w.t
        )
        unmerged = [car for car, time in self._merged.items() if time is None]
        merged = sorted(self._merged.keys() - unmerged, key=lambda car: self._merged[car] or 0.0)
        stall = self._root([wait for wait in waits if wait.outcome == "open"], unmerged)
        if stall is not None:
            outcome = "stalled" if stall.seconds >= STALLED_AFTER else "unfinished"
            explanation = f"When the capture ends, {describe(stall)}."
        elif not merged:
            outcome, explanation = "unfinished", "No car of platoon A was heard."
        else:
            longest = max((w for w in waits if w.what != TURN), key=lambda wait: wait.seconds, default=None)
            outcome, explanation = "completed", f"The longest step: {describe(longest)}." if longest else ""
        stall = stall if outcome == "stalled" else None
        return Merge(outcome, explanation, self._requested, merged, unmerged, waits, stall)

    def _root(self, open_waits: list[Wait], unmerged: list[int]) -> Wait | None:
        """Cars that only wait for their turn are not the cause; an unanswered pairing comes first."""
        rank = (PAIRING, PARTNER, CONSENT, GO, LANE_CHANGE, REQUEST, TURN)
        holders = {car for car in unmerged if self._log.first(car, "mergeFlagHead") is not None}
        blocking = [
            wait
            for wait in open_waits
            if unmerged and (wait.what != PAIRING or holders & {wait.station, wait.waited_for})
        ]
        return min(blocking, key=lambda wait: (rank.index(wait.what), wait.t), default=None)

    def _steps(self, car: int) -> Iterator[Wait]:
        """A car that sets `mergeFlag`, or is in lane 1, has gone on without whatever it still waited for."""
        log, merged = self._log, self._merged[car]
        flagged = log.first(car, "mergeFlag")
        went = _earliest((flagged, merged))
        since = round(float(log.heard[car][0]), 3)
        asked = _earliest((self._requested, log.first(car, "forwardID"), went))
        if asked is None:
            yield self._wait(car, None, REQUEST, since, None, None)
            return
        since = max(since, asked)
        turn = log.first(car, "mergeFlagHead", since)
        yield self._wait(car, self._head_before(car, turn or went or self._end), TURN, since, turn, went)
        if turn is not None:
            partner, named = self._partner(car, turn, went or self._end)
            yield self._wait(car, None, PARTNER, turn, named, went)
            if partner is not None and named is not None:
                consent = log.first(partner, "mergeSafeToMerge", named)
                yield self._wait(car, partner, CONSENT, named, consent, went)
                if consent is not None:
                    yield self._wait(partner, car, GO, consent, flagged, merged)
        if flagged is not None:
            yield self._wait(car, None, LANE_CHANGE, flagged, merged, None)

    def _head_before(self, car: int, time: float) -> int | None:
        """The car of platoon A that last took the head flag."""
        taken = [
            (when, other)
            for other in self._merged
            for when, value in self._log.history(other, "mergeFlagHead")
            if other != car and value and when <= time
        ]
        return max(taken)[1] if taken else None

    def _partner(self, car: int, since: float, until: float) -> tuple[int | None, float | None]:
        """The last station to name the car in `forwardID` within that time, and from when."""
        named = [
            (time, other)
            for other in self._log.heard
            if (time := self._log.first(other, "forwardID", since, car.__eq__)) is not None and time <= until
        ]
        return max(named)[::-1] if named else (None, None)

    def _pairings(self, station: int) -> Iterator[Wait]:
        history = [*self._log.history(station, "forwardID"), (None, 0)]
        for (since, other), (until, _) in islice(pairwise(history), MOST_PAIRINGS):
            if other and since is not None:
                accepted = self._log.first(other, "backwardID", since, station.__eq__)
                yield self._wait(station, other, PAIRING, since, accepted, until)

    def _wait(
        self,
        station: int,
        other: int | None,
        what: str,
        since: float,
        answer: float | None,
        left: float | None,
    ) -> Wait:
        until = _earliest((answer, left))
        outcome = "open" if until is None else "answered" if until == answer else "went_on"
        until = max(self._end if until is None else until, since)
        silences = (self._silence(one, since, until) for one in (other, station) if one is not None)
        return Wait(
            station, other, what, since, round(until - since, 3), outcome, "; ".join(filter(None, silences))
        )

    def _silence(self, station: int, since: float, until: float) -> str:
        heard = self._log.heard.get(station)
        if heard is None:
            return f"no iCLCM of {station} was ever heard"
        if until - heard[-1] > STALE_AFTER:
            return f"{station} was last heard at {heard[-1]:.1f} s"
        during = heard[slice(*np.searchsorted(heard, (since, until)))]
        longest = float(np.diff(during, prepend=since, append=until).max())
        return f"{station} was not heard for {longest:.1f} s of it" if longest > STALE_AFTER else ""
