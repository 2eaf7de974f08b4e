"""Puts a plan's question to the driver.

An answer counts only for the question that the driver was shown: when the plan asks another, so does the car.
"""

import math

from cooperative.planning.team.messages import Request, RequestKind, Subject
from cooperative.planning.team.requests import Requests

_OPEN_FOR = 60.0  # s; about a light's cycle, after which the driver is asked anew
_REST_AFTER_NO = 10.0  # s before the same question is put again
_REST_AFTER_YES = 3.0  # s; a planner goes on asking until it has acted on the yes
# A plan's question is a sentence, and these words in it tell what it is about.
_SUBJECTS = {
    "the traffic light is unknown": Subject.LIGHT,
    "must give way": Subject.JUNCTION,
    "must move to the left": Subject.LEFT_LANE,
    "must move to the right": Subject.RIGHT_LANE,
    "turn ahead is too tight": Subject.TIGHT_TURN,
}


def subject_of(question: str) -> Subject:
    return next((subject for words, subject in _SUBJECTS.items() if words in question), Subject.OTHER)


class GoAhead:
    def __init__(self, requests: Requests) -> None:
        self._requests = requests
        self._answered, self._rests_until = "", -math.inf

    @property
    def open(self) -> Request | None:
        """The open request, if it is a plan's."""
        request = self._requests.open
        return request if request is not None and request.subject is not None else None

    def granted(self, now: float) -> RequestKind | None:
        """What the driver has said yes to in this step."""
        if (request := self.open) is None or (yes := self._requests.answer_to(request.kind)) is None:
            return None
        self._requests.close(request.kind)
        self._answered = request.reason
        self._rests_until = now + (_REST_AFTER_YES if yes else _REST_AFTER_NO)
        return request.kind if yes else None

    def ask(self, now: float, question: str) -> None:
        """Without a question, it takes back an open one. Any other request goes first."""
        if (request := self.open) is not None and (request.reason != question or now > request.deadline):
            self._requests.close(request.kind)
        rests = question == self._answered and 0 < self._rests_until - now <= _REST_AFTER_NO
        if question and self._requests.open is None and not rests:
            subject = subject_of(question)
            # No yes makes a turn any wider.
            kind = RequestKind.TAKE_OVER if subject is Subject.TIGHT_TURN else RequestKind.GO_AHEAD
            self._requests.ask(now, kind, question, _OPEN_FOR, subject)
