"""One other vehicle: an EKF that fuses its CAMs with radar echoes.

The two extra states are the bias of its CAM positions against our radar, east and north. A CAM measures
position plus bias and an echo measures position, so a vehicle that is only heard keeps an honest uncertainty,
and one that has been seen stays corrected after it leaves the beam.
"""

import math

import msgspec
import numpy as np

from cooperative.geo.angles import from_local, to_local, wrap_angle
from cooperative.geo.box import Box
from cooperative.its import Awareness
from cooperative.perception import motion
from cooperative.perception.kalman import CtraFilter
from cooperative.perception.measurements import RadarView
from cooperative.perception.motion import HEADING, SPEED, X, Y
from cooperative.perception.settings import TrackingSettings

BIAS_EAST, BIAS_NORTH = 6, 7
MOVING = 1.5  # m/s; below it a radar's velocity gives no heading
_TRUSTED_MOTION = 1.0  # s for which a turn or an acceleration is extrapolated; after that, straight on
_UNKNOWN = 1e3  # the deviation of what a message leaves unavailable
_NEVER = -math.inf


class Echo(msgspec.Struct, frozen=True):
    """A radar object in UTM. Its deviations are along and across the beam's axis."""

    id: tuple[int, int]  # the radar, and that radar's number for the object
    view: RadarView
    x: float
    y: float
    east_speed: float
    north_speed: float
    along_std: float
    across_std: float
    speed_std: float
    across_speed_std: float
    length: float | None


