"""AutoMate's cooperation modes (its Figure 2) as one table.

Invariants:
- The driver's hands and feet always win: once the vehicle interface lets go, the mode is Manual.
- Control goes to the driver only when the driver acts. Silence ends in a minimum-risk stop.
"""

import math

from cooperative.events import Event
from cooperative.planning.machine import Rule, TableMachine
from cooperative.planning.team import guards
from cooperative.planning.team.messages import CooperationMode, RequestKind
from cooperative.planning.team.requests import Requests
from cooperative.planning.team.settings import CooperationSettings

_MANUAL = "manual-only assisted"
_READY = "automation-ready sharing-ready"
_AUTOMATED = "auto-driving attention-request sharing-request take-over-request"
_SHARED = "sharing sharing-take-over"
_SAFE = "stopping stopped"
_TAKE_OVER = "take-over-request sharing-take-over"
MODES = {
    state: mode
    for states, mode in (
        (f"{_MANUAL} {_READY} wake-request taking-control", CooperationMode.MANUAL),
        (_AUTOMATED, CooperationMode.AUTOMATION),
        (_SHARED, CooperationMode.SHARING),
        (f"{_SAFE} halting", CooperationMode.SAFE_MANOEUVRE),
    )
    for state in states.split()
}
_ASKS = {
    "wake-request": RequestKind.ATTENTION,
    "attention-request": RequestKind.ATTENTION,
    "sharing-request": RequestKind.SHARE,
    "take-over-request": RequestKind.TAKE_OVER,
    "sharing-take-over": RequestKind.TAKE_OVER,
}
_DRIVING = f"{_AUTOMATED} {_SHARED}"
_STANDING = 0.1  # m/s


