import math

import msgspec
import pytest

from cooperative.actuation import Calibration
from tests.actuation.rig import profile

MINIMAL = {
    "lag": 0.3,
    "delay": 0.1,
    "max_wheel_angle": 0.5,
    "drivetrain": {"mass": 1500, "traction": 2},
    "brake": {"deceleration": 8},
}


def test_the_c4_is_limited_by_traction_and_then_by_power():
    car = profile()[1]
    assert all(1.6 <= car.max_acceleration(speed) <= 1.8 for speed in range(20))
    assert 0.5 < car.max_acceleration(36) < 80_000 / 1349 / 36
    assert car.max_deceleration(20) == pytest.approx(9, abs=0.3)


def test_the_truck_is_long_and_weaker_than_the_car():
    geometry, truck = profile("truck")
    assert (geometry.length, geometry.width) == (16, 2.5)
    assert all(0 < truck.max_acceleration(v) < profile()[1].max_acceleration(v) for v in range(30))


def test_the_brake_curve_runs_between_the_papers_points_and_no_further():
    brake = profile()[1].brake
    assert [brake.position(pressure) for pressure in (0, 300, 400)] == [-21100, -52600, -52600]
    assert [brake.pressure(position) for position in (0, -21100, -52600, -60000)] == [0, 0, 300, 300]
    assert [brake.pressure(brake.position(p)) for p in range(300)] == pytest.approx(list(range(300)))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lag": math.nan}, "lag"),
        ({"dealy": 0.1}, "dealy"),
        ({"safety": {"timeout": 3}}, "safety.timeout"),
        ({"speed_control": {"mode": "pid"}}, "speed_control.mode"),
        ({"accelerator": {"voltage_b": [1, 1]}}, "must differ"),
        ({"brake": {"deceleration": 8, "curve": [[0, 0]]}}, "two points"),
        ({"brake": {"deceleration": 8, "curve": [[0, 5], [9, 50]]}}, "pressure 0"),
        ({"brake": {"deceleration": 8, "curve": [[0, 0], [9, 50], [5, 90]]}}, "one way"),
        ({"brake": {"deceleration": 8, "curve": [[0, 0], [5, 50], [9, 40]]}}, "pressure rise"),
    ],
)
def test_a_calibration_that_cannot_work_is_refused(change, message):
    msgspec.convert(MINIMAL, Calibration)
    with pytest.raises(msgspec.ValidationError, match=message):
        msgspec.convert(MINIMAL | change, Calibration)
