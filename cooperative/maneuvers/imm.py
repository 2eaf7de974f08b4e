"""One object's motion: an interacting-multiple-model filter with probabilistic data association.

The state is (x, y, vx, vy). The models are standing, moving steadily, and manoeuvring. As in integrated PDA,
the filter also keeps the probability that the object exists at all.
"""

import numpy as np

from cooperative.maneuvers.frames import Mask, Points, Values, as_columns

_MOVES = np.array([0.0, 1.0, 1.0])  # whether each model keeps its velocity
_ACCELERATION = np.array([0.3, 0.6, 3.0])  # m/s², each model's process noise
_SWITCH_RATE = 0.3  # 1/s, from a model to each other one
_MEASUREMENT_STD = 0.15  # m: a box is made of whole cells
_FIRST_SPEED_STD = 4.0  # m/s
_GATE = 11.8  # squared Mahalanobis distance that holds 99.7 % of true measurements
_DETECTION = 0.8  # probability that an object shows in a scan
_CLUTTER = 0.01  # false boxes a square metre
_LIFETIME = 5.0  # s for which an object stays in view, on average


class Imm:
    def __init__(self, position: complex) -> None:
        self.existence = 0.2
        self._weights = np.array([0.6, 0.2, 0.2])
        self._states = np.tile([position.real, position.imag, 0.0, 0.0], (3, 1))
        self._covariances = np.tile(np.diag([_MEASUREMENT_STD**2] * 2 + [_FIRST_SPEED_STD**2] * 2), (3, 1, 1))

    @property
    def position(self) -> complex:
        return complex(*self._weights @ self._states[:, :2])

    @property
    def velocity(self) -> complex:
        return complex(*self._weights @ self._states[:, 2:])

    @property
    def moving(self) -> float:
        """The probability that it does not stand."""
        return float(self._weights @ _MOVES)

    def predict(self, dt: float) -> None:
        switch = (1 - np.exp(-3 * _SWITCH_RATE * dt)) / 3
        joint = (switch + (1 - 3 * switch) * np.eye(3)) * self._weights[:, None]  # from the row to the column
        self._weights = joint.sum(axis=0)
        mixing = joint / self._weights
        states = mixing.T @ self._states
        spread = self._states[:, None] - states
        covariances = np.einsum("ij,ikl->jkl", mixing, self._covariances)
        covariances += np.einsum("ij,ijk,ijl->jkl", mixing, spread, spread)

        motion = np.tile(np.eye(4), (3, 1, 1))
        motion[:, 0, 2] = motion[:, 1, 3] = _MOVES * dt
        motion[:, 2, 2] = motion[:, 3, 3] = _MOVES
        push = np.vstack([np.eye(2) * dt * dt / 2, np.eye(2) * dt])
        self._states = np.einsum("jkl,jl->jk", motion, states)
        self._covariances = motion @ covariances @ motion.transpose(0, 2, 1)
        self._covariances += _ACCELERATION[:, None, None] ** 2 * (push @ push.T)
        self.existence *= float(np.exp(-dt / _LIFETIME))

    def update(self, measured: Points) -> Values:
        """Weighs every measurement in the gate. Returns the probability that each is this object's."""
        spread = self._covariances[:, :2, :2] + _MEASUREMENT_STD**2 * np.eye(2)
        inverse = np.linalg.inv(spread)
        residuals = as_columns(measured) - self._states[:, None, :2]
        distances = np.einsum("jmk,jkl,jml->jm", residuals, inverse, residuals)
        gated: Mask = (distances < _GATE).any(axis=0)
        densities = gated * np.exp(-distances / 2) / (2 * np.pi * np.sqrt(np.linalg.det(spread)))[:, None]
        ratios = _DETECTION * densities / _CLUTTER
        likelihoods = 1 - _DETECTION + ratios.sum(axis=1)
        shares = ratios / likelihoods[:, None]

        gain = self._covariances[:, :, :2] @ inverse
        residual = np.einsum("jm,jmk->jk", shares, residuals)
        doubt = np.einsum("jm,jmk,jml->jkl", shares, residuals, residuals)
        doubt -= residual[:, :, None] * residual[:, None, :] + shares.sum(axis=1)[:, None, None] * spread
        self._states += np.einsum("jkl,jl->jk", gain, residual)
        self._covariances += gain @ doubt @ gain.transpose(0, 2, 1)

        likelihood = float(self._weights @ likelihoods)
        self._weights = self._weights * likelihoods / likelihood
        self.existence *= likelihood / (1 - self.existence + self.existence * likelihood)
        probabilities: Values = self._weights @ shares
        return probabilities
