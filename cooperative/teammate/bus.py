"""Topics, and the bus that carries them inside one process.

Invariants:
- Publishing never waits for a reader and runs none of its code: it puts the message into bounded queues.
- A reader that falls behind loses its oldest messages, and nobody else notices.
- Messages are frozen, so all readers share one object.
"""

import re
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

T = TypeVar("T")
Q = TypeVar("Q")
R = TypeVar("R")
_NAME = re.compile(r"[a-z0-9_-]+(/[a-z0-9_-]+)*")


def check_name(name: str) -> None:
    if not _NAME.fullmatch(name):
        raise ValueError(f"`{name}` is no name for the bus; use a-z, 0-9, `_` and `-`, in parts between `/`")


@dataclass(frozen=True, eq=False)
class Topic(Generic[T]):
    """A change that an old reader could not decode takes a new `version`, which is part of the key."""

    name: str
    type: type[T]
    about: str = ""
    version: int = 1

    def __post_init__(self) -> None:
        check_name(self.name)

    @property
    def key(self) -> str:
        return f"v{self.version}/{self.name}"


@dataclass(frozen=True, eq=False)
class Service(Generic[Q, R]):
    name: str
    request: type[Q]
    reply: type[R]
    about: str = ""
    version: int = 1

    def __post_init__(self) -> None:
        check_name(self.name)

    @property
    def key(self) -> str:
        return f"v{self.version}/{self.name}"


class NoReplyError(Exception):
    """Nobody serves the request, the server failed, or it took too long."""


class Input(Generic[T]):
    """A standalone input: the newest message of a topic, and up to `depth` that are still unread."""

    def __init__(self, depth: int, wake: threading.Event | None) -> None:
        self.newest: T | None = None
        self.dropped = 0
        self._unread: deque[T] = deque(maxlen=depth)
        self._wake = wake

    @property
    def waiting(self) -> bool:
        return bool(self._unread)

    def drain(self) -> list[T]:
        """The unread messages, oldest first. For one reading thread."""
        return [self._unread.popleft() for _ in range(len(self._unread))]

    def take(self) -> T | None:
        """The newest unread message. Older ones are discarded."""
        unread = self.drain()
        return unread[-1] if unread else None

    def _put(self, message: T) -> None:
        self.dropped += len(self._unread) == self._unread.maxlen
        self.newest = message
        self._unread.append(message)
        if self._wake is not None:
            self._wake.set()


class Output(Generic[T]):
    """A standalone output."""

    def __init__(self, bus: "Bus", topic: Topic[T]) -> None:
        self._bus, self._topic = bus, topic

    def write(self, message: T) -> None:
        self._bus.publish(self._topic, message)


class Bus:
    """One car's bus. Any thread may use it."""

    def __init__(self) -> None:
        self._inputs: dict[str, tuple[Input[Any], ...]] = {}  # replaced whole, so publishing takes no lock
        self._newest: dict[str, Any] = {}
        self._servers: dict[str, Callable[[Any], Any]] = {}
        self._lock = threading.Lock()

    def publish(self, topic: Topic[T], message: T) -> None:
        if not isinstance(message, topic.type):
            raise TypeError(f"`{topic.name}` carries {topic.type.__name__}, not {type(message).__name__}")
        self._deliver(topic.key, message)

    def newest(self, topic: Topic[T]) -> T | None:
        """The last message that this bus has carried. From other processes, only once an input is open."""
        message: T | None = self._newest.get(topic.key)
        return message

    def input(self, topic: Topic[T], depth: int = 1, wake: threading.Event | None = None) -> Input[T]:
        """`wake` is set whenever a message arrives. `newest` starts with the topic's last message."""
        opened = Input[T](depth, wake)
        with self._lock:
            opened.newest = self._newest.get(topic.key)
            self._inputs[topic.key] = (*self._inputs.get(topic.key, ()), opened)
        return opened

    def output(self, topic: Topic[T]) -> Output[T]:
        return Output(self, topic)

    def serve(self, service: Service[Q, R], handler: Callable[[Q], R]) -> None:
        """`handler` runs on the thread of whoever asks, or on the transport's."""
        self._servers[service.key] = handler

    def request(self, service: Service[Q, R], question: Q, timeout: float = 1.0) -> R:
        """`timeout` bounds the wait for another process, in seconds."""
        if service.key not in self._servers:
            raise NoReplyError(f"nobody serves `{service.name}`")
        try:
            reply: R = self._servers[service.key](question)
        except Exception as error:
            raise NoReplyError(f"`{service.name}` failed: {error}") from error
        return reply

    def close(self) -> None:
        """Nothing to release in one process."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _deliver(self, key: str, message: object) -> None:
        self._newest[key] = message
        for opened in self._inputs.get(key, ()):
            opened._put(message)
