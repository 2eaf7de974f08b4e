"""The four motion models, each with its Jacobian.

A state is a prefix of (x, y, speed, heading) followed by what the model adds: CA the acceleration, CTRV the
yaw rate, CTRA the yaw rate and then the acceleration. CV, CA and CTRV are CTRA with terms held at zero, so
one set of equations serves all four.
"""

import cmath
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

X, Y, SPEED, HEADING, YAW_RATE, ACCELERATION = range(6)
State = tuple[float, float, float, float, float, float]  # of CTRA
_SMALL_TURN = 0.02  # rad; below it the closed form cancels badly, and the series is exact to 1e-9


def _turn_moments(turn: float) -> tuple[complex, complex, complex]:
    """The integrals of u^n exp(i turn u) over u from 0 to 1, for n = 0, 1, 2."""
    z = 1j * turn
    if abs(turn) < _SMALL_TURN:
        return (
            1 + z * (1 / 2 + z * (1 / 6 + z / 24)),
            1 / 2 + z * (1 / 3 + z * (1 / 8 + z / 30)),
            1 / 3 + z * (1 / 4 + z * (1 / 10 + z / 36)),
        )
    end = cmath.exp(z)
    zeroth = (end - 1) / z
    first = (end - zeroth) / z
    return zeroth, first, (end - 2 * first) / z


def advance(state: State, dt: float) -> State:
    """CTRA. With x + iy as one number, the way driven is the integral of (v + a t) exp(i (heading + w t))."""
    x, y, speed, heading, yaw_rate, acceleration = state
    turn = yaw_rate * dt
    if -_SMALL_TURN < turn < _SMALL_TURN:  # the same series in real numbers, as nearly every call ends here
        steady, gained, square = speed * dt, acceleration * dt * dt, turn * turn
        forward = steady * (1 - square / 6) + gained * (1 / 2 - square / 8)
        left = turn * (steady * (1 / 2 - square / 24) + gained * (1 / 3 - square / 30))
        cos, sin = math.cos(heading), math.sin(heading)
        x, y = x + forward * cos - left * sin, y + forward * sin + left * cos
        return x, y, speed + acceleration * dt, heading + turn, yaw_rate, acceleration
    zeroth, first, _ = _turn_moments(turn)
    way = cmath.rect(dt, heading) * (speed * zeroth + acceleration * dt * first)
    return (
        x + way.real,
        y + way.imag,
        speed + acceleration * dt,
        heading + yaw_rate * dt,
        yaw_rate,
        acceleration,
    )


def way_derivatives(state: State, dt: float) -> tuple[complex, complex, complex, complex]:
    """Of where `advance` leads, as x + iy: by speed, heading, yaw rate and acceleration."""
    _, _, speed, heading, yaw_rate, acceleration = state
    zeroth, first, second = _turn_moments(yaw_rate * dt)
    direction = cmath.rect(dt, heading)
    by_speed = direction * zeroth
    by_acceleration = direction * dt * first
    by_heading = 1j * (speed * by_speed + acceleration * by_acceleration)
    by_yaw_rate = 1j * direction * dt * (speed * first + acceleration * dt * second)
    return by_speed, by_heading, by_yaw_rate, by_acceleration


def coast(state: State, dt: float) -> State:
    """`advance`, except that a braking vehicle stops instead of reversing."""
    speed, acceleration = state[SPEED], state[ACCELERATION]
    if acceleration < 0 and dt > 0 and speed + acceleration * dt < 0 <= speed + 0.5:
        x, y, _, heading, _, _ = advance(state, max(speed, 0.0) / -acceleration)
        return x, y, 0.0, heading, 0.0, 0.0
    return advance(state, dt)


class MotionModel:
    def __init__(self, *added: int) -> None:
        self._fields = [X, Y, SPEED, HEADING, *added]

    def _padded(self, state: Sequence[float]) -> State:
        full = [0.0] * 6
        for field, value in zip(self._fields, state, strict=True):
            full[field] = value
        return full[X], full[Y], full[SPEED], full[HEADING], full[YAW_RATE], full[ACCELERATION]

    def predict(self, state: Sequence[float], dt: float) -> NDArray[np.float64]:
        return np.array(advance(self._padded(state), dt))[self._fields]

    def jacobian(self, state: Sequence[float], dt: float) -> NDArray[np.float64]:
        matrix = np.eye(6)
        way = np.array(way_derivatives(self._padded(state), dt))
        matrix[X, SPEED:], matrix[Y, SPEED:] = way.real, way.imag
        matrix[SPEED, ACCELERATION] = matrix[HEADING, YAW_RATE] = dt
        return matrix[np.ix_(self._fields, self._fields)]


CV = MotionModel()
CA = MotionModel(ACCELERATION)
CTRV = MotionModel(YAW_RATE)
CTRA = MotionModel(YAW_RATE, ACCELERATION)
