"""Where the car is, by dead reckoning and the lidar. That is smoother than GNSS, and works between walls.

The wheels give the distance. The heading comes from laying each scan on an earlier one, since a real car
turns more or less than its profile says. How much more or less is learnt on the way.
"""

import cmath
import math

from cooperative.actuation import Odometry
from cooperative.geo.geometry import Geometry
from cooperative.maneuvers.frames import Points, Pose
from cooperative.maneuvers.matching import Surfaces

_LONGEST_STEP = 0.5  # s; a clock that jumps must not move the car
_RADII = (0.4, 0.25, 0.2)  # m to the closest point, a round each
_SCATTER = 0.05  # m by which a return from a standing thing may miss its surface
_REFERENCE_REACH = 2.0  # m that the car drives before a newer scan is matched to
_LEAST_WAY = 0.01  # m between two matches; a car that stands must not wander
_MOST_ERROR = 0.5  # of the gain; a match that asks for more has been misled
_MOST_VEERING = 0.02  # 1/m with the wheel straight, likewise
_TURN_STD = 0.004  # rad, of a match's heading against the steering's between two scans


class Odometer:
    """The frame is that of the car when the odometer was made."""

    def __init__(self, geometry: Geometry, steering_error: float = 0.0) -> None:
        """`steering_error` is the share by which the gain may be off at first, taken as two deviations."""
        self._geometry = geometry
        self.gain = 1.0  # the true angle of the front wheels over the reported one
        self._gain_variance = (steering_error / 2) ** 2
        self._axle, self._heading = complex(-geometry.centre_to_rear_axle), 0.0
        self._last: Odometry | None = None
        self._reference: Surfaces | None = None
        self._since_reference = self._since_match = 0.0  # m
        self._turn_by_gain = 0.0  # rad that the car would have turned more since the match, for 1 of gain

    @property
    def least_gain(self) -> float:
        """What a plan can count on."""
        return self.gain - 2 * math.sqrt(self._gain_variance)

    def step(self, now: float, odometry: Odometry, hits: Points | None = None) -> Pose:
        """The centre of the car at `now`, which may be a little after the odometry's stamp.

        `hits` are those of a scan that was taken at `now`.
        """
        if not math.isfinite(odometry.stamp + odometry.speed + odometry.front_wheel_angle):
            odometry = Odometry(now)
        last, self._last = self._last or odometry, odometry
        distance = _covered(odometry.stamp - last.stamp, (last.speed + odometry.speed) / 2)
        wheel = (last.front_wheel_angle + odometry.front_wheel_angle) / 2
        self._axle, self._heading = self._advanced(distance, wheel)
        self._since_reference += abs(distance)
        self._since_match += abs(distance)
        self._turn_by_gain += distance * wheel / math.cos(self.gain * wheel) ** 2 / self._geometry.wheelbase
        axle, heading = self._advanced(
            _covered(now - odometry.stamp, odometry.speed), odometry.front_wheel_angle
        )
        centre = axle + cmath.rect(self._geometry.centre_to_rear_axle, heading)
        pose = Pose(centre.real, centre.imag, heading)
        return pose if hits is None else self._sighted(pose, hits)

    def _advanced(self, distance: float, wheel_angle: float) -> tuple[complex, float]:
        turn = distance * math.tan(self.gain * wheel_angle) / self._geometry.wheelbase
        return self._axle + distance * cmath.rect(1, self._heading + turn / 2), self._heading + turn

    def _sighted(self, reckoned: Pose, hits: Points) -> Pose:
        if self._reference is not None and self._since_match < _LEAST_WAY:
            return reckoned
        found = None if self._reference is None else self._reference.fit(hits, reckoned, _RADII, _SCATTER)
        pose = reckoned
        if found is not None:
            # The match's place is not taken: along a corridor, a van that passes would drag it away.
            most = _MOST_ERROR * abs(self._turn_by_gain) + _MOST_VEERING * self._since_match
            turn = min(max(found.heading - reckoned.heading, -most), most)
            self._heading += turn
            self._learn(turn)
            centre = reckoned.outward(self._geometry.centre_to_rear_axle * (cmath.rect(1, turn) - 1))
            pose = Pose(centre.real, centre.imag, reckoned.heading + turn)
        if found is None or self._since_reference > _REFERENCE_REACH:
            self._reference, self._since_reference = Surfaces(pose.outward(hits)), 0.0
        self._since_match = self._turn_by_gain = 0.0
        return pose

    def _learn(self, missed_turn: float) -> None:
        """A Kalman filter on the gain alone."""
        slope, variance = self._turn_by_gain, self._gain_variance
        weight = variance * slope / (variance * slope**2 + _TURN_STD**2)
        self.gain = min(max(self.gain + weight * missed_turn, 1 - _MOST_ERROR), 1 + _MOST_ERROR)
        self._gain_variance *= 1 - weight * slope


def _covered(dt: float, speed: float) -> float:
    return speed * min(max(dt, 0.0), _LONGEST_STEP)
