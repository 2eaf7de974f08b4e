import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cooperative.control.steering import front_wheel_angle, fuzzy_wheel_position
from cooperative.geo.road import Layout, Road, Segment
from cooperative.planning import PathPoint
from tests.builders import FRAME, PROFILE, ROAD, X0, Y0, ego

errors = st.floats(-2, 2)
GEOMETRY = PROFILE.geometry


@given(errors, errors, st.floats(0, 1))
def test_the_control_surface_is_odd_bounded_and_falls_with_both_errors(lateral, angular, more):
    position = fuzzy_wheel_position(lateral, angular)
    assert position == pytest.approx(-fuzzy_wheel_position(-lateral, -angular), abs=1e-9)
    assert abs(position) <= 1 + 1e-9
    assert fuzzy_wheel_position(lateral + more, angular) <= position + 1e-9
    assert fuzzy_wheel_position(lateral, angular + more) <= position + 1e-9


@pytest.mark.parametrize("speed", [3, 12, 36])
def test_a_bicycle_model_returns_to_its_lane_without_swinging(speed):
    lateral, heading, lowest = 1.0, 0.0, 0.0
    for _ in range(500):
        own = ego(speed=speed, lateral=lateral, heading=heading)
        turn = math.tan(front_wheel_angle(own, PathPoint(0.0), ROAD, GEOMETRY)) / GEOMETRY.wheelbase
        heading += speed * turn * 0.04
        lateral += speed * math.sin(heading + turn * GEOMETRY.centre_to_rear_axle) * 0.04
        lowest = min(lowest, lateral)
    assert abs(lateral) < 0.02 and lowest > -0.1


def test_a_bend_is_steered_before_there_is_an_error():
    bend = Road.from_segments(FRAME, X0, Y0, 0.0, [Segment(400, 200)], Layout())
    own = ego(heading=-GEOMETRY.centre_to_rear_axle / 200)
    expected = math.atan(GEOMETRY.wheelbase / 200)
    assert front_wheel_angle(own, PathPoint(0.0), bend, GEOMETRY) == pytest.approx(expected, rel=0.01)
