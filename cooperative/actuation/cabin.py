"""Gear, lights, wipers, hand brake and horn: each holds its last safe command."""

from cooperative.actuation.calibration import Calibration
from cooperative.actuation.messages import (
    GEAR_DIRECTION,
    Blinker,
    CarFeedback,
    Gear,
    Headlight,
    InterfaceWarning,
    StateCommand,
    Wiper,
)


class Cabin:
    """Lives for one engagement."""

    def __init__(self, calibration: Calibration) -> None:
        self._missing = calibration.not_equipped
        self._standstill = calibration.safety.standstill_speed
        self.gear = Gear.NO_COMMAND
        self.blinker = Blinker.NO_COMMAND if "blinker" in self._missing else Blinker.OFF
        self.headlight = Headlight.NO_COMMAND
        self.wiper = Wiper.NO_COMMAND
        self.hand_brake: bool | None = None
        self.horn = False

    def command(self, state: StateCommand, speed: float, warnings: list[InterfaceWarning]) -> None:
        for name in self._missing:
            if getattr(state, name):
                warnings.append(InterfaceWarning.NOT_EQUIPPED)
                break
        if state.blinker and "blinker" not in self._missing:
            self.blinker = state.blinker
        if state.headlight and "headlight" not in self._missing:
            self.headlight = state.headlight
        if state.wiper and "wiper" not in self._missing:
            self.wiper = state.wiper
        if state.horn is not None and "horn" not in self._missing:
            self.horn = state.horn
        if state.gear and "gear" not in self._missing:
            if self._may_shift(state.gear, speed):
                self.gear = state.gear
            else:
                warnings.append(InterfaceWarning.UNSAFE_SHIFT)
        if state.hand_brake is not None and "hand_brake" not in self._missing:
            if abs(speed) <= self._standstill or not state.hand_brake:
                self.hand_brake = state.hand_brake
            else:
                warnings.append(InterfaceWarning.UNSAFE_HAND_BRAKE)

    def ready_to_push(self, direction: int, feedback: CarFeedback) -> bool:
        """Selects the gear for `direction`, and says whether the throttle may open yet."""
        if self.gear and not GEAR_DIRECTION[self.gear]:  # a commanded PARK or NEUTRAL is left alone
            return False
        if GEAR_DIRECTION[self.gear or feedback.gear] != direction and "gear" not in self._missing:
            self.gear = Gear.DRIVE if direction > 0 else Gear.REVERSE
        return GEAR_DIRECTION[feedback.gear] == direction and not (self.hand_brake or feedback.hand_brake)

    def safe_gear(self, feedback: CarFeedback) -> Gear:
        """The gear to signal. A shift is dropped if the car has begun to roll before the gearbox made it."""
        if self.gear and self.gear != feedback.gear and not self._may_shift(self.gear, feedback.speed):
            self.gear = Gear.NO_COMMAND
        return self.gear

    def _may_shift(self, gear: Gear, speed: float) -> bool:
        return abs(speed) <= self._standstill or GEAR_DIRECTION[gear] * speed > 0

    def show_fault(self) -> None:
        self.horn = False
        if "blinker" not in self._missing:
            self.blinker = Blinker.HAZARD
