"""Takes the receiver's drift out of the car's place across the lane, in a run that begins at a start line.

A driver lines the car up in the middle of its lane, so what the receiver says otherwise is mostly its error.
The receiver's Doppler velocity does not drift with its position, and carries that place along. After a bend,
or without velocities, nothing more is learnt, and the last correction fades.
"""

import cmath
import math

import numpy as np
from filterpy.kalman import KalmanFilter
from msgspec.structs import replace

from cooperative.geo.angles import wrap_angle
from cooperative.geo.road import Road
from cooperative.perception.ego import Ego
from cooperative.perception.measurements import GnssFix, Sensors

_PLACE, _DRIFT = range(2)  # of the antenna across the road, and the receiver's error in that
_FIX = np.ones((1, 2))  # a fix measures their sum
_DOPPLER_WALK = 1e-3  # m²/s; the velocities of a real u-blox receiver added up to 0.3 m of error in a minute
_DRIFT_MEMORY = 40.0  # s in which the receiver's error fades
_GATE = 3.0  # deviations; farther off, a car is not lined up, or a fix has jumped
_STANDING = 0.1  # m/s
_COURSE_SPEED = 1.0  # m/s; below it many receivers hold their last course
_LONGEST_GAP = 1.0  # s between fixes
_BEND = 0.1  # rad from the start; beyond it, the unknown error along the road turns into one across it
_SURE = 0.3  # m of deviation, up to which the car knows its place in the lane


class StartLine:
    def __init__(self, road: Road, sensors: Sensors, tolerance: float) -> None:
        """`tolerance` is the metres by which a driver may miss the middle of the lane."""
        self._road, self._sensors = road, sensors
        self._antenna = complex(sensors.antenna_forward, sensors.antenna_left)
        self._start_variance = tolerance**2 / 3
        self._filter: KalmanFilter | None = None
        self._under_way = False
        self._correction = 0j  # east and north
        self._time = self._fixed_at = self._start_heading = self._sideways = 0.0

    def corrected(self, ego: Ego, fix: GnssFix | None, engaged: bool) -> Ego:
        """The start line is where the car stands when it is first engaged."""
        dt, self._time = max(ego.time - self._time, 0.0), ego.time
        heading = ego.heading - ego.heading_error
        if not self._under_way and abs(ego.speed) > _STANDING:
            self._filter, self._correction = None, 0j
        elif not self._under_way and fix is not None:
            self._line_up(ego, fix)
        elif (
            ego.time - self._fixed_at > _LONGEST_GAP or abs(wrap_angle(heading - self._start_heading)) > _BEND
        ):
            self._filter = None
        elif self._filter is not None and fix is not None and fix.time > self._fixed_at:
            self._follow(self._filter, ego, fix)
        self._under_way |= engaged

        kalman = self._filter
        if kalman is None:
            self._correction *= math.exp(-dt / _DRIFT_MEMORY)
        elif fix is not None:
            antenna = complex(ego.x, ego.y) + self._antenna * cmath.rect(1, ego.heading)
            believed = self._road.locate(antenna.real, antenna.imag, ego.along)[1]
            place = float(kalman.x[_PLACE]) + self._sideways * (ego.time - self._fixed_at)
            self._correction = 1j * cmath.rect(place - believed, heading)
        if not self._correction:
            return ego
        x, y = ego.x + self._correction.real, ego.y + self._correction.imag
        along, lateral, _ = self._road.locate(x, y, ego.along)
        sure = kalman is not None and bool(kalman.P[_PLACE, _PLACE] < _SURE**2)
        lane = self._road.lane_at(lateral, along)
        return replace(ego, x=x, y=y, along=along, lateral=lateral, lane=lane, sees_lane=sure)

    def _located(self, ego: Ego, fix: GnssFix) -> tuple[float, float]:
        """Across the road, and the road's heading."""
        return self._road.locate(*self._road.frame.to_grid(fix.latitude, fix.longitude), ego.along)[1:]

    def _line_up(self, ego: Ego, fix: GnssFix) -> None:
        lateral, self._start_heading = self._located(ego, fix)
        middle = self._road.lane_centre(ego.lane or 1) + self._antenna.imag
        drift = self._sensors.gnss_drift**2
        self._filter, self._correction, self._fixed_at = None, 0j, fix.time
        if abs(lateral - middle) <= _GATE * math.sqrt(self._start_variance + drift + fix.std**2):
            kalman = self._filter = KalmanFilter(dim_x=2, dim_z=1)
            kalman.x = np.array([middle, 0.0])
            kalman.P = np.diag([self._start_variance, drift])
            kalman.update(lateral, max(fix.std, 0.01) ** 2, _FIX)

    def _follow(self, kalman: KalmanFilter, ego: Ego, fix: GnssFix) -> None:
        lateral, heading = self._located(ego, fix)
        if ego.speed < _COURSE_SPEED:
            sideways = ego.speed * math.sin(ego.heading_error)
        elif fix.speed is not None and fix.bearing is not None:
            course = self._road.frame.heading_from_bearing(fix.bearing, fix.latitude, fix.longitude)
            sideways = fix.speed * math.sin(course - heading)
        else:
            return
        if not math.isfinite(lateral + sideways + fix.std):
            return
        dt, self._fixed_at = fix.time - self._fixed_at, fix.time
        kalman.x[_PLACE] += (self._sideways + sideways) / 2 * dt
        self._sideways, kept = sideways, math.exp(-dt / _DRIFT_MEMORY)
        walk = _DOPPLER_WALK * dt * min(abs(ego.speed) / _COURSE_SPEED, 1.0)
        noise = [walk, self._sensors.gnss_drift**2 * (1 - kept**2)]
        kalman.predict(F=np.diag([1.0, kept]), Q=np.diag(noise))
        miss, variance = lateral - kalman.x.sum(), max(fix.std, 0.01) ** 2
        if miss**2 > _GATE**2 * (kalman.P.sum() + variance):
            kalman.P[_DRIFT, _DRIFT] += miss**2
        kalman.update(lateral, variance, _FIX)
