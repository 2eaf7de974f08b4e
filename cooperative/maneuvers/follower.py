"""Steers along a path, leg by leg, and says how fast the car may go on it."""

import cmath
import math

import numpy as np

from cooperative.geo.angles import wrap_angle
from cooperative.maneuvers.frames import Pose, Values
from cooperative.maneuvers.path import Path
from cooperative.stack import VehicleProfile

GENTLE = 0.5  # m/s² with which the car sets off and comes to a planned stop
_OFFSET_GAIN, _HEADING_GAIN = 0.45, 1.3  # 1/m², 1/m: an error dies away, without swinging, within about 6 m
_SWING = 0.8  # m within which the wheel must follow a jump in curvature
_CRAWL = 0.2  # m/s, the least that the car is asked to move at
_THERE = 0.06  # m from the end of a leg


class Follower:
    def __init__(self, path: Path, profile: VehicleProfile, pace: float) -> None:
        self._geometry, self._actuation, self._pace = profile.geometry, profile.actuation, pace
        self._legs = path.legs()
        self.length, self._before = float(path.travelled[-1]), 0.0
        self.offset = self._heading_error = 0.0  # to the left of the path
        self._begin_leg()

    def _begin_leg(self) -> None:
        leg = self._leg = self._legs.pop(0)
        self.direction, self._along, self._at = int(leg.directions[0]), 0.0, leg.travelled
        self._between = (self._at[1:] + self._at[:-1]) / 2
        wheel = np.arctan(leg.curvature * self._geometry.wheelbase)
        before, after = (
            np.interp(self._between + side * _SWING / 2, self._between, wheel) for side in (-1, 1)
        )
        steering = self._actuation.steering
        limits = _SWING * steering.max_rate / steering.ratio / np.maximum(np.abs(after - before), 1e-6)
        # The speed from which every later limit can still be reached gently.
        energy = np.clip(limits, _CRAWL, self._pace) ** 2 + 2 * GENTLE * self._between
        self._speeds = np.sqrt(np.minimum.accumulate(energy[::-1])[::-1] - 2 * GENTLE * self._between)

    @property
    def travelled(self) -> float:
        return self._before + self._along

    @property
    def left_of_leg(self) -> float:
        return float(self._at[-1]) - self._along

    def next_leg(self) -> bool:
        """False after the last."""
        if not self._legs:
            return False
        self._before += float(self._at[-1])
        self._begin_leg()
        return True

    def locate(self, pose: Pose) -> None:
        axle = pose.point - cmath.rect(self._geometry.centre_to_rear_axle, pose.heading)
        first, last = np.searchsorted(self._at, [self._along - 0.5, self._along + 1.0])
        nearest = first + int(np.abs(self._leg.axle[first : last + 1] - axle).argmin())
        error = complex(axle - self._leg.axle[nearest]) * cmath.rect(1, -self._leg.heading[nearest])
        self._along = min(
            max(float(self._at[nearest]) + self.direction * error.real, 0.0), float(self._at[-1])
        )
        self.offset = error.imag
        self._heading_error = wrap_angle(pose.heading - self._heading_at(self._along))

    def ahead(self, distance: float) -> tuple[Path, Values]:
        """The poses of this leg that are still to come, and the metres to each."""
        first, last = np.searchsorted(self._at, [self._along, self._along + distance])
        return self._leg[first : last + 1], self._at[first : last + 1] - self._along

    def wheel_angle(self, speed: float, gain: float = 1.0) -> float:
        """Rear-axle feedback around the path's own curvature, read as far ahead as the wheel lags."""
        middle = self._along + speed * (self._actuation.steering.lag + 0.05)
        end = float(self._at[-1])
        start, stop = min(max(middle - _SWING / 2, 0.0), end - 0.05), min(middle + _SWING / 2, end)
        curvature = self.direction * (self._heading_at(stop) - self._heading_at(start)) / (stop - start)
        curvature -= _OFFSET_GAIN * self.offset + _HEADING_GAIN * self.direction * self._heading_error
        lock = self._actuation.max_wheel_angle
        return min(max(math.atan(curvature * self._geometry.wheelbase) / gain, -lock), lock)

    def speed(self, speed: float, room: float) -> float:
        """What to aim for, to stop within `room` metres and at the end of the leg."""
        coasting = speed * (self._actuation.lag + self._actuation.delay)
        room = min(room, self.left_of_leg) - coasting
        if room <= _THERE:
            return 0.0
        limit = float(np.interp([self._along, self._along + coasting], self._between, self._speeds).min())
        return min(limit, max(math.sqrt(2 * GENTLE * (room - _THERE)), _CRAWL))

    def _heading_at(self, along: float) -> float:
        return float(np.interp(along, self._at, self._leg.heading))
