"""Rejects, limits or smooths unsafe control commands, and holds the last good one."""

from collections import deque
from math import exp, inf, isfinite

from cooperative.actuation.calibration import Calibration, Safety
from cooperative.actuation.messages import ControlCommand, InterfaceWarning
from cooperative.actuation.response import clamp


class OscillationFilter:
    """Passes a signal untouched, unless it keeps reversing by more than `swing`."""

    def __init__(self, safety: Safety, swing: float) -> None:
        self.active = False
        self._safety = safety
        self._swing = swing
        self._reversals = deque([-inf], maxlen=safety.oscillation_reversals)
        self._trend = 1
        self._extreme = -inf
        self._stamp = 0.0
        self._output = 0.0

    def step(self, stamp: float, value: float, urgent: bool = False) -> float:
        """An urgent value passes whole, and smoothing goes on from it."""
        onward = (value - self._extreme) * self._trend
        if onward > 0:
            self._extreme = value
        elif onward < -self._swing:
            self._extreme, self._trend = value, -self._trend
            self._reversals.append(stamp)
        self.active = stamp - self._reversals[0] <= self._safety.oscillation_window
        if self.active and not urgent:
            value += (self._output - value) * exp((self._stamp - stamp) / self._safety.smoothing_lag)
        self._stamp, self._output = stamp, value
        return value


class CommandScreen:
    """Lives for one engagement."""

    def __init__(self, calibration: Calibration, wheel_angle: float) -> None:
        safety = calibration.safety
        # Until the first command arrives, the car coasts and the wheel stays where the driver left it.
        self.command = ControlCommand(-inf, front_wheel_angle=wheel_angle)
        self.age = 0.0  # s; summed from steps, so that a clock set back cannot put off the timeout
        self.smoothed = False  # whether the command's acceleration oscillates
        self._calibration = calibration
        self._acceleration = OscillationFilter(safety, safety.acceleration_swing)
        self._speed = OscillationFilter(safety, safety.speed_swing)
        self._wheel_angle = OscillationFilter(safety, safety.wheel_angle_swing)

    def accept(
        self, now: float, command: ControlCommand, speed: float, warnings: list[InterfaceWarning]
    ) -> bool:
        """Whether `command` is the one held from now on."""
        calibration, safety = self._calibration, self._calibration.safety
        stamp, reference = command.stamp, command.speed
        acceleration, angle = command.acceleration, command.front_wheel_angle
        if not isfinite(stamp + acceleration + angle + command.rear_wheel_angle + (reference or 0.0)):
            warnings.append(InterfaceWarning.NOT_FINITE)
            return False
        if stamp == self.command.stamp:  # a repeat is no sign of life
            return False
        if stamp < self.command.stamp or abs(now - stamp) >= safety.timeout:
            warnings.append(InterfaceWarning.STALE_COMMAND)
            return False

        if command.rear_wheel_angle:
            warnings.append(InterfaceWarning.REAR_STEERING)
        if abs(angle) > calibration.max_wheel_angle:
            angle = clamp(angle, -calibration.max_wheel_angle, calibration.max_wheel_angle)
            warnings.append(InterfaceWarning.WHEEL_ANGLE_LIMITED)
        direction = -1 if speed < -safety.standstill_speed else 1
        along = acceleration * direction
        limit = calibration.max_acceleration(speed) if along > 0 else calibration.max_deceleration(speed)
        if abs(along) > limit + safety.acceleration_excess:
            # Cut here so that a wild value cannot swamp the filter; the pedals saturate in any case.
            most = max(limit, 0.0) + safety.acceleration_excess
            acceleration = clamp(acceleration, -most, most)
            warnings.append(InterfaceWarning.ACCELERATION_LIMITED)

        emergency = along <= -safety.emergency_deceleration
        acceleration = self._acceleration.step(stamp, acceleration, emergency)
        angle = self._wheel_angle.step(stamp, angle)
        self.smoothed = self._acceleration.active
        if reference is not None:
            reference = self._speed.step(stamp, reference, emergency)
            self.smoothed |= self._speed.active
        if self.smoothed or self._wheel_angle.active:
            warnings.append(InterfaceWarning.OSCILLATION)
        self.command = ControlCommand(stamp, acceleration, angle, 0.0, reference)
        self.age = now - stamp if now > stamp else 0.0
        return True
