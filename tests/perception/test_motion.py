import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from cooperative.perception import CA, CTRA, CTRV, CV
from cooperative.perception.motion import coast

speeds, headings = st.floats(0, 50), st.floats(-math.pi, math.pi)
yaw_rates = st.floats(-1, 1) | st.sampled_from([0.0, 1e-9, 0.0199, 0.0201])
accelerations, steps = st.floats(-9, 3), st.floats(0.01, 2)


@given(speeds, headings, yaw_rates, accelerations, steps)
def test_ctra_solves_its_differential_equation(speed, heading, yaw_rate, acceleration, dt):
    def rates(_, s):
        return s[2] * math.cos(s[3]), s[2] * math.sin(s[3]), acceleration, yaw_rate

    solved = solve_ivp(rates, (0, dt), [1, 2, speed, heading], rtol=1e-10, atol=1e-10).y[:, -1]
    predicted = CTRA.predict([1, 2, speed, heading, yaw_rate, acceleration], dt)
    assert predicted[:4] == pytest.approx(solved, abs=1e-6)


@pytest.mark.parametrize(
    ("model", "state", "expected"),
    [
        (CV, [0, 0, 10, math.pi / 2], [0, 20, 10, math.pi / 2]),
        (CA, [0, 0, 10, 0, 1], [22, 0, 12, 0, 1]),
        (CTRV, [0, 0, 5 * math.pi, 0, math.pi / 2], [0, 20, 5 * math.pi, math.pi, math.pi / 2]),
    ],
)
def test_the_simpler_models_after_two_seconds(model, state, expected):
    assert model.predict(state, 2.0) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("model", [CV, CA, CTRV, CTRA])
@given(speeds, headings, yaw_rates, accelerations, steps)
def test_each_jacobian_matches_central_differences(model, speed, heading, yaw_rate, acceleration, dt):
    added = {CV: [], CA: [acceleration], CTRV: [yaw_rate], CTRA: [yaw_rate, acceleration]}[model]
    state = np.array([3.0, -4.0, speed, heading, *added])
    nudges = 1e-4 * np.eye(len(state))
    numeric = [(model.predict(state + n, dt) - model.predict(state - n, dt)) / 2e-4 for n in nudges]
    assert model.jacobian(state, dt) == pytest.approx(np.transpose(numeric), abs=2e-3)


def test_a_braking_vehicle_coasts_to_a_stop_and_stays():
    assert coast([0, 0, 10, 0, 0, -5], 4.0) == pytest.approx((10, 0, 0, 0, 0, 0))
