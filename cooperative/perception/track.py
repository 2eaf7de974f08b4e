"""One object: a box that an EKF moves. `predict` and `update` are all that changes its state.

The two extra states are the bias of its CAM positions against our sensors, east and north. A CAM measures
position plus bias and a sensor measures position, so a vehicle that is only heard keeps an honest
uncertainty, and one that has been seen stays corrected after it leaves the view.
"""

import math

import numpy as np

from cooperative.geo.angles import from_local, to_local, wrap_angle
from cooperative.geo.box import Box
from cooperative.geo.numbers import floats
from cooperative.perception import motion
from cooperative.perception.kalman import CtraFilter, Row
from cooperative.perception.measurements import ObjectClass
from cooperative.perception.motion import ACCELERATION, HEADING, SPEED, YAW_RATE, X, Y
from cooperative.perception.settings import TrackingSettings
from cooperative.perception.sources import UNKNOWN, Measurement

BIAS_EAST, BIAS_NORTH = 6, 7
MOVING = 1.5  # m/s; below it a measured velocity gives no heading
TRUSTED_MOTION = 1.0  # s for which a turn or an acceleration is extrapolated
_UNMEASURED_ACCELERATION = 0.5  # m/s², as a deviation
_SWERVING = 0.5  # (m/s²)² that the lateral acceleration gains in a second
_NEW_HEADING_STD = 0.1  # rad
_HEADING_STD, _YAW_RATE_STD = 0.02, 0.02  # rad and rad/s
# Of the way from a body's centre line to its near flank. Some radars report the one and some the other.
# What the edge of the view cuts off shows only its flank.
_TOWARDS_FLANK = 0.5
_LASTING = 3.0  # times an error that is the same in every scan, so that averaging does not hide it
_ASKEW = 0.02  # rad, with the error of our own heading
_BIAS_STEP = 0.6  # m between two CAMs, beyond their own noise, that only a jump of the receiver explains
_WANDER = 0.06  # m by which a standing point may seem to move, for each metre driven since the last scan
_SIZE_GAIN = 0.2  # of each measured size
_SLIP_GAIN = 0.7  # of each measured angle between a body and its course
_SIZES = {"truck": (12.0, 2.5), "motorcycle": (2.2, 0.9), "bicycle": (1.8, 0.7), "pedestrian": (0.6, 0.6)}
_NEVER = -math.inf


