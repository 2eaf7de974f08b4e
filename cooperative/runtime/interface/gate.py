"""The vehicle interface between its CAN reader and writer. It reads no clock and opens no device."""

import math
from collections.abc import Callable, Sequence

from msgspec.structs import replace

from cooperative.actuation import InterfaceWarning, Mode, VehicleInterface
from cooperative.actuation.steering_motor import SteeringMotor
from cooperative.devices.canbus.bus import Frame
from cooperative.devices.canbus.car_writer import quantities
from cooperative.devices.canbus.database import DbcMessages
from cooperative.events import Event
from cooperative.runtime.interface.kit import Kit
from cooperative.runtime.interface.wire import Commands, VehicleNews, Wiring
from cooperative.runtime.interface.wiring import connect

_QUIET = 2.0  # s without a warning, after which it is told again
_LAPSE = 1.0  # s out of touch with the car, after which its actuators have let go by themselves
_FIRST_FRAMES = 1.0  # s from the start in which the car is not yet expected to have told everything
_NOTHING = (Commands(None, None),)


class Gate:
    def __init__(self, wiring: Wiring, dbc: DbcMessages) -> None:
        calibration = self._calibration = wiring.calibration
        self.reader, self.writer = connect(wiring, dbc)
        self._listens_only = not wiring.commands
        self._steering_offset = wiring.corrections.steering_offset
        self._kit = Kit(self.reader, self.writer, calibration.safety.kit_timeout)
        self._interface = VehicleInterface(calibration)
        self._motor = SteeringMotor(calibration.steering)
        self._time: float | None = None
        self._starting_until: float | None = None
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
        kit = self._kit
        let_go = "the car was out of reach, and stays the driver's" if given_back else kit.lets_go(now)
        if self._listens_only or let_go:
            feedback = replace(feedback, pedal_switch=False)
        if kit.is_cut_off(now):
            feedback = replace(feedback, fault=True)
        warnings: dict[InterfaceWarning, None] = {}
        for command in commands or _NOTHING:
            state = command.state
            if state is not None and now - state.stamp > self._calibration.safety.timeout:
                # Whoever asked to engage that long ago may no longer be ready for it.
                state = None if state.mode == Mode.AUTONOMOUS else state
            outputs = self._interface.step(now, feedback, command.control, kit.screen(now, state))
            warnings |= dict.fromkeys(outputs.warnings)
        encoder = self.reader.last("steering_motor_position")
        motor = self._motor.step(dt, outputs.signals, feedback.steering_wheel_angle, encoder)
        signals = outputs.signals
        told = replace(signals, steering_wheel_angle=signals.steering_wheel_angle + self._steering_offset)
        wanted = quantities(told, motor, self._calibration, outputs.odometry.speed, kit.is_clearing(now))
        self.writer.write(now, wanted, send)
        self._enabled = signals.enabled
        kit.note(now, signals.enabled)
        if kit.is_awaited and outputs.report.mode == Mode.AUTONOMOUS:
            outputs = replace(outputs, report=replace(outputs.report, mode=Mode.MANUAL))
        events = []
        if let_go:
            warnings.pop(InterfaceWarning.SWITCH_OFF, None)
            events.append(Event("health", "vehicle interface", let_go))
        events += self._events(now, outputs.report.mode, warnings)
        reader = self.reader
        return VehicleNews(outputs, reader.take_wheels(), reader.wishes(now), events, reader.controls(now))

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
        if self._starting_until is None:
            self._starting_until = now + _FIRST_FRAMES
        if InterfaceWarning.BAD_FEEDBACK not in warnings:  # from here on, a missing signal is a lost one
            self._starting_until = -math.inf
        for warning in warnings:
            lost = self.reader.lost(now) if warning is InterfaceWarning.BAD_FEEDBACK else None
            if lost and now < self._starting_until:
                continue
            if now - self._warned_at.get(warning, -math.inf) > _QUIET:
                reason = f"the car does not tell {', '.join(lost)}" if lost else self._kit.explain(warning)
                events.append(Event("health", "vehicle interface", reason))
            self._warned_at[warning] = now
        if mode != self._mode:
            self._mode = mode
            events.append(Event("health", f"mode {mode.name.lower().replace('_', ' ')}"))
        return events
