"""filterpy's extended Kalman filter on the CTRA model, with more states that the user defines.

Its two steps are written out for what is special here: the model moves few states, a measurement depends on
few, and the measurements' errors are independent. They give what filterpy's general steps give.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from cooperative.deferring import deferred
from cooperative.geo.numbers import Floats, Index, floats
from cooperative.perception import motion
from cooperative.perception.motion import ACCELERATION, HEADING, SPEED, YAW_RATE, State, X, Y

with deferred("filterpy.stats", "logpdf"):  # scipy.stats would take a third of the start
    from filterpy.kalman import ExtendedKalmanFilter

Matrix = NDArray[np.float64]
# Measured minus expected, so that the caller can wrap angles; its deviation; its derivative by each state.
Row = tuple[float, float, dict[Index, float]]


class SparseSteps:
    def __init__(self, time: float, state: Sequence[float]) -> None:
        self.time, self.size = time, len(state)
        self.state = floats(state)
        self.cells = floats([0.0] * (self.size * self.size))  # of the covariance, row by row
        self._cross, self._change = floats(state), floats(state)  # room to work in

    def motion(self) -> State:
        state = self.state
        return state[X], state[Y], state[SPEED], state[HEADING], state[YAW_RATE], state[ACCELERATION]

    def covariance(self, one: Index, other: Index) -> float:
        return self.cells[one * self.size + other]

    def set_covariance(self, one: Index, other: Index, value: float) -> None:
        self.cells[one * self.size + other] = self.cells[other * self.size + one] = value

    def widen(self, one: Index, variance: float) -> None:
        self.cells[one * self.size + one] += variance

    def trade(self, one: Index, other: Index, variance: float) -> None:
        """Widens two states, and leaves their sum as sure as it was."""
        self.widen(one, variance)
        self.widen(other, variance)
        self.set_covariance(one, other, self.covariance(one, other) - variance)

    def variance_of(self, weights: dict[Index, float]) -> float:
        """Of a weighted sum of states."""
        variance = 0.0
        for one, weight in weights.items():
            for other, other_weight in weights.items():
                variance += weight * other_weight * self.covariance(one, other)
        return variance

    def predict(self, time: float, noise: Floats, memory: float = 1.0) -> None:
        """`noise` is each state's variance gained per second; `memory` scales the last two states."""
        dt, size, cells, state = time - self.time, self.size, self.cells, self.state
        if dt <= 0:
            return
        by_speed, by_heading, by_yaw_rate, by_acceleration = motion.way_derivatives(self.motion(), dt)
        # P = F P F' + Q: first each column is multiplied by F, and then each row.
        for turn in range(2 * size):
            first: Index = turn if turn < size else (turn - size) * size
            step: Index = size if turn < size else 1
            yaw_rate, acceleration = cells[first + YAW_RATE * step], cells[first + ACCELERATION * step]
            way = by_speed * cells[first + SPEED * step] + by_heading * cells[first + HEADING * step]
            way = way + by_yaw_rate * yaw_rate + by_acceleration * acceleration
            cells[first + X * step] += way.real
            cells[first + Y * step] += way.imag
            cells[first + SPEED * step] += dt * acceleration
            cells[first + HEADING * step] += dt * yaw_rate
            cells[first + (size - 2) * step] *= memory
            cells[first + (size - 1) * step] *= memory
        for index in range(size):
            cells[index * size + index] += noise[index] * dt
        self.assume(motion.coast(self.motion(), dt))
        state[size - 2] *= memory
        state[size - 1] *= memory
        self.time = time

    def assume(self, known: State) -> None:
        """Replaces the motion by what is known from outside the model."""
        state = self.state
        state[X], state[Y], state[SPEED], state[HEADING], state[YAW_RATE], state[ACCELERATION] = known

    def correct(self, rows: Iterable[Row]) -> None:
        """One row after the other, which for independent errors equals all at once and inverts nothing."""
        size, cells, cross, change = self.size, self.cells, self._cross, self._change
        for index in range(size):
            change[index] = 0.0
        for residual, std, derivatives in rows:
            for index in range(size):
                cross[index] = 0.0
            for by, derivative in derivatives.items():  # P H', and what the rows before have explained
                residual -= derivative * change[by]
                for index in range(size):
                    cross[index] += derivative * cells[by * size + index]
            variance = std * std
            for by, derivative in derivatives.items():  # H P H' + R
                variance += derivative * cross[by]
            if not variance > 0:
                continue
            for index in range(size):
                gain = cross[index] / variance
                change[index] += gain * residual
                for other in range(index + 1):  # mirrored, so that rounding cannot make it lopsided
                    value = cells[index * size + other] - gain * cross[other]
                    cells[index * size + other] = cells[other * size + index] = value
        for index in range(size):
            self.state[index] += change[index]


class CtraFilter(SparseSteps, ExtendedKalmanFilter):  # type: ignore[misc]
    """filterpy's `x` and `P` are the numbers that the sparse steps work on, so its `update` serves too."""

    def __init__(self, time: float, state: Sequence[float], covariance: Matrix) -> None:
        SparseSteps.__init__(self, time, state)
        ExtendedKalmanFilter.__init__(self, dim_x=len(state), dim_z=1)
        self.x, self.P = np.array(state), covariance

    @property
    def x(self) -> Matrix:
        return np.frombuffer(self.state)

    @x.setter
    def x(self, state: Matrix) -> None:
        np.frombuffer(self.state)[:] = state.ravel()

    @property
    def P(self) -> Matrix:
        return np.frombuffer(self.cells).reshape(self.size, self.size)

    @P.setter
    def P(self, covariance: Matrix) -> None:
        np.frombuffer(self.cells)[:] = covariance.ravel()
