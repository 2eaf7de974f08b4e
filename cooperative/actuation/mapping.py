"""From a control command to the pedal reference and the direction that it is meant for."""

from cooperative.actuation.calibration import Calibration
from cooperative.actuation.messages import ControlCommand
from cooperative.actuation.speed import SpeedController, pedal_for


class CommandMapping:
    def __init__(self, calibration: Calibration) -> None:
        self._calibration = calibration
        self._controller: SpeedController | None = None
        self._direction = 0
        self.hold_pedal = pedal_for(calibration, -calibration.speed_control.hold_deceleration, 0.0)

    def step(
        self, dt: float, speed: float, command: ControlCommand, fresh: bool, smoothed: bool
    ) -> tuple[float, int]:
        """The pedal reference, and 1 or -1 for the way in which the throttle is to push."""
        calibration = self._calibration
        standstill = calibration.safety.standstill_speed
        moving = 1 if speed > standstill else -1 if speed < -standstill else 0
        if command.speed is None:
            self._controller = None
            return self._by_table(moving, abs(speed), command.acceleration)

        direction = moving or (-1 if command.speed < 0 else 1)
        if self._controller is None or direction != self._direction:
            self._controller, self._direction = SpeedController(calibration, speed * direction), direction
        reference, acceleration = command.speed * direction, command.acceleration * direction
        if reference < 0:  # the car is moving the wrong way, and must stop first
            reference, acceleration = 0.0, min(acceleration, -calibration.speed_control.hold_deceleration)
        pedal = self._controller.step(dt, speed * direction, reference, acceleration, fresh, smoothed)
        return pedal, direction

    def _by_table(self, moving: int, speed: float, acceleration: float) -> tuple[float, int]:
        """Autoware.Auto's table: throttle if the acceleration adds to the motion or starts it, else brake."""
        if not moving and acceleration == 0:
            return self.hold_pedal, 1
        direction = moving or (1 if acceleration > 0 else -1)
        along = acceleration * direction
        push = along + self._calibration.drivetrain.resistance(speed)
        return pedal_for(self._calibration, push if along > 0 else min(push, 0.0), speed), direction
