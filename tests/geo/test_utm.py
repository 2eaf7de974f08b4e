import math

import pytest

from cooperative.geo.utm import UtmFrame

METRES_TO_45_NORTH = 4_984_944.378  # along a WGS 84 meridian
SCALE = 0.9996  # on a zone's central meridian


@pytest.mark.parametrize(
    ("latitude", "northing"),
    [(0, 0), (45, SCALE * METRES_TO_45_NORTH), (-45, 10_000_000 - SCALE * METRES_TO_45_NORTH)],
)
def test_the_central_meridian_has_the_false_easting_and_the_scaled_arc(latitude, northing):
    frame = UtmFrame.around(latitude, 3.0)
    assert frame.zone == 31
    assert frame.to_grid(latitude, 3.0) == pytest.approx((500_000, northing), abs=0.001)
    assert frame.to_geodetic(500_000, northing) == pytest.approx((latitude, 3.0), abs=1e-8)


@pytest.mark.parametrize(("latitude", "longitude"), [(51.46, 5.6), (51.46, 0.2), (-27.6, -48.5)])
def test_true_north_has_the_heading_of_a_step_to_the_north(latitude, longitude):
    frame = UtmFrame.around(latitude, longitude)
    (x, y), (north_x, north_y) = (frame.to_grid(latitude + step, longitude) for step in (0, 1e-4))
    heading = frame.heading_from_bearing(0.0, latitude, longitude)
    assert heading == pytest.approx(math.atan2(north_y - y, north_x - x), abs=1e-5)
    assert frame.bearing_from_heading(heading - 1, latitude, longitude) == pytest.approx(1)
