"""Hands each step to whoever watches. Each consumer has a thread, so that none can delay a step."""

import threading
from collections import deque
from collections.abc import Callable

from cooperative.devices.reopening import Notices, describe
from cooperative.events import Event
from cooperative.stack import Inputs, Outputs

Consumer = Callable[[float, Inputs, Outputs], object]
_LAST_WORDS = 1.0  # s that a consumer gets to finish


class Feed:
    """A consumer that falls more than `backlog` steps behind loses the oldest. One that raises goes on."""

    def __init__(self, consumer: Consumer, notices: Notices, backlog: int) -> None:
        self._consumer, self._notices = consumer, notices
        self._steps: deque[tuple[float, Inputs, Outputs]] = deque(maxlen=backlog)
        self._news = threading.Event()
        self._closed = self._failed = False
        self._thread = threading.Thread(target=self._serve, name="consumer", daemon=True)
        self._thread.start()

    def offer(self, now: float, inputs: Inputs, outputs: Outputs) -> None:
        self._steps.append((now, inputs, outputs))
        self._news.set()

    def close(self) -> None:
        self._closed = True
        self._news.set()
        self._thread.join(_LAST_WORDS)

    def _serve(self) -> None:
        while self._steps or not self._closed:
            if not self._steps:
                self._news.wait()
                self._news.clear()
                continue
            try:
                self._consumer(*self._steps.popleft())
            except Exception as error:  # no watcher may end a drive
                if not self._failed:
                    self._notices.append(Event("health", "a consumer failed", describe(error)))
                self._failed = True
