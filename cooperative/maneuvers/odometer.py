"""Dead reckoning. Within a manoeuvre it is smoother than GNSS, and it works between high walls."""

import cmath
import math

from cooperative.actuation import Odometry
from cooperative.geo.geometry import Geometry
from cooperative.maneuvers.frames import Pose

_LONGEST_STEP = 0.5  # s; a clock that jumps must not move the car


class Odometer:
    """The frame is that of the car when the odometer was made."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self._axle, self._heading = complex(-geometry.centre_to_rear_axle), 0.0
        self._last: Odometry | None = None

    def step(self, now: float, odometry: Odometry) -> Pose:
        """The centre of the car at `now`, which may be a little after the odometry's stamp."""
        if not math.isfinite(odometry.stamp + odometry.speed + odometry.front_wheel_angle):
            odometry = Odometry(now)
        last, self._last = self._last or odometry, odometry
        speed, wheel = (
            (last.speed + odometry.speed) / 2,
            (last.front_wheel_angle + odometry.front_wheel_angle) / 2,
        )
        self._axle, self._heading = self._advanced(odometry.stamp - last.stamp, speed, wheel)
        axle, heading = self._advanced(now - odometry.stamp, odometry.speed, odometry.front_wheel_angle)
        centre = axle + cmath.rect(self._geometry.centre_to_rear_axle, heading)
        return Pose(centre.real, centre.imag, heading)

    def _advanced(self, dt: float, speed: float, wheel_angle: float) -> tuple[complex, float]:
        distance = speed * min(max(dt, 0.0), _LONGEST_STEP)
        turn = distance * math.tan(wheel_angle) / self._geometry.wheelbase
        return self._axle + distance * cmath.rect(1, self._heading + turn / 2), self._heading + turn