class Track:
    x: float
    y: float
    speed: float
    heading: float
    yaw_rate: float
    acceleration: float

    def __init__(self, key: int, now: float, first: Measurement, heading: float, settings: TrackingSettings):
        """`heading` is taken for an object that does not show its own."""
        self.key = key
        self.station_id: int | None = None
        self.station_type: int | None = None
        self.kind: ObjectClass = first.kind
        self.log_odds = 0.0  # that something solid is there
        self.appeared = False  # in plain view, where a sensor should have seen it coming
        self.solid = False  # it is known not to hang over the road
        self.heard_at = self.seen_at = self.reported_at = _NEVER
        self.cam_fused_at = _NEVER
        self.fused_at: dict[int, float] = {}  # by sensor
        self.detection: Measurement | None = None  # the last one, by a sensor of ours
        self.detections = 0
        self.breaks = 0  # of a sensor's own track of it, while it could be overhead
        self.swerves = False  # it is moving across the road
        self.own_std = 0.0  # of the car's own position, when a sensor last saw it
        self.has_moved = first.speed > MOVING
        self.sized = first.width is not None  # or else its width is assumed
        self.set_out_from: float | None = None  # m across the road, where it last kept its line
        self.slip = 0.0  # rad from its course to its body's heading
        length, width = _SIZES.get(first.kind, (settings.assumed_length, settings.assumed_width))
        self.length, self.width = first.length or length, first.width or width
        self._settings = settings
        self._seen_end = 0.0  # -1 if its place rests on its rear, 1 on its front
        self._time = now
        self._filter = self._start(now, first, heading)
        bias_noise = 2 * settings.bias_std**2 / settings.bias_memory
        # Variance gained per second by x, y, speed, heading, yaw rate, acceleration and the biases.
        self._noise = floats([0.02, 0.02, 0.01, 1e-5, 0.0, 2.0, bias_noise, bias_noise])
        self._refresh()

    def _start(self, now: float, first: Measurement, heading: float) -> CtraFilter:
        along, across = first.velocity
        if first.heading is not None:
            heading = first.heading
        elif self.has_moved and first.velocity_std[1] < MOVING:
            heading = first.axis + math.atan2(across, along)
        speed = to_local(along, across, heading - first.axis)[0]
        if speed < -MOVING and not first.biased:
            heading, speed = heading + math.pi, -speed
        self.x, self.y, self.heading = first.x, first.y, heading
        forward, left = self.measured_point(first)
        # What comes in over the edge of the view shows its far end first.
        east, north = from_local(-forward / 2 if first.clipped else forward, left, heading)
        bias = self._settings.bias_std**2
        spread = (self.length / 2) ** 2 if first.clipped else min(max(first.position_std), 0.8) ** 2 + 0.25
        spread = max(spread, first.shared_std**2)
        heading_variance = 10.0 if first.biased and first.heading is None else _NEW_HEADING_STD**2
        speed_variance = min(max(first.velocity_std[0], 1.0), 20.0) ** 2
        covariance = np.diag([spread, spread, speed_variance, heading_variance, 0.002, 1.0, 0.0, 0.0])
        kalman = CtraFilter(now, [first.x - east, first.y - north, speed, heading, 0, 0, 0, 0], covariance)
        for position, offset in ((X, BIAS_EAST), (Y, BIAS_NORTH)):
            if first.biased:
                kalman.trade(position, offset, bias)
            else:
                kalman.widen(offset, bias)
        return kalman

    @property
    def box(self) -> Box:
        return Box(self.x, self.y, self.heading + self.slip, self.length, self.width)

    @property
    def bias(self) -> tuple[float, float]:
        state = self._filter.state
        return state[BIAS_EAST], state[BIAS_NORTH]

    def bias_across(self, heading: float) -> float:
        """How far its CAMs put it to the left, for someone who faces `heading`."""
        return to_local(self._filter.state[BIAS_EAST], self._filter.state[BIAS_NORTH], heading)[1]

    def was_detected_as(self, measurement: Measurement) -> bool:
        """Whether the sensor gave its last detection the same number."""
        return self.detection is not None and self.detection.source == measurement.source

    @property
    def existence(self) -> float:
        return 1 / (1 + math.exp(-self.log_odds))

    def _refresh(self) -> None:
        kalman = self._filter
        self._variance = (kalman.covariance(X, X) + kalman.covariance(Y, Y)) / 2
        self.x, self.y, self.speed, self.heading, self.yaw_rate, self.acceleration = kalman.motion()
        self.unfused_for, self.position_std = 0.0, math.sqrt(self._variance)
        self.speed_std = math.sqrt(max(kalman.covariance(SPEED, SPEED), 0.0))
        self.sideways_std = abs(self.speed) * math.sqrt(max(kalman.covariance(HEADING, HEADING), 0.0))

    def predict(self, now: float) -> None:
        """Moves the state alone, in a twentieth of the time; the covariance follows at the next update.

        Past `TRUSTED_MOTION` it drives on along `heading`, which whoever knows the road may set.
        """
        age = self.unfused_for = now - self._filter.time
        if age <= TRUSTED_MOTION:
            state = motion.coast(self._filter.motion(), age)
        else:
            state = motion.advance((self.x, self.y, self.speed, self.heading, 0.0, 0.0), now - self._time)
        self.x, self.y, self.speed, self.heading, self.yaw_rate, self.acceleration = state
        self.position_std = math.sqrt(
            self._variance + age * age * (self.speed_std**2 + (_UNMEASURED_ACCELERATION * age / 2) ** 2)
        )
        self._time = now

    def shift(self, move: complex, turn: float) -> None:
        """Corrects where our sensors have put it. Where its CAMs put it stays as it is."""
        state = self._filter.state
        state[X], state[Y], state[HEADING] = state[X] + move.real, state[Y] + move.imag, state[HEADING] + turn
        if self.station_id is not None:
            state[BIAS_EAST], state[BIAS_NORTH] = state[BIAS_EAST] - move.real, state[BIAS_NORTH] - move.imag
        self.x, self.y, self.heading = self.x + move.real, self.y + move.imag, self.heading + turn

    def measured_point(self, measurement: Measurement) -> tuple[float, float]:
        """Which point of the body the measurement is of, as forward and left of the centre."""
        if measurement.seen_from is None:
            longer = (measurement.length or self.length) - self.length
            return -self._seen_end * longer / 2, 0.0
        x, y = measurement.seen_from
        forward, left = to_local(x - self.x, y - self.y, self.heading)
        half_length, half_width = self.length / 2, self.width / 2
        if not (self.has_moved or self.sized):  # a sensor that is askew makes up a view of its flank
            left = math.copysign(max(abs(left) - _ASKEW * abs(forward), 0.0), left)
        return (
            min(max(forward, -half_length), half_length),
            min(max(left, -half_width), half_width) * (1.0 if measurement.clipped else _TOWARDS_FLANK),
        )

    def update(self, now: float, measurement: Measurement) -> None:
        self._catch_up(now)
        self._resize(measurement)
        kalman = self._filter
        _, _, speed, heading, yaw_rate, acceleration = kalman.motion()
        east, north = measurement.x - self.x, measurement.y - self.y
        along_std, across_std = measurement.position_std
        forward, left = self.measured_point(measurement)
        if measurement.seen_from is not None:
            forward, doubt = self._along_the_flank(measurement, forward, to_local(east, north, heading)[0])
            along_std = math.hypot(along_std, doubt * math.cos(heading - measurement.axis))
            across_std = math.hypot(across_std, doubt * math.sin(heading - measurement.axis))
            if self.sized and self.station_id is None:  # boxes place it better than a guess at this point
                across_std = math.hypot(across_std, _LASTING * left)
        cos, sin = math.cos(measurement.axis), math.sin(measurement.axis)
        if measurement.biased:
            east, north = east - kalman.state[BIAS_EAST], north - kalman.state[BIAS_NORTH]
            self._allow_for_a_jump(now, math.hypot(east, north), along_std)
        ahead, aside = math.cos(heading - measurement.axis), math.sin(heading - measurement.axis)
        point_along, point_across = forward * ahead - left * aside, forward * aside + left * ahead
        # One point says nothing of how a body that stands is turned.
        turns = abs(speed) > MOVING
        along = {X: cos, Y: sin, HEADING: -point_across * turns}
        across = {X: -sin, Y: cos, HEADING: point_along * turns}
        if measurement.biased:
            along[BIAS_EAST], along[BIAS_NORTH], across[BIAS_EAST], across[BIAS_NORTH] = cos, sin, -sin, cos
        speed_std, sideways_std = measurement.velocity_std
        lever = speed  # of the heading on the velocity
        if measurement.seen_from is not None and not (turns or self.sized):
            # A point that stands can only set off the way it faces. Noise across that would turn it.
            lever, sideways_std = 0.0, UNKNOWN if abs(ahead) > abs(aside) else sideways_std
            self._forget_turning()
            self._allow_for_the_bearing(measurement.seen_from)
        rows: list[Row] = [
            (east * cos + north * sin - point_along, along_std, along),
            (north * cos - east * sin - point_across, across_std, across),
            (measurement.velocity[0] - speed * ahead, speed_std, {SPEED: ahead, HEADING: -lever * aside}),
            (measurement.velocity[1] - speed * aside, sideways_std, {SPEED: aside, HEADING: lever * ahead}),
        ]
        turn: float | None = None
        if measurement.heading is not None:
            # A sensor cannot tell a box's front from its back.
            turn = math.remainder(measurement.heading - heading, math.tau if measurement.biased else math.pi)
            if measurement.biased or abs(speed) < MOVING:
                rows.append((turn, _HEADING_STD, {HEADING: 1.0}))
                turn, self.slip = None, self.slip * (1 - _SIZE_GAIN)
        if measurement.yaw_rate is not None:
            rows.append((measurement.yaw_rate - yaw_rate, _YAW_RATE_STD, {YAW_RATE: 1.0}))
        if measurement.acceleration is not None:
            gained = measurement.acceleration - acceleration
            rows.append((gained, measurement.acceleration_std, {ACCELERATION: 1.0}))
        kalman.correct(rows)
        if measurement.shared_std:
            for axis in (X, Y):
                kalman.set_covariance(
                    axis, axis, max(kalman.covariance(axis, axis), measurement.shared_std**2)
                )
        self._refresh()
        if turn is not None:  # a new course does not turn the body that was measured
            slip = turn - wrap_angle(self.heading - heading)
            self.slip += _SLIP_GAIN * (slip - self.slip)
        self.has_moved = self.has_moved or abs(self.speed) > MOVING

    def _allow_for_the_bearing(self, seen_from: tuple[float, float]) -> None:
        """An error of bearing lasts, and no average removes it. It shrinks as we come nearer."""
        if self.detection is not None and (before := self.detection.seen_from) is not None:
            wander = _WANDER * math.hypot(seen_from[0] - before[0], seen_from[1] - before[1])
            self._filter.widen(X, wander * wander)
            self._filter.widen(Y, wander * wander)

    def _forget_turning(self) -> None:
        kalman = self._filter
        for other in range(kalman.size):
            kalman.set_covariance(HEADING, other, 0.0)
            kalman.set_covariance(YAW_RATE, other, 0.0)
        kalman.widen(HEADING, _NEW_HEADING_STD**2)

    def _catch_up(self, now: float) -> None:
        """The filter's own prediction, up to the state that `predict` has reached."""
        kalman, speed = self._filter, abs(self.speed)
        self._noise[YAW_RATE] = _SWERVING / (speed * speed) if speed > MOVING else 0.0
        memory = math.exp((kalman.time - now) / self._settings.bias_memory)
        kalman.predict(now, self._noise, memory)
        if self.unfused_for > TRUSTED_MOTION:
            kalman.assume((self.x, self.y, self.speed, wrap_angle(self.heading), 0.0, 0.0))
        elif speed <= MOVING:
            kalman.state[YAW_RATE] = 0.0
        self.x, self.y, self.heading = kalman.state[X], kalman.state[Y], kalman.state[HEADING]

    def _resize(self, measurement: Measurement) -> None:
        """The end that was seen stays where it is. A station's own word on its size is final."""
        if measurement.kind != "unknown":
            self.kind = measurement.kind
        if self.station_id is not None and self.sized and not measurement.biased:
            return
        length, width = measurement.length or self.length, measurement.width or self.width
        if measurement.width is None:
            length = max(length, self.length)  # a radar sees a part of the flank at most
        elif self.sized and not measurement.biased:
            length = self.length + _SIZE_GAIN * (length - self.length)
            width = self.width + _SIZE_GAIN * (width - self.width)
        if self._seen_end and length != self.length:
            east, north = from_local(-self._seen_end * (length - self.length) / 2, 0.0, self.heading)
            self.x, self.y = self.x + east, self.y + north
            self._filter.state[X], self._filter.state[Y] = self.x, self.y
        self.length, self.width, self.sized = length, width, self.sized or measurement.width is not None
        if self.sized:
            self._seen_end = 0.0

    def _along_the_flank(self, measurement: Measurement, near: float, found: float) -> tuple[float, float]:
        """Where along the body a point is, and how unsure that is. The near end may be out of sight."""
        half = self.length / 2
        on_body = min(max(found, -half), half)
        if measurement.clipped or abs(near) < half:
            return on_body, half if on_body == found else 0.0
        if not self.sized:
            self._seen_end = near / half
        return near, max(abs(on_body - near) - 2 * self.position_std - 2 * measurement.position_std[0], 0.0)

    def _allow_for_a_jump(self, now: float, miss: float, std: float) -> None:
        if miss > _BIAS_STEP + 3 * std and now - self.cam_fused_at < TRUSTED_MOTION / 2:
            self._filter.widen(BIAS_EAST, miss * miss)
            self._filter.widen(BIAS_NORTH, miss * miss)
