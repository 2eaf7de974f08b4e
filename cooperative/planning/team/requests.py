"""The one question that the car may have open with its driver."""

from cooperative.events import Event
from cooperative.planning.team.messages import Answer, Request, RequestKind, Subject


class Requests:
    def __init__(self, events: list[Event]) -> None:
        self.open: Request | None = None
        self._events = events
        self._count = 0
        self._answer: bool | None = None

    def ask(
        self, now: float, kind: RequestKind, reason: str, seconds: float, subject: Subject | None = None
    ) -> None:
        """Takes the place of any open request."""
        self._count += 1
        self.open, self._answer = Request(self._count, kind, reason, now, now + seconds, subject), None
        self._events.append(Event("message", f"request: {kind}", reason, value=seconds))

    def hear(self, answer: Answer | None) -> None:
        """Called once a step; an answer counts in that step alone."""
        self._answer = None
        if answer is not None and self.open is not None and answer.request_id == self.open.id:
            self._answer = answer.yes
            self._events.append(Event("message", f"answer: {'yes' if answer.yes else 'no'}", self.open.kind))

    def answer_to(self, *kinds: RequestKind) -> bool | None:
        return self._answer if self.open is not None and self.open.kind in kinds else None

    def close(self, *kinds: RequestKind) -> None:
        if self.open is not None and self.open.kind in kinds:
            self.open = None
