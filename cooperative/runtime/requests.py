"""The driver's buttons, and requests from other threads, as one request a step."""

import math
from collections import deque
from typing import Any

from msgspec.structs import asdict

from cooperative.actuation import Mode
from cooperative.devices.canbus.car_reader import Wishes
from cooperative.stack import DriverRequest

_DEFAULTS = asdict(DriverRequest())
_LONGEST_WAIT = 0.5  # s from a press; after that the driver no longer expects the car to engage


class Requests:
    def __init__(self) -> None:
        self.waiting: deque[tuple[float, DriverRequest]] = deque(maxlen=1000)  # with the time of asking
        self._last = Wishes()
        self._pressed_at = -math.inf  # of a request to engage whose second half is still to be sent

    def take(self, now: float, wishes: Wishes | None, mode: Mode | None) -> DriverRequest:
        """`wishes` are the latest from the car's buttons, and `mode` is the interface's."""
        last, wishes = self._last, wishes or self._last
        self._last = wishes
        fields = {"set_speed_rate": wishes.set_speed_rate, "brake": wishes.test_brake}
        fields |= {"station_id": wishes.pseudonym}
        # A knob that stands still must not undo a speed that was set elsewhere.
        fields |= {"set_speed": None if wishes.set_speed == last.set_speed else wishes.set_speed}
        asked: dict[str, Any] = _DEFAULTS | fields
        engage_at = wishes.engage_at if wishes.engage_at > last.engage_at else -math.inf
        cancel = wishes.cancel_at > last.cancel_at
        for _ in range(len(self.waiting)):
            time, request = self.waiting.popleft()
            asked |= {key: value for key, value in asdict(request).items() if value != _DEFAULTS[key]}
            engage_at, cancel = time if request.engage else engage_at, cancel or request.engage is False
        asked["engage"] = self._engage(now, engage_at, cancel, mode)
        return DriverRequest(**asked)

    def _engage(self, now: float, pressed_at: float, cancel: bool, mode: Mode | None) -> bool | None:
        """The interface takes a request to engage only after MANUAL, so a press spans two steps."""
        earlier, self._pressed_at = self._pressed_at, -math.inf
        if cancel:
            return False
        if now - earlier < _LONGEST_WAIT:
            return True
        if now - pressed_at >= _LONGEST_WAIT:
            return None
        if mode == Mode.AUTONOMOUS:
            return True
        self._pressed_at = pressed_at
        return False
