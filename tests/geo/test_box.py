import math

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from shapely import LineString, Polygon

from cooperative.geo.box import Box

CAR = Box(10.0, 5.0, math.pi / 2, 4.0, 2.0)


def test_the_corners_of_a_car_that_points_north():
    assert sorted((round(x), round(y)) for x, y in CAR.corners()) == [(9, 3), (9, 7), (11, 3), (11, 7)]


@pytest.mark.parametrize(("radar", "point"), [((9, -20), (10, 3)), ((12, 40), (10, 7)), ((3, 6), (10, 6))])
def test_an_echo_comes_from_the_nearest_point_of_the_centre_line(radar, point):
    assert CAR.echo_point(*radar) == pytest.approx(point)


@given(st.floats(-3, 3), st.tuples(*[st.floats(-8, 8)] * 4))
def test_a_line_of_sight_is_blocked_where_shapely_finds_a_crossing(heading, ends):
    box = Box(0.5, -0.5, heading, 6.0, 3.0)
    body, line = Polygon(box.corners()), LineString([ends[:2], ends[2:]])
    assume(line.length > 1e-3 and body.buffer(1e-3).intersects(line) == body.buffer(-1e-3).intersects(line))
    assert box.blocks(*ends) == body.intersects(line)
