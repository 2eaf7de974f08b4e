"""DENMs as events: all frames with one action id are one event, however often it is repeated or updated."""

from collections.abc import Iterable

from cooperative.analysis.traffic.summary import DenmEvent
from cooperative.its import ActionId, Cause, Denm
from cooperative.its.messages.codes import Termination

MOST_EVENTS = 50_000
_ONE_SENDING = 0.3  # s within which all forwarded copies of a packet are heard
_ENDINGS = {Termination.CANCELLATION: "cancelled", Termination.NEGATION: "negated"}


class DenmLog:
    def __init__(self) -> None:
        self.left_out = 0  # frames of events past the limit
        self._events: dict[ActionId, DenmEvent] = {}
        self._latest: dict[ActionId, tuple[int, float]] = {}  # reference time, and when it was first heard

    def hear(self, time: float, denm: Denm) -> None:
        action, time = denm.action_id, round(time, 3)
        event = self._events.get(action)
        if event is None:
            if len(self._events) >= MOST_EVENTS:
                self.left_out += 1
                return
            event = self._events[action] = DenmEvent(time, action.station_id, action.sequence_number, time)
        event.t, event.last_heard = min(event.t, time), max(event.last_heard, time)
        event.frames += 1
        latest = self._latest.get(action)
        # A negation may carry the reference time of what it negates.
        ends = denm.termination is not None and event.state == "active"
        if latest is None or denm.reference_time > latest[0] or (ends and denm.reference_time == latest[0]):
            event.updates += latest is not None and denm.termination is None
            self._latest[action] = denm.reference_time, time
            _describe(event, denm, time)

    def events(self, end: float) -> list[DenmEvent]:
        """Validity runs from first hearing a version, since senders' clocks cannot be trusted."""
        for action, event in self._events.items():
            expiry = max(self._latest[action][1] + event.validity_s, event.last_heard)
            if event.state == "active" and expiry < end:
                event.state, event.ended = "expired", round(expiry, 3)
        return _join_renumbered(self._events.values())


def _join_renumbered(events: Iterable[DenmEvent]) -> list[DenmEvent]:
    """Some stacks, the GCDC's among them, repeat a warning under a new action id each time."""
    joined = []
    runs: dict[tuple[object, ...], DenmEvent] = {}
    for event in sorted(events, key=lambda event: event.t):
        if event.last_heard - event.t > _ONE_SENDING or event.state in _ENDINGS.values():
            joined.append(event)
            continue
        content = event.station, event.cause, event.sub_cause, event.latitude, event.longitude
        run = runs.get(content)
        if run is None or event.t > run.last_heard + run.validity_s:
            runs[content] = event
            joined.append(event)
        else:
            run.last_heard, run.state, run.ended = event.last_heard, event.state, event.ended
            run.frames += event.frames
            run.action_ids += 1
    return joined


def _describe(event: DenmEvent, denm: Denm, time: float) -> None:
    event.validity_s = denm.validity
    event.state, event.ended = (
        ("active", None) if denm.termination is None else (_ENDINGS[denm.termination], time)
    )
    if denm.position.latitude is not None:
        event.latitude, event.longitude = denm.position.latitude, denm.position.longitude
    if denm.situation is not None:
        event.cause, event.sub_cause = denm.situation.event.cause, denm.situation.event.sub_cause
        event.name = Cause(event.cause).name.lower().replace("unnamed", "cause").replace("_", " ")
    if denm.location is not None:
        event.speed_mps = denm.location.speed
