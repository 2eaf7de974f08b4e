"""The vehicle interface between its CAN reader and writer. It reads no clock and opens no device."""

import math
from collections.abc import Callable, Sequence

from msgspec.structs import replace

from cooperative.actuation import InterfaceWarning, Mode, VehicleInterface
from cooperative.actuation.steering_motor import SteeringMotor
from cooperative.devices.canbus.bus import Frame
from cooperative.devices.canbus.car_reader import CarReader
from cooperative.devices.canbus.car_writer import CarWriter, quantities
from cooperative.devices.canbus.database import DbcMessages
from cooperative.errors import InputError
from cooperative.events import Event
from cooperative.runtime.interface.wire import Commands, VehicleNews, Wiring

_QUIET = 2.0  # s without a warning, after which it is told again
_LAPSE = 1.0  # s out of touch with the car, after which its actuators have let go by themselves
_NOTHING = (Commands(None, None),)
_NEEDED = {
    "a pedal or the acceleration": {
        "pedal",
        "brake",
        "acceleration",
        "brake_pressure",
        "brake_motor_position",
    },
    "the steering": {
        "steering_wheel_angle",
        "front_wheel_angle",
        "steering_torque",
        "steering_motor_position",
    },
}


class Gate:
    def __init__(self, wiring: Wiring, dbc: DbcMessages) -> None:
        calibration = self._calibration = wiring.calibration
        self.reader = CarReader(dbc, wiring.signals, calibration, wiring.wheelbase)
        self.writer = CarWriter(dbc, wiring.commands, calibration)
        self._listens_only = not wiring.commands
        if wiring.commands:
            if missing := self.reader.missing_to_drive():
                raise InputError(f"signals: a car that is commanded must also tell {'; '.join(missing)}")
            for what, ways in _NEEDED.items():
                if not ways & self.writer.carried:
                    raise InputError(f"commands: none carries {what}; send one of {', '.join(sorted(ways))}")
            if not self.writer.can_let_go_of(_NEEDED["the steering"]):
                raise InputError(
                    "commands: nothing releases the steering for the driver;"
                    ' send `enabled` too, or give the command when = "engaged"'
                )
        self._interface = VehicleInterface(calibration)
        self._motor = SteeringMotor(calibration.steering)
        self._time: float | None = None
        self._mode: Mode | None = None
        self._enabled = self._lapsed = False
        self._heard_at = -math.inf
        self._warned_at: dict[InterfaceWarning, float] = {}

    def step(
        self, now: float, commands: Sequence[Commands], send: Callable[[str, Frame], bool]
    ) -> VehicleNews:
        """`commands` are all that came since the last step, so that no change of mode is missed."""
        dt, self._time = now - (self._time or now), now
        feedback = self.reader.feedback(now)
        given_back = self._returns_after_a_lapse(feedback.speed)
        if self._listens_only or given_back:
            feedback = replace(feedback, pedal_switch=False)
        warnings: dict[InterfaceWarning, None] = {}
        for command in commands or _NOTHING:
            state = command.state
            if state is not None and now - state.stamp > self._calibration.safety.timeout:
                # Whoever asked to engage that long ago may no longer be ready for it.
                state = None if state.mode == Mode.AUTONOMOUS else state
            outputs = self._interface.step(now, feedback, command.control, state)
            warnings |= dict.fromkeys(outputs.warnings)
        encoder = self.reader.last("steering_motor_position")
        motor = self._motor.step(dt, outputs.signals, feedback.steering_wheel_angle, encoder)
        speed = outputs.odometry.speed
        self.writer.write(now, quantities(outputs.signals, motor, self._calibration, speed), send)
        self._enabled = outputs.signals.enabled
        if given_back:
            warnings.pop(InterfaceWarning.SWITCH_OFF, None)
        events = [
            Event("health", "vehicle interface", "the car was out of reach, and stays the driver's")
        ] * given_back
        events += self._events(now, outputs.report.mode, warnings)
        return VehicleNews(outputs, self.reader.take_wheels(), self.reader.wishes(now), events)

    def _returns_after_a_lapse(self, speed: float) -> bool:
        """A driver may have taken over unseen, so a moving car is not seized again."""
        before, self._heard_at = self._heard_at, self.reader.heard_at
        self._lapsed |= self._enabled and self._heard_at - before > _LAPSE
        if not (self._lapsed and math.isfinite(speed)):
            return False
        self._lapsed = False
        return abs(speed) > self._calibration.safety.standstill_speed

    def _events(self, now: float, mode: Mode, warnings: dict[InterfaceWarning, None]) -> list[Event]:
        events = []
        for warning in warnings:
            if now - self._warned_at.get(warning, -math.inf) > _QUIET:
                lost = self.reader.lost(now) if warning is InterfaceWarning.BAD_FEEDBACK else None
                reason = f"the car does not tell {', '.join(lost)}" if lost else warning.value
                events.append(Event("health", "vehicle interface", reason))
            self._warned_at[warning] = now
        if mode != self._mode:
            self._mode = mode
            events.append(Event("health", f"mode {mode.name.lower().replace('_', ' ')}"))
        return events
