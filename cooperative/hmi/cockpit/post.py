"""One car as the pages know it."""

import math
import time
from collections.abc import Callable

from cooperative.teammate import topics
from cooperative.teammate.crew import Teammate
from cooperative.teammate.data.cockpit import CarStatus, Order
from cooperative.teammate.link import FaultKind, Switch

STALE = 0.5  # s without a step


class Post:
    """Without `forward` the car can only be watched, as in a replay. `switch` is a convoy's."""

    def __init__(
        self,
        label: str,
        teammate: Teammate,
        forward: Callable[[], None] | None = None,
        switch: Callable[[Switch], None] | None = None,
    ) -> None:
        self.label, self.teammate, self.forward, self.switch = label, teammate, forward, switch
        self.faults: frozenset[FaultKind] = frozenset()
        self.viewers = 0
        self.first_stamp: int | None = None  # ms, of the first step
        self._stepped_at = -math.inf

    @property
    def age(self) -> float:
        return time.monotonic() - self._stepped_at

    def step(self, status: CarStatus) -> None:
        self._stepped_at = time.monotonic()
        if self.first_stamp is None:
            self.first_stamp = status.timestamp
        self.teammate.step(status)

    def order(self, order: Order) -> str:
        """Why it was not sent, or nothing. An order must not wait for a silent car, and surprise later."""
        if self.forward is None:
            return "A replay takes no commands."
        if self.age > STALE:
            return "The car is not answering. Nothing was sent."
        self.teammate.bus.publish(topics.ORDER, order)
        self.forward()
        return ""
