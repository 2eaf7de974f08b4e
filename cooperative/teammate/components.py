"""Components, and the sets that run them: stepped by a caller's clock, or on a thread of their own.

A component that raises is counted and rested; the others in its set go on.
"""

import math
import threading
import time
from collections.abc import Callable, Iterable
from typing import Any, Generic, TypeVar

import msgspec

from cooperative.teammate.bus import Bus, Input, Topic

T = TypeVar("T")
_QUEUE = 256  # messages kept of a topic in `queues`
_PATIENCE = 3  # failures in a row before a rest
_REST = 1.0  # s
_ROUNDING = 1e-4  # s; steps taken from Unix times do not add up exactly
_LONGEST_WAIT = 0.1  # s
_SHORTEST_WAIT = 0.002  # s between rounds, so that a flood cannot make a set spin


class Inbox:
    """What a component may read while it executes."""

    def __init__(self) -> None:
        self._newest: dict[str, Any] = {}
        self._unread: dict[str, list[Any]] = {}

    def __getitem__(self, topic: Topic[T]) -> T:
        """The newest message of a topic in `reads`."""
        message: T = self._newest[topic.key]
        return message

    def get(self, topic: Topic[T]) -> T | None:
        """The newest message of any input, if there has been one."""
        message: T | None = self._newest[topic.key]
        return message

    def new(self, topic: Topic[T]) -> list[T]:
        """What came since the last execution: every message of a topic in `queues`, else the newest."""
        return self._unread[topic.key]


class Component:
    """Subclass `Reader`, `Writer` or `ReaderWriter`."""

    reads: tuple[Topic[Any], ...] = ()  # it first executes once each of these has had a message
    may_read: tuple[Topic[Any], ...] = ()  # it does without these, and they do not trigger it
    queues: tuple[Topic[Any], ...] = ()  # of these it wants every message, not just the newest
    rate: float | None = None  # Hz; None executes it when a message arrives in `reads` or `queues`

    @property
    def name(self) -> str:
        return type(self).__name__

    def execute(self, now: float, inbox: Inbox) -> object:
        """`now` is Unix time in seconds: simulated in a heat, recorded in a replay."""
        raise NotImplementedError


class Reader(Component):
    """Has inputs and no output."""


class ReaderWriter(Component, Generic[T]):
    """Has inputs and one output."""

    writes: Topic[T]

    def execute(self, now: float, inbox: Inbox) -> T | None:
        """Returns the message to publish, if there is one."""
        raise NotImplementedError


class Writer(ReaderWriter[T]):
    """Has one output and no input, and so needs a `rate`."""


class ComponentHealth(msgspec.Struct, frozen=True):
    name: str
    executions: int
    failures: int
    failing: bool  # its last execution raised
    error: str = ""  # the last one


class _Slot:
    def __init__(self, component: Component, bus: Bus, wake: threading.Event) -> None:
        rate = component.rate
        if rate is None and not (component.reads or component.queues):
            raise ValueError(f"{component.name} would never execute; give it a `rate`, or topics in `reads`")
        if rate is not None and not 0 < rate <= 1000:
            raise ValueError(f"{component.name}: `rate` is in Hz, over 0 and up to 1000, not {rate}")
        if isinstance(component, ReaderWriter) and not hasattr(component, "writes"):
            raise ValueError(f"{component.name} names no topic in `writes`")
        self.component, self.bus = component, bus
        self.period = 1 / rate if rate else 0.0
        trigger = None if rate else wake
        needed = {topic.key: bus.input(topic, 1, trigger) for topic in component.reads}
        queued = {topic.key: bus.input(topic, _QUEUE, trigger) for topic in component.queues}
        self.inputs: dict[str, Input[Any]] = {topic.key: bus.input(topic) for topic in component.may_read}
        self.inputs |= needed | queued
        self.needed = [self.inputs[key] for key in needed]
        self.triggers = [self.inputs[key] for key in needed | queued]
        self.due = -math.inf
        self.executions = self.failures = self.in_a_row = 0
        self.error = ""

    def step(self, now: float) -> None:
        # A clock that was set back must not silence the component until it has caught up.
        if self.due - max(self.period, _REST) - _ROUNDING <= now < self.due - _ROUNDING:
            return
        if not self.period and not any(opened.waiting for opened in self.triggers):
            return
        if any(opened.newest is None for opened in self.needed):
            return
        on_time = -_ROUNDING <= now - self.due < self.period
        self.due = (self.due if on_time else now) + self.period
        inbox, component = Inbox(), self.component
        for key, opened in self.inputs.items():
            inbox._unread[key], inbox._newest[key] = opened.drain(), opened.newest
        self.executions += 1
        try:
            message = component.execute(now, inbox)
            if message is not None and isinstance(component, ReaderWriter):
                self.bus.publish(component.writes, message)
            self.in_a_row = 0
        except (Exception, SystemExit) as error:
            self.failures, self.in_a_row = self.failures + 1, self.in_a_row + 1
            self.error = f"{type(error).__name__}: {error}"[:200]
            if self.in_a_row >= _PATIENCE:
                self.due = now + max(self.period, _REST)


class ComponentSet:
    """Components that execute as one unit, in their order: a later one reads what an earlier one wrote."""

    def __init__(self, bus: Bus, components: Iterable[Component]) -> None:
        self._wake = threading.Event()
        self._slots = [_Slot(component, bus, self._wake) for component in components]
        self._thread: threading.Thread | None = None
        self._stopping = False

    def step(self, now: float) -> None:
        """Executes whatever is due. The same calls give the same messages."""
        for slot in self._slots:
            slot.step(now)

    def start(self, clock: Callable[[], float] = time.time) -> None:
        """Runs the set on its own thread until `stop`."""
        self._stopping = False
        self._thread = threading.Thread(target=self._run, args=(clock,), name="components", daemon=True)
        self._thread.start()

    def stop(self, timeout: float = 1.0) -> None:
        """A component that hangs is left behind after `timeout` seconds."""
        self._stopping = True
        self._wake.set()
        if self._thread is not None:
            self._thread.join(timeout)

    def health(self) -> list[ComponentHealth]:
        return [
            ComponentHealth(
                slot.component.name, slot.executions, slot.failures, slot.in_a_row > 0, slot.error
            )
            for slot in self._slots
        ]

    def _run(self, clock: Callable[[], float]) -> None:
        while not self._stopping:
            self._wake.clear()
            now = clock()
            self.step(now)
            time.sleep(_SHORTEST_WAIT)
            due = min((slot.due for slot in self._slots if slot.due > now), default=math.inf)
            self._wake.wait(min(max(due - clock(), 0.0), _LONGEST_WAIT))
