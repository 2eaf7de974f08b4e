"""filterpy's extended Kalman filter on the CTRA model, with two more states that the user defines."""

from collections.abc import Sequence

import numpy as np
from filterpy.kalman import ExtendedKalmanFilter
from numpy.typing import NDArray

from cooperative.perception import motion

Matrix = NDArray[np.float64]
SIZE = 8


class _Ekf(ExtendedKalmanFilter):  # type: ignore[misc]
    def predict_x(self, u: Sequence[float]) -> None:
        """The hook that filterpy offers for a non-linear model; `u` is the predicted state."""
        self.x = np.array(u)


class CtraFilter:
    def __init__(self, time: float, state: Sequence[float], covariance: Matrix) -> None:
        self.time = time
        self.state = list(state)
        self._ekf = _Ekf(dim_x=SIZE, dim_z=1)
        self._ekf.x = np.array(state)
        self._ekf.P = covariance
        self._ekf.Q = np.zeros((SIZE, SIZE))

    @property
    def covariance(self) -> Matrix:
        covariance: Matrix = self._ekf.P
        return covariance

    def predict(self, time: float, noise: Matrix, memory: float = 1.0) -> None:
        """`noise` is each state's variance gained per second; `memory` scales the two extra states."""
        dt = time - self.time
        if dt <= 0:
            return
        ekf, state = self._ekf, self.state
        motion.fill_jacobian(ekf.F, state, dt)
        ekf.F[6, 6] = ekf.F[7, 7] = memory
        ekf.Q.flat[:: SIZE + 1] = noise * dt
        self.state = [*motion.coast(state, dt), state[6] * memory, state[7] * memory]
        self.time = time
        ekf.predict(self.state)

    def correct(
        self, residual: Sequence[float], jacobian: Sequence[Sequence[float]], std: Sequence[float]
    ) -> None:
        """`residual` is measured minus expected, so that the caller can wrap angles."""
        matrix = np.array(jacobian)
        noise = np.diag([value * value for value in std])
        self._ekf.update(np.array(residual), lambda _: matrix, lambda _: 0.0, noise)
        self.state = self._ekf.x.tolist()
