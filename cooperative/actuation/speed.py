"""The speed controller, and the integrator that makes its reference from an acceleration.

Speeds and accelerations here are measured along the direction of travel, so no speed is negative.

The paper's law is `pedal = K(error, speed) * error`. Its brake gain closes a loop of about 9/s, which
rings or diverges behind a lag of some tenths of a second. Feed-forward mode therefore takes the pedal from
the commanded acceleration, and feeds back only the error against the modelled response, which is zero for
a car that matches its calibration. The feedback adds no lag of its own, and its gain can be small.
"""

from math import exp, isfinite, isnan

from cooperative.actuation.calibration import Calibration
from cooperative.actuation.response import LaggedMotion, clamp

# m/s of error that anti-windup always allows, so that it does not rectify the speed sensor's noise.
_WINDUP_SLACK = 0.08


def _gain_cap(calibration: Calibration) -> float:
    """The highest feedback gain that does not ring, in 1/s."""
    settings = calibration.speed_control
    return settings.loop_gain / (calibration.lag + calibration.delay + settings.error_lag)


def pedal_for(calibration: Calibration, push: float, speed: float) -> float:
    """The pedal reference at which the engine (positive) or the brake (negative) gives `push` m/s²."""
    if push > 0:
        share = push / calibration.drivetrain.full_throttle(speed)
        return calibration.accelerator.travel(share) if share < 1 else 1.0
    share = push / calibration.brake.deceleration
    return share if share > -1 else -1.0


class SpeedReference:
    """Integrates commanded accelerations into the `speed` of a control command."""

    def __init__(self, calibration: Calibration) -> None:
        self._calibration = calibration
        self._gain = _gain_cap(calibration)
        self.reset()

    def reset(self) -> None:
        """Start again from the next measured speed. Call it for as long as the car is not engaged."""
        self._model: LaggedMotion | None = None
        self._reference = 0.0
        self._acceleration = 0.0

    def step(self, dt: float, acceleration: float, measured_speed: float) -> float:
        """The reference for now, `dt` after the last call. `acceleration` counts from now on."""
        calibration = self._calibration
        settings = calibration.speed_control
        speed = max(measured_speed, 0.0) if isfinite(measured_speed) else self._reference
        if self._model is None:
            self._model = LaggedMotion(calibration.lag, calibration.delay, speed)
            self._reference, dt = speed, 0.0
        held = self._acceleration
        lowest, highest = -calibration.max_deceleration(speed), calibration.max_acceleration(speed)
        # The interface rejects a NaN command; it must not live on in the integrator.
        self._acceleration = held if isnan(acceleration) else clamp(acceleration, lowest, highest)

        # Anti-windup: the error may be no larger than the pedals can still answer.
        if settings.mode == "adaptive-proportional":
            low, high = speed - 1 / settings.gain(-1, speed), speed + 1 / settings.gain(1, speed)
            reference = clamp(self._reference + held * dt, low, high)
        else:
            model, most = self._model, settings.max_correction
            model.advance(dt, held)
            below = clamp(self._acceleration - lowest, 0.0, most) / self._gain + _WINDUP_SLACK
            above = clamp(highest - self._acceleration, 0.0, most) / self._gain + _WINDUP_SLACK
            model.speed = clamp(model.speed, speed - below, speed + above)
            reference = model.speed + model.speed_to_come
        self._reference = reference if reference > 0 else 0.0
        return self._reference


class SpeedController:
    """Turns a speed reference and an acceleration into one pedal reference."""

    def __init__(self, calibration: Calibration, speed: float) -> None:
        self._calibration = calibration
        self._gain_cap = _gain_cap(calibration)
        self._model = LaggedMotion(calibration.lag, calibration.delay, max(speed, 0.0))
        self._acceleration = 0.0
        self._error = 0.0
        self._braking = False
        self._holding = False

    def step(
        self, dt: float, speed: float, reference: float, acceleration: float, fresh: bool, smoothed: bool
    ) -> float:
        """`fresh`: the command arrived in this step. `smoothed`: it has passed the oscillation filter."""
        calibration = self._calibration
        settings = calibration.speed_control
        if self._holding:
            self._holding = reference <= settings.hold_speed and acceleration <= settings.pull_away
        else:
            near_rest = speed <= settings.hold_speed and reference <= settings.hold_speed / 2
            self._holding = near_rest and acceleration <= 0

        if settings.mode == "adaptive-proportional":
            error = reference - speed
            pedal = clamp(settings.gain(error, speed) * error, -1.0, 1.0)
        else:
            pedal = self._feed_forward(dt, speed, reference, acceleration, fresh, smoothed)
        if self._holding:
            self._braking = True
            return min(pedal, pedal_for(calibration, -settings.hold_deceleration, 0.0))
        return pedal

    def _feed_forward(
        self, dt: float, speed: float, reference: float, acceleration: float, fresh: bool, smoothed: bool
    ) -> float:
        calibration, model = self._calibration, self._model
        settings, full_brake = calibration.speed_control, calibration.brake.deceleration
        full_throttle = calibration.drivetrain.full_throttle(speed)
        resistance = calibration.drivetrain.resistance(speed)

        model.advance(dt, self._acceleration)
        self._acceleration = clamp(acceleration, -full_brake - resistance, full_throttle - resistance)
        if fresh:
            expected = max(reference - model.speed_to_come, 0.0)
            # A reference stops at 0 while the car is still braking, and is then only an upper bound.
            model.speed = expected if reference > 0 else min(model.speed, expected)
        self._error += (model.speed - speed - self._error) * (1 - exp(-dt / settings.error_lag))

        error = self._error
        gain = settings.gain(error, speed) * (full_throttle if error > 0 else full_brake)
        # The reference of a smoothed command still holds the swings; it must not undo the braking.
        most = 0.0 if smoothed else settings.max_correction
        correction = clamp(clamp(gain, 0.0, self._gain_cap) * error, -settings.max_correction, most)
        push = self._acceleration + correction + resistance

        if abs(push) > settings.changeover:
            self._braking = push < 0
        return pedal_for(calibration, push, speed) if self._braking == (push < 0) else 0.0
