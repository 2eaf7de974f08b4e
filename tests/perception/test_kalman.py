import copy

import numpy as np
import pytest
from filterpy.kalman import ExtendedKalmanFilter

from cooperative.geo.numbers import floats
from cooperative.perception import CTRA
from cooperative.perception.kalman import CtraFilter


def both(size, rows, rng):
    root, state = rng.normal(size=(size, size)), rng.normal(size=size) + 10 * np.eye(size)[2]
    theirs = ExtendedKalmanFilter(dim_x=size, dim_z=rows)
    theirs.x, theirs.P = state, root @ root.T
    return CtraFilter(0.0, state.tolist(), root @ root.T), theirs


@pytest.mark.parametrize(("size", "rows"), [(8, 2), (8, 7), (12, 4)])
def test_the_sparse_update_gives_what_filterpys_own_gives(size, rows):
    rng = np.random.default_rng(rows)
    ours, theirs = both(size, rows, rng)
    jacobian, residual, std = rng.normal(size=(rows, size)), rng.normal(size=rows), 0.1 + rng.random(rows)
    inherited = copy.deepcopy(ours)
    ours.correct(zip(residual, std, [dict(enumerate(row)) for row in jacobian], strict=True))
    for kalman in (theirs, inherited):
        kalman.update(
            jacobian @ kalman.x + residual, lambda _: jacobian, lambda x: jacobian @ x, np.diag(std**2)
        )
        np.testing.assert_allclose(ours.x, kalman.x, atol=1e-9)
        np.testing.assert_allclose(ours.P, kalman.P, atol=1e-9)


@pytest.mark.parametrize(("size", "dt"), [(8, 0.01), (12, 0.5)])
def test_the_sparse_prediction_gives_what_filterpys_own_gives(size, dt):
    rng = np.random.default_rng(size)
    (ours, theirs), noise = both(size, 1, rng), rng.random(size)
    moved = [*CTRA.predict(theirs.x[:6], dt), *theirs.x[6:-2], *0.9 * theirs.x[-2:]]
    theirs.F[:6, :6], theirs.Q = CTRA.jacobian(theirs.x[:6], dt), np.diag(noise * dt)
    theirs.F[-2, -2] = theirs.F[-1, -1] = 0.9
    theirs.predict()
    ours.predict(dt, floats(noise), 0.9)
    np.testing.assert_allclose(ours.x, moved)
    np.testing.assert_allclose(ours.P, theirs.P, atol=1e-9)


def test_time_does_not_run_backwards():
    kalman = CtraFilter(5.0, [0, 0, 10, 0, 0, 0, 0, 0], np.eye(8))
    kalman.predict(4.0, floats([1.0] * 8))
    assert (kalman.time, kalman.state[0]) == (5.0, 0)
