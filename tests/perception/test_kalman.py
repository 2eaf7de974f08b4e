import numpy as np
import pytest
from filterpy.kalman import ExtendedKalmanFilter

from cooperative.perception.kalman import CtraFilter


@pytest.mark.parametrize("rows", [2, 4, 6])
def test_the_short_update_gives_what_filterpys_own_gives(rows):
    chance = np.random.default_rng(rows)
    root, state = chance.normal(size=(8, 8)), chance.normal(size=8)
    jacobian, residual, std = (
        chance.normal(size=(rows, 8)),
        chance.normal(size=rows),
        0.1 + chance.random(rows),
    )
    ours = CtraFilter(0.0, state, root @ root.T)
    ours.correct(residual, jacobian, std)
    theirs = ExtendedKalmanFilter(dim_x=8, dim_z=rows)
    theirs.x, theirs.P = state, root @ root.T
    theirs.update(jacobian @ state + residual, lambda _: jacobian, lambda x: jacobian @ x, np.diag(std**2))
    assert ours.state == pytest.approx(theirs.x)
    assert ours.covariance == pytest.approx(theirs.P, abs=1e-9)


def test_time_does_not_run_backwards():
    kalman = CtraFilter(5.0, [0, 0, 10, 0, 0, 0, 0, 0], np.eye(8))
    kalman.predict(4.0, np.ones(8))
    assert (kalman.time, kalman.state[0]) == (5.0, 0)
