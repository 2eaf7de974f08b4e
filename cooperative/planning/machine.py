"""A `transitions` state machine, built from a table of rules and timed by the step's clock.

At most one rule fires in a step: the first of the current state whose condition holds. Every state that waits
for something has a rule with a timeout alone, so none waits for ever.
"""

from collections.abc import Sequence
from functools import partial
from typing import ClassVar, NamedTuple

from transitions import Machine

from cooperative.events import Event
from cooperative.settings import Settings


class Rule(NamedTuple):
    sources: str  # states, separated by spaces
    target: str
    reason: str
    when: str = ""  # a method of the machine that must be true...
    after: str = ""  # ...for as many seconds as this setting says; without `when`, since the state began
    escape: str = ""  # the name of the way out, where the rule departs from the protocol
    then: str = ""  # a method to call on the way
    vital: bool = False  # an escape that safety needs, and that cannot be switched off


class State(NamedTuple):
    name: str
    meaning: str
    outputs: str = ""  # the flags that it sends and the behaviours that it asks for, separated by spaces


class TableMachine:
    STATES: ClassVar[Sequence[State]] = ()
    RULES: ClassVar[Sequence[Rule]]
    RESTING: ClassVar[tuple[str, ...]] = ()  # states that wait for nothing
    state: str

    def __init__(
        self, initial: str, now: float, timeouts: Settings, events: list[Event], escapes: bool = True
    ) -> None:
        self.left_state: str | None = None
        self._now = self._entered_at = now
        self._true_since: dict[Rule, float] = {}
        self._timeouts = timeouts
        self._events = events
        self._outputs = {state.name: frozenset(state.outputs.split()) for state in self.STATES}
        self._machine = Machine(self, states=self.states(), initial=initial, auto_transitions=False)
        # Conditions are polled every step and seldom hold, so the machine is only woken for one that does.
        self._triggers: dict[str, list[tuple[Rule, str]]] = {state: [] for state in self.states()}
        for number, rule in enumerate(self.RULES):
            if escapes or rule.vital or not rule.escape:
                for source in rule.sources.split():
                    trigger = f"rule_{number}"
                    self._machine.add_transition(
                        trigger, source, rule.target, after=partial(self._fired, rule)
                    )
                    self._triggers[source].append((rule, trigger))

    @classmethod
    def states(cls) -> list[str]:
        return list(
            dict.fromkeys(name for rule in cls.RULES for name in (*rule.sources.split(), rule.target))
        )

    @property
    def outputs(self) -> frozenset[str]:
        """Those of the present state, by `STATES`."""
        return self._outputs[self.state]

    def advance(self, now: float) -> None:
        self._now = now
        for rule, trigger in self._triggers[self.state]:
            if self._holds(rule):
                self.left_state = self.state
                self._machine.events[trigger].trigger(self)
                return

    def restart_timeout(self) -> None:
        self._entered_at = self._now

    def concerns(self) -> int | None:
        """The station that an escape would be about."""
        return None

    def _holds(self, rule: Rule) -> bool:
        if not rule.when:
            since = self._entered_at
        elif getattr(self, rule.when)():
            since = self._true_since.setdefault(rule, self._now)
        else:
            self._true_since.pop(rule, None)
            return False
        return not rule.after or self._now - since >= float(getattr(self._timeouts, rule.after))

    def _fired(self, rule: Rule) -> None:
        self._entered_at = self._now
        self._true_since.clear()
        if rule.escape:
            self._events.append(Event("escape", rule.escape, rule.reason, self.concerns()))
        self._events.append(Event("state", rule.target, rule.reason))
        if rule.then:
            getattr(self, rule.then)()
