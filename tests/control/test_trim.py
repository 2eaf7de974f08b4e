import math
import random

import pytest
from msgspec.structs import replace

from cooperative.control.trim import SteeringTrim
from tests.builders import ego

WHEELBASE, SPEED, CURVATURE = 2.6, 30.0, 1 / 900


@pytest.mark.parametrize(("gain", "understeer"), [(1.0, 0.0), (0.7, 0.005), (1.3, 0.001), (1.3, 0.0)])
def test_within_seconds_of_a_bend_the_car_turns_as_it_is_asked(gain, understeer):
    trim, rng, yaw_rate = SteeringTrim(WHEELBASE), random.Random(1), 0.0
    for _ in range(250):
        own = replace(ego(speed=SPEED), yaw_rate=yaw_rate + rng.gauss(0, 0.005))
        angle = trim.angle(0.04, own, math.atan(CURVATURE * WHEELBASE))
        yaw_rate += (
            (SPEED * gain * math.tan(angle) / (WHEELBASE + understeer * SPEED**2) - yaw_rate) * 0.04 / 0.25
        )
    assert yaw_rate / SPEED == pytest.approx(CURVATURE, rel=0.1)


def test_a_straight_road_teaches_nothing():
    trim, rng = SteeringTrim(WHEELBASE), random.Random(1)
    for _ in range(500):
        trim.angle(0.04, replace(ego(speed=SPEED), yaw_rate=rng.gauss(0, 0.01)), rng.gauss(0, 0.0003))
    assert (trim.gain, trim.understeer) == (1.0, 0.0)


def test_full_lock_is_not_learnt_as_weak_steering():
    trim = SteeringTrim(WHEELBASE, 0.5)
    for _ in range(100):
        trim.angle(0.04, replace(ego(speed=3.5), yaw_rate=3.5 * math.tan(0.5) / WHEELBASE), 0.7)
    assert trim.gain == pytest.approx(1.0, abs=0.02)
