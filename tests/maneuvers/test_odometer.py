import cmath
import math
import random

import numpy as np
import pytest

from cooperative.actuation import Odometry
from cooperative.maneuvers import Pose
from cooperative.maneuvers.odometer import Odometer
from cooperative.sim.lidar import Lidar
from tests.maneuvers.rig import block
from tests.maneuvers.sites import PROFILE

GEOMETRY = PROFILE.geometry
CORRIDOR = [block(-90, 12, 90, 13), block(-90, -4, 90, -3)]


def drive(outlines, wheel, gain, seconds=6):
    """On a circle at 1 m/s, with wheels that turn `gain` times as far as reported."""
    odometer, lidar = Odometer(GEOMETRY, steering_error=0.3), Lidar(30, random.Random(1))
    curvature, back = math.tan(gain * wheel) / GEOMETRY.wheelbase, GEOMETRY.centre_to_rear_axle
    for t in np.arange(0, seconds, 0.1).tolist():
        axle = (cmath.rect(1, curvature * t) - 1) / (1j * curvature) if curvature else t
        centre = axle - back + cmath.rect(back, curvature * t)
        true = Pose(centre.real, centre.imag, curvature * t)
        scan = lidar.scan(true, np.array(outlines(t), complex).reshape(-1, 4), 0.02)
        pose = odometer.step(t, Odometry(t, 1.0, wheel), scan.hits)
    return odometer, pose.seen_from(true)


@pytest.mark.parametrize("gain", [0.7, 1.3])
def test_the_scans_hold_the_pose_and_teach_the_steerings_gain(gain):
    odometer, error = drive(lambda t: CORRIDOR, 0.4, gain)
    assert abs(error.point) < 0.1 and abs(error.heading) < 0.005
    assert 0.9 * gain < odometer.least_gain < odometer.gain == pytest.approx(gain, rel=0.04)


def test_a_van_that_passes_does_not_drag_the_car_along_a_corridor():
    odometer, error = drive(lambda t: [*CORRIDOR, block(8 - 2 * t, 1.5, 13 - 2 * t, 3.5)], 0.0, 1.0)
    assert abs(error.point) < 0.05
    assert odometer.least_gain == pytest.approx(0.7)


def test_on_open_ground_the_wheels_alone_count():
    odometer, error = drive(lambda t: [], 0.4, 1.0)
    assert abs(error.point) < 0.01 and odometer.gain == 1.0
