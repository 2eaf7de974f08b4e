import math
import random

import pytest

from cooperative.geo.road import Layout, Road, Segment
from cooperative.perception import Ego, GnssFix, Sensors
from cooperative.perception.start_line import StartLine
from tests.builders import FRAME, START, X0, Y0

LAYOUT = Layout(lanes=1, shoulder=0.0)
ROAD = Road.from_segments(FRAME, X0, Y0, 0.7, [Segment(400), Segment(19, 12), Segment(900)], LAYOUT)
SENSORS = Sensors(gnss_drift=0.5)
SPEED, WAIT = 8.0, 2.0


def drive(seconds, drift, engaged_at=1.0, doppler=True):
    """The car keeps the middle of its lane, so each result's `lateral` is the error that is left.

    The uncorrected estimate has all of the receiver's `drift`.
    """
    rng, line, results = random.Random(1), StartLine(ROAD, SENSORS, 0.3), []
    for step in range(round(seconds * 10)):
        t = step / 10
        speed, along = SPEED * (t > WAIT), 10 + SPEED * max(t - WAIT, 0.0)
        x, y, heading = ROAD.pose(along, drift(t))
        ego = Ego(START + t, x, y, heading, speed, 0.0, 0.0, 0.05, along, drift(t), 0.0, 1)
        place = FRAME.to_geodetic(x + rng.gauss(0, 0.05), y + rng.gauss(0, 0.05))
        bearing = FRAME.bearing_from_heading(heading + rng.gauss(0, 0.03) / SPEED, *place)
        fix = GnssFix(START + t, *place, 0.05, *((speed, bearing) if doppler else ()))
        results.append(line.corrected(ego, fix, t >= engaged_at))
    return results


def test_a_drift_that_swings_across_the_lane_and_jumps_is_taken_out():
    results = drive(45, lambda t: math.cos(t / 15) + 1.2 * (20 < t < 24))
    assert max(abs(ego.lateral) for ego in results) < 0.25
    assert all(ego.sees_lane for ego in results)


@pytest.mark.parametrize(("drift", "engaged_at"), [(2.0, 1.0), (0.8, 3.0)])
def test_a_car_that_stands_far_off_the_middle_or_is_engaged_rolling_is_left_to_its_receiver(
    drift, engaged_at
):
    last = drive(5, lambda t: drift, engaged_at=engaged_at)[-1]
    assert (last.lateral, last.sees_lane) == (drift, False)


def test_without_velocities_the_correction_fades():
    results = drive(45, lambda t: 0.8, doppler=False)
    assert results[40].lateral < 0.2 < 0.5 < results[-1].lateral
    assert not results[40].sees_lane


def test_after_a_bend_the_car_no_longer_claims_to_know_its_place():
    results = drive(60, lambda t: 0.8)
    assert results[490].sees_lane and not results[-1].sees_lane