class Modes(TableMachine):
    RULES = (
        Rule(
            f"{_DRIVING} {_SAFE} {_READY} taking-control",
            "assisted",
            "the driver disengaged",
            when="dismissed",
        ),
        Rule(f"{_DRIVING} {_SAFE}", "assisted", "the driver took over", when="released"),
        Rule(_MANUAL, "halting", "the vehicle interface lost its commands", when="halting"),
        Rule("halting", "assisted", "the driver took over", when="let_go"),
        Rule(_DRIVING, "stopping", "the car cannot drive on", when="failed"),
        Rule(
            f"{_MANUAL} wake-request halting", "auto-driving", "engaged from outside", when="engaged_outside"
        ),
        Rule(
            f"{_MANUAL} sharing {_SAFE} halting",
            "automation-ready",
            "the driver asked for it",
            when="may_automate",
        ),
        Rule(f"{_MANUAL} auto-driving", "sharing-ready", "the driver asked for support", when="may_share"),
        Rule("automation-ready", "auto-driving", "the pedals and the wheel are released", when="engaged"),
        Rule("sharing-ready", "sharing", "the pedals are released", when="engaged"),
        Rule(_READY, "assisted", "the driver called it off", when="aborted"),
        Rule(_READY, "assisted", "the vehicle interface did not engage", after="ready_time"),
        Rule(_MANUAL, "wake-request", "the driver is impaired", when="impaired"),
        Rule("manual-only", "assisted", "warnings are on", when="assisted"),
        Rule("assisted", "manual-only", "warnings are off", when="unassisted"),
        Rule("wake-request", "assisted", "the driver responded", when="responded", then="trust"),
        Rule("wake-request", "taking-control", "the driver did not respond", after="attention_time"),
        Rule("taking-control", "stopping", "the driver is impaired", when="engaged"),
        Rule("taking-control", "assisted", "the driver works the pedals", after="ready_time", then="trust"),
        Rule("auto-driving", "take-over-request", "the route needs the driver", when="route_needs_driver"),
        Rule("auto-driving", "take-over-request", "perception is out", when="blind", after="fault_time"),
        Rule("auto-driving", "attention-request", "the driver is impaired", when="impaired"),
        Rule("auto-driving", "sharing-request", "the route needs help", when="route_needs_help"),
        Rule("auto-driving", "sharing-request", "the car cannot steer", when="lost", after="fault_time"),
        Rule("attention-request", "auto-driving", "the driver responded", when="responded", then="trust"),
        Rule("attention-request", "stopping", "the driver did not respond", after="attention_time"),
        Rule("sharing-request", "sharing", "the driver agreed to steer", when="accepted"),
        Rule("sharing-request", "take-over-request", "the driver declined to steer", when="declined"),
        Rule("sharing-request", "auto-driving", "the car can steer again", when="recovered"),
        Rule("sharing-request", "stopping", "the driver did not respond", after="response_time"),
        Rule(_SHARED, "stopping", "the driver is impaired", when="impaired"),
        Rule("sharing", "sharing-take-over", "the route needs the driver", when="route_needs_driver"),
        Rule("sharing", "sharing-take-over", "perception is out", when="blind", after="fault_time"),
        Rule(_TAKE_OVER, "assisted", "the driver confirmed the take-over", when="accepted"),
        Rule(_TAKE_OVER, "stopping", "the driver declined to take over", when="declined"),
        Rule(_TAKE_OVER, "stopping", "the driver did not respond", after="response_time"),
        Rule("stopping", "stopped", "the car stands", when="standing"),
        Rule("stopping", "stopping", "the car is still braking", after="stop_time"),
    )
    RESTING = ("manual-only", "assisted", "auto-driving", "sharing", "stopped", "halting")

    def __init__(
        self, settings: CooperationSettings, now: float, requests: Requests, events: list[Event]
    ) -> None:
        self._fired_events: list[Event] = []
        super().__init__("assisted", now, settings, self._fired_events)
        self.reason = "the car starts in Manual"
        self._settings, self._requests, self._log = settings, requests, events
        self._facts = guards.Facts()
        self._trusted_until = -math.inf

    def step(self, now: float, facts: guards.Facts) -> None:
        self._facts, before, settings = facts, self.state, self._settings
        self.advance(now)
        if self.state != before:
            self.reason = self._cause() or self._fired_events[-1].reason
            self._log.append(Event("state", self.state, self.reason))
            self._requests.close(*_ASKS.values())
            if kind := _ASKS.get(self.state):
                seconds = settings.attention_time if kind is RequestKind.ATTENTION else settings.response_time
                self._requests.ask(now, kind, self.reason, seconds)
        elif facts.team.command in ("engage", "share") and self.state != "auto-driving":
            reason = guards.sharing_barred(facts, settings) or guards.automation_barred(facts, settings)
            self._log.append(Event("health", "not engaged", reason or f"not while {self.state}"))
        self._fired_events.clear()

    def _cause(self) -> str:
        """For a request, something more telling than the rule's own reason."""
        facts, settings = self._facts, self._settings
        if _ASKS.get(self.state) is RequestKind.TAKE_OVER:
            return guards.route_limit(facts, settings, CooperationMode.MANUAL) or guards.pedals_fault(facts)
        if self.state == "sharing-request":
            return guards.route_limit(facts, settings, CooperationMode.SHARING) or guards.steering_fault(
                facts
            )
        return ""

    def dismissed(self) -> bool:
        return self._facts.team.command == "disengage"

    def aborted(self) -> bool:
        return self._facts.team.command == "abort"

    def engaged(self) -> bool:
        return self._facts.engaged

    def released(self) -> bool:
        return not self._facts.engaged

    def halting(self) -> bool:
        return self._facts.team.halting and not self._facts.engaged

    def let_go(self) -> bool:
        return not (self._facts.team.halting or self._facts.engaged)

    def engaged_outside(self) -> bool:
        return self._facts.engaged and self._facts.engaged_outside

    def failed(self) -> bool:
        return self._facts.failed

    def may_automate(self) -> bool:
        facts = self._facts
        return facts.team.command == "engage" and not guards.automation_barred(facts, self._settings)

    def may_share(self) -> bool:
        """Whoever asks for Automation when only the pedals can be automated gets that."""
        facts = self._facts
        asked = facts.team.command == "share" or (facts.team.command == "engage" and not facts.engaged)
        return asked and not guards.sharing_barred(facts, self._settings)

    def assisted(self) -> bool:
        return self._facts.team.assistance

    def unassisted(self) -> bool:
        return not self._facts.team.assistance

    def impaired(self) -> bool:
        return self._facts.team.impaired and self._now >= self._trusted_until and not self.standing()

    def responded(self) -> bool:
        return self._requests.answer_to(RequestKind.ATTENTION) is True

    def trust(self) -> None:
        self._trusted_until = self._now + self._settings.attention_lasts

    def accepted(self) -> bool:
        """A touch from an impaired driver is not enough to be handed the car."""
        answer = self._requests.answer_to(RequestKind.SHARE, RequestKind.TAKE_OVER)
        return answer is True and not self._facts.team.impaired

    def declined(self) -> bool:
        return self._requests.answer_to(RequestKind.SHARE, RequestKind.TAKE_OVER) is False

    def route_needs_driver(self) -> bool:
        return bool(guards.route_limit(self._facts, self._settings, CooperationMode.MANUAL))

    def route_needs_help(self) -> bool:
        return bool(guards.route_limit(self._facts, self._settings, CooperationMode.SHARING))

    def blind(self) -> bool:
        return bool(guards.pedals_fault(self._facts))

    def lost(self) -> bool:
        return bool(guards.steering_fault(self._facts))

    def recovered(self) -> bool:
        limit = self._facts.team.limit
        return not self.lost() and (limit is None or limit.mode is not CooperationMode.SHARING)

    def standing(self) -> bool:
        return abs(self._facts.speed) < _STANDING
