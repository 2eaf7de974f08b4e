"""A car waits at a give-way line 50 m along a road that runs east. The other lane crosses it at 55 m."""

import numpy as np
import pytest

from cooperative.analysis.heat import Truth
from cooperative.analysis.judge.course import Course, Duty
from cooperative.analysis.judge.needless import find_needless
from cooperative.geo.road import Layout, Road, Segment
from cooperative.geo.sections import RoadConflict, StopLine
from cooperative.geo.utm import UtmFrame
from tests.analysis.judge.made_up import T, driven, ramp
from tests.analysis.synthetic_heat import vehicle

PATH = ((55.0, -200.0), (55.0, 3.0))


def eastwards(id_, along):
    return vehicle(id_, "", T, along, 0.0, xy=(along, 0 * T))


def offences(car, *others, gives_way=True):
    conflict = RoadConflict(52.0, 58.0, 1, False, gives_way, "north", PATH, 197.0, 14.0)
    lines = (StopLine(50.0, 1, "give-way"),) * gives_way
    layout = Layout(lanes=1, speed_limit=14.0, conflicts=(conflict,), stop_lines=lines)
    road = Road.from_segments(UtmFrame(31), 0.0, 0.0, 0.0, [Segment(300.0)], layout)
    duty = Duty(14 + 0 * T, 0 * T, np.inf + 0 * T, 0 * T, 0 * T, 6.0, 1.0)
    course = Course({one.id: road for one in (car, *others)}, {car.id: duty}, ())
    return [offence.criterion for offence in find_needless(Truth(T, (car, *others)), car, course)]


def northwards(start):
    """Placed on our road, it is at the crossing all the time, and far to the right."""
    north = start + 10 * T
    one = vehicle(2, "", T, north.copy(), north, xy=(55 + 0 * T, north))
    one.along[:] = 55.0
    return one


WAITING = eastwards(1, 47 + 1e-6 * T)


@pytest.mark.parametrize(
    ("start", "expected"), [(-110, []), (-190, ["needless_stops"]), (30, ["needless_stops"])]
)
def test_waiting_is_called_for_only_by_a_vehicle_that_will_soon_be_there(start, expected):
    assert offences(WAITING, northwards(start)) == expected


def test_with_the_right_of_way_that_vehicle_is_no_cause():
    assert offences(WAITING, northwards(-130), gives_way=False) == ["needless_stops"]


@pytest.mark.parametrize(("queue", "expected"), [(72, []), (100, ["needless_stops"])])
def test_a_car_may_keep_the_junction_clear_of_a_queue(queue, expected):
    assert offences(WAITING, eastwards(2, queue + 1e-6 * T), gives_way=False) == expected


@pytest.mark.parametrize(("gives_way", "expected"), [(True, []), (False, ["needless_braking"])])
def test_a_car_may_slow_to_look_where_it_must_give_way(gives_way, expected):
    slowing = eastwards(1, 2 + driven(ramp((0, 10), (7, 2), (10, 2))))
    assert offences(slowing, gives_way=gives_way) == expected
