"""Where the car is: an EKF on GNSS and wheel odometry.

The filter follows the rear axle, which moves the way the car points. Four extra states are the errors that
would spoil dead reckoning in a blackout: the yaw rate's bias, the wheel speeds' scale, and the steering's
gain and offset. Two more are the error that the receiver does not report, so that the car follows neither
its jumps nor all of its drift.
"""

import math
from collections.abc import Sequence

import msgspec
import numpy as np

from cooperative.geo.angles import from_local, wrap_angle
from cooperative.geo.arcs import Arcs
from cooperative.geo.geometry import Geometry
from cooperative.geo.numbers import floats
from cooperative.geo.road import Road
from cooperative.perception import motion
from cooperative.perception.heading import COURSE_NOISE, KNOWN, Heading, HeadingFinder
from cooperative.perception.kalman import CtraFilter, Row
from cooperative.perception.measurements import GnssFix, LaneCamera, LaneLines, Sensors, WheelSpeeds
from cooperative.perception.motion import ACCELERATION, HEADING, SPEED, YAW_RATE, X, Y

YAW_BIAS, SCALE_ERROR, STEERING_ERROR, STEERING_OFFSET, DRIFT_EAST, DRIFT_NORTH = range(6, 12)
# Variance gained per second by x, y, speed, heading, yaw rate, acceleration, bias and scale. The
# steering's gain changes with speed, and its offset, a curvature, with the road's camber.
_PROCESS_NOISE = (4e-3, 4e-3, 1e-4, 1e-6, 4e-3, 1.0, 1e-9, 1e-9, 1e-3, 2e-9)
_STEERING_STD, _TYRES_LAG = 0.003, 0.15  # rad/s, and a share of the yaw rate
_STEERING_GATE = 0.1  # rad/s; a car that turns so much otherwise than it steers is sliding
_FIX_EAST, _FIX_NORTH = {X: 1.0, DRIFT_EAST: 1.0}, {Y: 1.0, DRIFT_NORTH: 1.0}
_DRIFT_MEMORY = 40.0  # s in which the receiver's error fades
_LEAST_DRIFT = 0.5  # m that the receiver is off the map, for a car that can tell from lane lines
_JUMP, _LARGEST_JUMP = 4.0, 4.0  # deviations, and m, by which a fix must and may be off to have jumped
_LINE_GATE = 4.0  # deviations; farther off, the camera has taken something else for a line
_LINES_HOLD = 5.0  # s
_COURSE_SPEED = 3.0  # m/s; below it a receiver's course is noise
_ANTENNAS_NOISE = 0.01  # rad, of a heading from two antennas a metre apart
_ANTENNAS_GATE = 0.1  # rad; further from the estimate, they are mounted wrongly or have lost their fix
_STANDING = 0.05  # m/s
_LOST = 15.0  # m, plus five claimed deviations: a fix this far from the estimate is not believed...
_LOST_FIXES = 10  # ...until this many in a row say the same, and the filter starts again


class Ego(msgspec.Struct, frozen=True):
    """The centre of the car, in UTM and matched to the road."""

    time: float
    x: float
    y: float
    heading: float
    speed: float
    yaw_rate: float
    acceleration: float
    position_std: float
    along: float
    lateral: float
    heading_error: float  # against the road
    lane: int  # 0 is off the road
    heading_known: bool = True  # until the car has moved, `heading` may be only the road's
    sees_lane: bool = False  # lane lines or a start line have lately fixed its place across the lane


