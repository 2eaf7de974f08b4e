"""A simulated car on a level road, driven by the signals that a real one would get.

The net force (engine less brake, drag and rolling resistance) passes a dead time and a first-order lag, as
in Plexe. Sideways it is a kinematic single-track model: the rear axle moves along the heading.
"""

from dataclasses import dataclass
from math import cos, exp, sin, tan

from cooperative.actuation import (
    ActuatorSignals,
    Blinker,
    Calibration,
    CarFeedback,
    DriverControls,
    Gear,
    Headlight,
    Wiper,
)
from cooperative.actuation.messages import GEAR_DIRECTION
from cooperative.actuation.response import LaggedMotion, clamp, turn_wheel
from cooperative.geo.angles import wrap_angle
from cooperative.geo.geometry import Geometry

_PARKING_DECELERATION = 2.0  # m/s², of the hand brake or of PARK
_UNTOUCHED = DriverControls()


@dataclass(slots=True)
class Driver:
    """The person at the wheel. Set a field to act."""

    accelerator: float = 0.0  # share of the pedal's travel
    brake: float = 0.0  # share of the highest pressure
    steering_wheel_angle: float | None = None  # rad; a hand on the wheel beats the motor
    steering_switch: bool = True
    pedal_switch: bool = True
    controls: DriverControls = _UNTOUCHED


class Plant:
    """Starts in DRIVE with both switches on, running straight at a steady `speed`.

    `x, y` are the centre of the box; `speed` and `acceleration` are along the heading, negative backwards.
    `load` is the true mass over the calibrated mass.
    """

    def __init__(
        self,
        geometry: Geometry,
        calibration: Calibration,
        x: float,
        y: float,
        heading: float,
        speed: float,
        *,
        load: float = 1.0,
    ) -> None:
        self.geometry = geometry
        self.calibration = calibration
        self.x, self.y, self.heading, self.speed = x, y, heading, speed
        self.acceleration = self.yaw_rate = self.steering_wheel_angle = 0.0
        self.driver = Driver()
        self.gear = Gear.DRIVE if speed >= 0 else Gear.REVERSE
        self.blinker, self.headlight, self.wiper = Blinker.OFF, Headlight.OFF, Wiper.OFF
        self.hand_brake = self.horn = False
        self._load = load
        self._direction = GEAR_DIRECTION[self.gear]
        self._motion = LaggedMotion(calibration.lag, calibration.delay, abs(speed))
        self._pressure = 0.0
        self._hand_brake_set = False

    def advance(self, dt: float, signals: ActuatorSignals) -> None:
        """Move on by `dt` with `signals` held."""
        self._work_cabin(signals)
        distance = self._roll(dt, signals)
        before = self.steering_wheel_angle
        self._steer(dt, signals)

        ratio, wheelbase = self.calibration.steering.ratio, self.geometry.wheelbase
        turn = distance * tan((before + self.steering_wheel_angle) / (2 * ratio)) / wheelbase
        # The rear axle covers the chord of its arc, and the centre swings sideways about it.
        sideways = 2 * self.geometry.centre_to_rear_axle * sin(turn / 2)
        forward = distance * (1 - turn * turn / 24)
        east, north = cos(self.heading + turn / 2), sin(self.heading + turn / 2)
        self.x += forward * east - sideways * north
        self.y += forward * north + sideways * east
        self.heading = wrap_angle(self.heading + turn)
        self.yaw_rate = self.speed * tan(self.steering_wheel_angle / ratio) / wheelbase

    def feedback(self) -> CarFeedback:
        """Exact; the simulator's sensors add the noise."""
        driver = self.driver
        released, floored = self.calibration.accelerator.voltage_a
        return CarFeedback(
            self.speed,
            self.steering_wheel_angle,
            released + (floored - released) * driver.accelerator,
            self._pressure,
            self.gear,
            driver.steering_switch,
            driver.pedal_switch,
            self.blinker,
            self.headlight,
            self.wiper,
            self.hand_brake,
            self.horn,
            None,
            driver.controls,
        )

    def wheel_speeds(self) -> tuple[float, float]:
        """Rear left and rear right, in m/s."""
        difference = self.yaw_rate * self.geometry.track / 2
        return self.speed - difference, self.speed + difference

    def _work_cabin(self, signals: ActuatorSignals) -> None:
        driver = self.driver.controls
        self.gear = driver.gear or signals.gear or self.gear
        self.blinker = driver.blinker or signals.blinker or self.blinker
        self.headlight = driver.headlight or signals.headlight or self.headlight
        self.wiper = driver.wiper or signals.wiper or self.wiper
        self.horn = driver.horn or signals.horn
        if signals.hand_brake is not None:
            self._hand_brake_set = signals.hand_brake
        self.hand_brake = driver.hand_brake or self._hand_brake_set

    def _roll(self, dt: float, signals: ActuatorSignals) -> float:
        calibration, driver, motion = self.calibration, self.driver, self._motion
        accelerator, brake, drivetrain = calibration.accelerator, calibration.brake, calibration.drivetrain
        travel, max_pressure = driver.accelerator, brake.max_pressure
        pressure = driver.brake * max_pressure
        if signals.enabled and driver.pedal_switch:
            # Like an engine controller, believe the lower of the two channels.
            (released_a, floored_a), (released_b, floored_b) = accelerator.voltage_a, accelerator.voltage_b
            travel_a = (signals.voltage_a - released_a) / (floored_a - released_a)
            travel_b = (signals.voltage_b - released_b) / (floored_b - released_b)
            travel = clamp(travel_a if travel_a < travel_b else travel_b, 0.0, 1.0)
            pulled = brake.pressure(signals.brake_motor_position)
            pressure = pulled if pulled > pressure else pressure
        self._pressure = pressure + (self._pressure - pressure) * exp(-dt / brake.pressure_lag)

        geared = GEAR_DIRECTION[self.gear]
        if geared and motion.speed == 0:
            self._direction = geared
        push = accelerator.push(travel) * drivetrain.full_throttle(motion.speed) * geared * self._direction
        push -= brake.deceleration * pressure / max_pressure
        if self.hand_brake or (not geared and self.gear == Gear.PARK):
            push -= _PARKING_DECELERATION
        distance = motion.advance(dt, push / self._load - drivetrain.resistance(motion.speed, self._load))
        self.speed, self.acceleration = motion.speed * self._direction, motion.acceleration * self._direction
        return distance * self._direction

    def _steer(self, dt: float, signals: ActuatorSignals) -> None:
        target, steering = self.driver.steering_wheel_angle, self.calibration.steering
        if target is None:
            if not (signals.enabled and self.driver.steering_switch):
                return
            target = signals.steering_wheel_angle
        lock = self.calibration.max_wheel_angle * steering.ratio
        self.steering_wheel_angle = turn_wheel(
            self.steering_wheel_angle, clamp(target, -lock, lock), dt, steering.lag, steering.max_rate
        )