class Track:
    def __init__(self, key: int, kalman: CtraFilter, settings: TrackingSettings) -> None:
        self.key = key
        self.station_id: int | None = None
        self.station_type: int | None = None
        self.length, self.width = settings.assumed_length, settings.assumed_width
        self.heard_at = self.seen_at = self.claim_fused_at = self.echo_fused_at = _NEVER
        self.echo_id: tuple[int, int] | None = None
        self.echoes = 0
        self.near = True  # when it was last seen
        self.has_moved = False
        self.missed_since: float | None = None  # in plain view of a radar, yet without an echo
        self.contradicted = False
        self.unseen_approach = 0.0  # m that we closed on it, radar running, before it was first heard
        self._filter = kalman
        self._settings = settings
        bias_noise = 2 * settings.bias_std**2 / settings.bias_memory
        # Variance gained per second by x, y, speed, heading, yaw rate, acceleration and the biases.
        self._noise = np.array([0.02, 0.02, 0.01, 1e-5, 3e-3, 2.0, bias_noise, bias_noise])
        self._variance = 0.0
        self._refresh()

    @classmethod
    def from_claim(
        cls, key: int, now: float, claim: Awareness, age: float, settings: TrackingSettings
    ) -> "Track":
        bias = settings.bias_std**2
        heading_variance = 0.01 if claim.heading is not None else 10.0
        speed_variance = 0.25 if claim.speed is not None else 400.0
        covariance = np.diag([bias + 1, bias + 1, speed_variance, heading_variance, 0.01, 1.0, bias, bias])
        for position, offset in ((X, BIAS_EAST), (Y, BIAS_NORTH)):
            covariance[position, offset] = covariance[offset, position] = -bias
        track = cls(key, CtraFilter(now, [*claimed_state(claim, age), 0.0, 0.0], covariance), settings)
        track.fuse_claim(now, claim, age)
        return track

    @classmethod
    def from_echo(
        cls, key: int, now: float, echo: Echo, heading: float, settings: TrackingSettings
    ) -> "Track":
        """`heading` is taken for an object too slow to show its own."""
        speed = math.hypot(echo.east_speed, echo.north_speed)
        if speed > MOVING + 2 * min(echo.across_speed_std, 1.0):
            heading = math.atan2(echo.north_speed, echo.east_speed)
        else:
            speed = to_local(echo.east_speed, echo.north_speed, heading)[0]
        box = Box(echo.x, echo.y, heading, echo.length or settings.assumed_length, settings.assumed_width)
        east, north = from_local(box.echo_offset(echo.view.x, echo.view.y), 0.0, heading)
        bias = settings.bias_std**2
        covariance = np.diag([1.0, 1.0, 1.0, 0.01, 0.002, 1.0, bias, bias])
        state = [echo.x - east, echo.y - north, speed, heading, 0.0, 0.0, 0.0, 0.0]
        return cls(key, CtraFilter(now, state, covariance), settings)

    @property
    def box(self) -> Box:
        return Box(self.x, self.y, self.heading, self.length, self.width)

    @property
    def bias(self) -> tuple[float, float]:
        state = self._filter.state
        return state[BIAS_EAST], state[BIAS_NORTH]

    def _refresh(self) -> None:
        covariance = self._filter.covariance
        self._variance = (covariance.item(X, X) + covariance.item(Y, Y)) / 2
        self.x, self.y, self.speed, self.heading, self.yaw_rate, self.acceleration = self._filter.state[:6]
        self.unfused_for, self.position_std = 0.0, math.sqrt(self._variance)

    def extrapolate(self, now: float) -> None:
        """Brings the public state to `now` without touching the filter."""
        dt = self.unfused_for = now - self._filter.time
        state = motion.coast(self._filter.state, dt if dt < _TRUSTED_MOTION else _TRUSTED_MOTION)
        if dt > _TRUSTED_MOTION:
            state = motion.advance((*state[:4], 0.0, 0.0), dt - _TRUSTED_MOTION)
        self.x, self.y, self.speed, self.heading, self.yaw_rate, self.acceleration = state
        # An unknown acceleration of 0.5 m/s² acts while nothing is measured.
        self.position_std = math.sqrt(self._variance + (0.25 * dt * dt) ** 2)

    def _predict(self, now: float) -> list[float]:
        memory = math.exp((self._filter.time - now) / self._settings.bias_memory)
        self._filter.predict(now, self._noise, memory)
        return self._filter.state

    def fuse_claim(self, now: float, claim: Awareness, age: float) -> None:
        state = self._predict(now)
        x, y, speed, heading, yaw_rate, acceleration = claimed_state(claim, age)
        position_std = max(claim.position_std or 0.5, 0.05) + 0.5 * age
        self._filter.correct(
            (
                x - state[X] - state[BIAS_EAST],
                y - state[Y] - state[BIAS_NORTH],
                speed - state[SPEED],
                wrap_angle(heading - state[HEADING]),
                yaw_rate - state[motion.YAW_RATE],
                acceleration - state[motion.ACCELERATION],
            ),
            _CLAIM_JACOBIAN,
            (
                position_std,
                position_std,
                _UNKNOWN if claim.speed is None else 0.03 + 0.5 * age,
                _UNKNOWN if claim.heading is None else 0.01 + 0.05 * age,
                _UNKNOWN if claim.yaw_rate is None else 0.02,
                _UNKNOWN if claim.acceleration is None else 0.2 + age,
            ),
        )
        self.length, self.width = claim.length or self.length, claim.width or self.width
        self.claim_fused_at = now
        self._refresh()

    def fuse_echo(self, now: float, echo: Echo) -> None:
        x, y, speed, heading = self._predict(now)[:4]
        if self.station_id is None and echo.length is not None:
            self.length = max(self.length, echo.length)
        view = echo.view
        offset = Box(x, y, heading, self.length, self.width).echo_offset(view.x, view.y)
        cos, sin = math.cos(view.heading), math.sin(view.heading)
        ahead, aside = math.cos(heading - view.heading), math.sin(heading - view.heading)
        forward, left = to_local(echo.x - x, echo.y - y, view.heading)
        forward_speed, left_speed = to_local(echo.east_speed, echo.north_speed, view.heading)
        self._filter.correct(
            (
                forward - offset * ahead,
                left - offset * aside,
                forward_speed - speed * ahead,
                left_speed - speed * aside,
            ),
            (
                (cos, sin, 0, -offset * aside, 0, 0, 0, 0),
                (-sin, cos, 0, offset * ahead, 0, 0, 0, 0),
                (0, 0, ahead, -speed * aside, 0, 0, 0, 0),
                (0, 0, aside, speed * ahead, 0, 0, 0, 0),
            ),
            (echo.along_std, echo.across_std, echo.speed_std, echo.across_speed_std),
        )
        self.echo_fused_at = now
        self._refresh()
        self.has_moved = self.has_moved or abs(self.speed) > MOVING


_CLAIM_JACOBIAN = np.eye(6, 8)
_CLAIM_JACOBIAN[X, BIAS_EAST] = _CLAIM_JACOBIAN[Y, BIAS_NORTH] = 1.0


def claimed_state(claim: Awareness, age: float) -> tuple[float, float, float, float, float, float]:
    """Where a CAM of this age puts its sender now."""
    speed = 0.0 if claim.heading is None else claim.speed or 0.0
    state = (claim.x, claim.y, speed, claim.heading or 0.0, claim.yaw_rate or 0.0, claim.acceleration or 0.0)
    return motion.coast(state, age)