class EgoFilter:
    def __init__(self, road: Road, geometry: Geometry, sensors: Sensors) -> None:
        self._road = road
        self._arcs: Arcs = road.arcs
        self._geometry = geometry
        self._sensors = sensors
        self._antenna = (sensors.antenna_forward + geometry.centre_to_rear_axle, sensors.antenna_left)
        self._filter: CtraFilter | None = None
        self._along: float | None = None
        self._wild_fixes = 0
        self._jumped = False  # the last fix
        self._drift = sensors.gnss_drift
        if sensors.lane_camera is not None:
            self._drift = max(self._drift, _LEAST_DRIFT)
        self._noise = floats([*_PROCESS_NOISE, *[2 * self._drift**2 / _DRIFT_MEMORY] * 2])
        self._finder: HeadingFinder | None = None  # until motion has shown the heading
        self._heading_known = False
        self._lines_at = -math.inf
        self.fixed_at: float | None = None  # when a fix was last believed

    def step(
        self, now: float, fix: GnssFix | None, wheels: WheelSpeeds | None, lines: LaneLines | None = None
    ) -> Ego | None:
        """None until the first fix."""
        if self._wild_fixes >= _LOST_FIXES and fix is not None:
            self._filter, self._along, self._wild_fixes = None, None, 0
        if self._filter is None:
            if fix is None:
                return None
            self._filter = self._start(fix, wheels)
        kalman, before = self._filter, self._filter.time
        kalman.predict(now, self._noise, math.exp(min(before - now, 0.0) / _DRIFT_MEMORY))
        if wheels is not None:
            self._fuse_wheels(kalman, wheels)
        if self._finder is not None:
            kalman = self._filter = self._seek_heading(self._finder, kalman, kalman.time - before, fix)
        if fix is not None:
            self._fuse_fix(kalman, fix)
        if lines is not None and self._sensors.lane_camera is not None and self._heading_known:
            self._fuse_lines(kalman, lines, self._sensors.lane_camera)
        return self._estimate(kalman)

    def _start(self, fix: GnssFix, wheels: WheelSpeeds | None) -> CtraFilter:
        x, y = self._road.frame.to_grid(fix.latitude, fix.longitude)
        speed = (wheels.rear_left + wheels.rear_right) / 2 if wheels else fix.speed or 0.0
        course = self._course(fix)
        if course is not None and speed < 0:
            course += math.pi
        self._finder = None if course is not None else HeadingFinder(complex(*self._antenna))
        self._heading_known = course is not None
        # One antenna gives no heading at rest. The road's stands in, and the estimate says that it does.
        heading = self._arcs.locate(x, y, None)[2] if course is None else course
        return self._placed(fix.time, fix, Heading(heading, 0.03), [0, 0, speed, 0, 0, 0, 0, 0])

    def _placed(self, time: float, fix: GnssFix, heading: Heading, state: Sequence[float]) -> CtraFilter:
        """A filter with this heading and its antenna on the fix, and with the rest of `state`."""
        x, y = self._road.frame.to_grid(fix.latitude, fix.longitude)
        forward, left = self._antenna
        east, north = from_local(forward - state[SPEED] * (time - fix.time), left, heading.angle)
        std = np.array([fix.std, fix.std, 0.5, heading.std, 0.02, 0.1, 0.004, 0.01, 0.3, 0.002, 0.0, 0.0])
        start = [x - east, y - north, state[SPEED], heading.angle, *state[YAW_RATE:YAW_BIAS], *[0] * 6]
        kalman = CtraFilter(time, start, np.diag(std**2))
        kalman.trade(X, DRIFT_EAST, self._drift**2)
        kalman.trade(Y, DRIFT_NORTH, self._drift**2)
        return kalman

    def _seek_heading(
        self, finder: HeadingFinder, kalman: CtraFilter, dt: float, fix: GnssFix | None
    ) -> CtraFilter:
        """Starts the filter again where the heading turns out to be another than it has taken."""
        state = kalman.state
        finder.roll(dt, *((state[SPEED], state[YAW_RATE]) if abs(state[SPEED]) >= _STANDING else (0.0, 0.0)))
        if fix is None:
            return kalman
        place = complex(*self._road.frame.to_grid(fix.latitude, fix.longitude))
        if not abs(place - complex(state[X], state[Y])) <= _LOST + 5 * fix.std + abs(state[SPEED]):
            return kalman
        found = finder.fix(
            kalman.time - fix.time, place, fix.std, fix.speed or 0.0, self._on_grid(fix, fix.bearing)
        )
        if found is not None and found.std <= KNOWN:
            self._finder = None
        elif not self._heading_known and (told := self._on_grid(fix, fix.heading)) is not None:
            found = Heading(told, _ANTENNAS_NOISE)
        else:
            return kalman
        self._heading_known = True
        if abs(wrap_angle(found.angle - state[HEADING])) <= 2 * found.std:
            return kalman
        return self._placed(kalman.time, fix, found, state)

    def _on_grid(self, fix: GnssFix, bearing: float | None) -> float | None:
        if bearing is None:
            return None
        return self._road.frame.heading_from_bearing(bearing, fix.latitude, fix.longitude)

    def _course(self, fix: GnssFix) -> float | None:
        return None if fix.speed is None or fix.speed < _COURSE_SPEED else self._on_grid(fix, fix.bearing)

    def _fuse_wheels(self, kalman: CtraFilter, wheels: WheelSpeeds) -> None:
        state, age = kalman.state, kalman.time - wheels.time
        wheel_std = max(self._sensors.wheel_speed_std, 0.002)
        if wheels.yaw_rate is None:
            yaw_rate = (wheels.rear_right - wheels.rear_left) / self._geometry.track
            yaw_std = wheel_std * math.sqrt(2) / self._geometry.track
            # Unequal tyres read as a turn only while they roll.
            bias_share = min(abs(state[SPEED]) / 15.0, 2.5)
        else:
            yaw_rate, yaw_std, bias_share = wheels.yaw_rate, self._sensors.gyro_std, 1.0
        speed, scale = state[SPEED] - state[ACCELERATION] * age, 1 + state[SCALE_ERROR]
        rows: list[Row] = [
            (
                (wheels.rear_left + wheels.rear_right) / 2 - speed * scale,
                wheel_std,
                {SPEED: scale, ACCELERATION: -age, SCALE_ERROR: speed},
            ),
            (
                yaw_rate - state[YAW_RATE] - bias_share * state[YAW_BIAS],
                yaw_std,
                {YAW_RATE: 1.0, YAW_BIAS: bias_share},
            ),
        ]
        if wheels.yaw_rate is None and wheels.front_wheel_angle is not None:
            # Two wheels give a noisy yaw rate. The steering's is smooth, and they correct it over time.
            ideal = speed * math.tan(wheels.front_wheel_angle) / self._geometry.wheelbase
            steered = ideal * (1 + state[STEERING_ERROR]) + speed * state[STEERING_OFFSET]
            if abs(steered - yaw_rate) < _STEERING_GATE + 3 * yaw_std:
                std = _STEERING_STD + _TYRES_LAG * abs(ideal)
                by = {YAW_RATE: 1.0, STEERING_ERROR: -ideal, STEERING_OFFSET: -speed}
                rows.append((steered - state[YAW_RATE], std, by))
        kalman.correct(rows)

    def _fuse_fix(self, kalman: CtraFilter, fix: GnssFix) -> None:
        age = kalman.time - fix.time
        then = motion.advance(kalman.motion(), -age)
        x, y = self._road.frame.to_grid(fix.latitude, fix.longitude)
        forward, left = self._antenna
        east, north = from_local(forward, left, then[HEADING])
        miss_east: float = x - kalman.state[DRIFT_EAST] - then[X] - east
        miss_north: float = y - kalman.state[DRIFT_NORTH] - then[Y] - north
        miss, std = math.hypot(miss_east, miss_north), max(fix.std, 0.01)
        if not miss <= _LOST + 5 * fix.std:
            self._wild_fixes += 1
            return
        self._wild_fixes, self.fixed_at = 0, kalman.time
        if self._sensors.lane_camera is None:  # a receiver that admits to so much error hides none
            drifting = 2 * max(self._drift**2 - fix.std**2, 0.0) / _DRIFT_MEMORY
            self._noise[DRIFT_EAST] = self._noise[DRIFT_NORTH] = drifting
        rows: list[Row] = [
            (miss_east, std, {X: 1.0, HEADING: -north, DRIFT_EAST: 1.0}),
            (miss_north, std, {Y: 1.0, HEADING: east, DRIFT_NORTH: 1.0}),
        ]
        self._allow_for_a_jump(kalman, miss, std)
        course = self._course(fix)
        if course is not None and fix.speed is not None and then[SPEED] > -_STANDING:
            # An antenna ahead of the rear axle swings out in a turn.
            swing = forward / fix.speed
            turn = wrap_angle(course - then[HEADING] - swing * then[YAW_RATE])
            rows.append((fix.speed - then[SPEED], COURSE_NOISE, {SPEED: 1.0, ACCELERATION: -age}))
            rows.append((turn, COURSE_NOISE / fix.speed, {HEADING: 1.0, YAW_RATE: swing - age}))
        told = self._on_grid(fix, fix.heading)
        if told is not None and course is None and abs(wrap_angle(told - then[HEADING])) < _ANTENNAS_GATE:
            rows.append((wrap_angle(told - then[HEADING]), _ANTENNAS_NOISE, {HEADING: 1.0, YAW_RATE: -age}))
        kalman.correct(rows)

    def _allow_for_a_jump(self, kalman: CtraFilter, miss: float, std: float) -> None:
        """One fix that misses has jumped. If the next misses too, it is our own reckoning that is wrong."""
        missed = miss > _JUMP * math.sqrt(_variance_of_a_fix(kalman) + std**2)
        if missed and not self._jumped and miss < _LARGEST_JUMP:
            kalman.widen(DRIFT_EAST, miss**2)
            kalman.widen(DRIFT_NORTH, miss**2)
        self._jumped = missed

    def _fuse_lines(self, kalman: CtraFilter, lines: LaneLines, camera: LaneCamera) -> None:
        """The lines say where in a lane the car is. Which lane that is, the estimate must know already."""
        width, arm = self._road.layout.lane_width, self._geometry.centre_to_rear_axle
        sides = [] if lines.left is None else [width / 2 - lines.left]
        sides += [] if lines.right is None else [lines.right - width / 2]
        then = motion.advance(kalman.motion(), lines.time - kalman.time)
        east, north = from_local(arm, 0.0, then[HEADING])
        along, lateral, heading = self._arcs.locate(then[X] + east, then[Y] + north, self._along)
        if not sides or not math.isfinite(sum(sides)) or not self._road.lane_at(lateral, along):
            return
        residual = math.remainder(sum(sides) / len(sides) - lateral, width)
        across = {X: -math.sin(heading), Y: math.cos(heading), HEADING: arm}
        if residual**2 > _LINE_GATE**2 * (kalman.variance_of(across) + camera.position_std**2):
            # Perhaps it is the receiver that is farther off than we thought, so the next lines get more room.
            kalman.trade(X, DRIFT_EAST, camera.position_std**2 / 20)
            kalman.trade(Y, DRIFT_NORTH, camera.position_std**2 / 20)
            return
        rows: list[Row] = [(residual, camera.position_std, across)]
        if lines.heading is not None and math.isfinite(lines.heading):
            turn = wrap_angle(lines.heading + heading - then[HEADING])
            rows.append((turn, camera.heading_std, {HEADING: 1.0}))
        kalman.correct(rows)
        self._lines_at = kalman.time

    def _estimate(self, kalman: CtraFilter) -> Ego:
        x, y, speed, heading, yaw_rate, acceleration = kalman.motion()
        east, north = from_local(self._geometry.centre_to_rear_axle, 0.0, heading)
        x, y = x + east, y + north
        along, lateral, road_heading = self._arcs.locate(x, y, self._along)
        self._along = along
        if abs(speed) < _STANDING:
            speed = yaw_rate = 0.0
        return Ego(
            kalman.time,
            x,
            y,
            wrap_angle(heading),
            speed,
            yaw_rate,
            acceleration,
            math.sqrt(_variance_of_a_fix(kalman)),
            along,
            lateral,
            wrap_angle(heading - road_heading),
            self._road.lane_at(lateral, along),
            self._heading_known,
            kalman.time - self._lines_at < _LINES_HOLD,
        )


def _variance_of_a_fix(kalman: CtraFilter) -> float:
    """Of where the receiver would put us, along the worse axis. Its own drift does not count."""
    east, north = kalman.variance_of(_FIX_EAST), kalman.variance_of(_FIX_NORTH)
    return max(east, north, 0.0)
