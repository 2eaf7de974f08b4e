"""Giving way. The car comes from the south, and the junction's centre is at zero."""

import cmath
import math

import pytest

from tests.files.roads.drawing import Drawing
from tests.planning.junction_rig import TOWN, Drive, Other, road

EAST, WEST, NORTH, SOUTH = 1 + 0j, -1 + 0j, 1j, -1j
IN, ACROSS, LEFT, RIGHT = 1, 2, 3, 4  # the ways
HALF_A_LANE = 1.6


@pytest.fixture
def drawing(tmp_path):
    return Drawing(tmp_path)


def crossroads(drawing, onto=ACROSS, ours="tertiary", theirs="primary", traffic="right"):
    for number, (end, kind) in enumerate(((SOUTH, ours), (NORTH, ours), (WEST, theirs), (EAST, theirs)), 1):
        drawing.way(number, [200 * end, 0], highway=kind, lanes=2, maxspeed=50)
    return road(drawing, IN, onto, traffic=traffic)


def coming(towards, after, speed=TOWN, traffic="right", **more):
    """Its centre passes the junction's after so many seconds."""
    kerb = -1j if traffic == "right" else 1j
    return Other(towards * (kerb * HALF_A_LANE - speed * after), towards, speed, **more)


def passed(drive):
    return drive.along > drive.first + 30


def test_an_empty_main_road_that_can_be_seen_is_crossed_without_a_stop(drawing):
    drive = Drive(crossroads(drawing)).run(10)
    assert passed(drive) and drive.slowest > 9 and not drive.plan.question


@pytest.mark.parametrize("towards", [EAST, WEST])
@pytest.mark.parametrize("after", [4, 5.5, 7, 8.5, 10])
def test_a_car_on_the_main_road_is_let_by_or_left_a_safe_distance(drawing, towards, after):
    other = coming(towards, after)
    drive = Drive(crossroads(drawing), other)
    drive.run(25, until=max(conflict.end for conflict in drive.road.layout.conflicts) + 4.3)
    before_the_centre = -(other.at(drive.t) / towards).real
    assert before_the_centre < 0 or before_the_centre > 27
    assert drive.t < after + 8 and drive.hardest < 3.5 and drive.closest > 1.0


@pytest.mark.parametrize(
    ("traffic", "towards", "waits"),
    [("right", WEST, True), ("right", EAST, False), ("left", EAST, True), ("left", WEST, False)],
)
def test_between_equal_roads_the_car_from_the_kerb_side_goes_first(drawing, traffic, towards, waits):
    equal = crossroads(drawing, theirs="tertiary", traffic=traffic)
    drive = Drive(equal, coming(towards, 8.5, speed=8.0, traffic=traffic)).run(20, until=equal.length / 2)
    assert drive.front >= equal.length / 2 and (drive.t > 8.5) == waits


@pytest.mark.parametrize(("traffic", "onto"), [("right", LEFT), ("left", RIGHT)])
def test_a_turn_across_oncoming_traffic_waits_for_the_gap_in_it(drawing, traffic, onto):
    stream = [coming(SOUTH, after, traffic=traffic) for after in (6, 9, 12, 15, 27)]
    drive = Drive(crossroads(drawing, onto, "primary", "tertiary", traffic), *stream, speed=10.0).run(15)
    assert drive.speed < 0.5 and drive.place.imag < 0 and not drive.plan.question
    assert abs(drive.run(8).place.real) > 8 and drive.closest > 0.5


def test_with_the_right_of_way_the_car_does_not_slow_for_one_that_waits(drawing):
    waiting = Other(12 * EAST + HALF_A_LANE * NORTH, WEST, 0.0)
    drive = Drive(crossroads(drawing, ours="primary", theirs="tertiary"), waiting).run(8)
    assert passed(drive) and drive.slowest > TOWN - 0.3


def test_a_car_that_has_the_right_of_way_but_stands_is_not_waited_for(drawing):
    assert passed(Drive(crossroads(drawing), Other(12 * EAST + HALF_A_LANE * NORTH, WEST, 0.0)).run(14))


def test_a_stop_sign_is_halted_at_even_if_nobody_comes(drawing):
    drawing.way(IN, [200 * SOUTH, 10 * SOUTH, 0], highway="tertiary", lanes=2, maxspeed=50)
    drawing.way(ACROSS, [0, 200 * NORTH], highway="tertiary", lanes=2, maxspeed=50)
    drawing.node(10 * SOUTH, highway="stop", direction="forward")
    drive = Drive(road(drawing, IN, ACROSS))
    assert drive.run(20, until=drive.first).slowest < 0.2 and passed(drive.run(10))


def test_a_forward_radar_alone_stops_and_asks_and_goes_on_a_yes(drawing):
    drive = Drive(crossroads(drawing), car="citroen-c4").run(25)
    assert drive.speed == 0 and drive.front < drive.road.layout.conflicts[0].start
    assert "Is it clear?" in drive.plan.question and drive.states[-2:] == ["creeping", "asking"]
    assert passed(drive.run(0.1, go_ahead=True).run(10)) and not drive.plan.question


def test_a_lane_that_a_red_light_holds_need_not_be_seen(drawing):
    minor = crossroads(drawing)
    drive = Drive(minor, car="citroen-c4", held=[conflict.other for conflict in minor.layout.conflicts])
    assert passed(drive.run(8)) and drive.slowest > TOWN - 0.3


def test_a_car_that_a_parked_truck_hides_is_not_pulled_out_in_front_of(drawing):
    truck = Other(14 * WEST + 5.5 * SOUTH, EAST, 0.0, 16.0, 2.5, until=20)
    for after in (7, 9, 11, 13):
        drive = Drive(crossroads(Drawing(drawing.path.parent)), truck, coming(EAST, after)).run(19)
        assert drive.slowest < 2 and drive.closest > 0.8 and passed(drive.run(14))


def test_a_junction_is_not_entered_while_the_queue_beyond_it_leaves_no_room(drawing):
    queue = Other(14 * NORTH + HALF_A_LANE, NORTH, 0.0, until=18)
    drive = Drive(crossroads(drawing, ours="primary", theirs="tertiary"), queue, before=90).run(17)
    assert drive.speed == 0 and drive.front < drive.first and passed(drive.run(16))


@pytest.mark.parametrize("traffic", ["right", "left"])
@pytest.mark.parametrize("circling", [False, True])
def test_a_roundabout_is_entered_behind_a_car_that_is_on_it(drawing, traffic, circling):
    sense = 1 if traffic == "right" else -1
    ring = [
        complex(round(p.real, 6), round(p.imag, 6))
        for p in (cmath.rect(20, sense * k * math.tau / 24) for k in range(24))
    ]
    drawing.way(5, [*ring, ring[0]], highway="tertiary", junction="roundabout", maxspeed=30)
    drawing.way(IN, [200 * SOUTH, 20 * SOUTH], highway="tertiary", lanes=2, maxspeed=50)
    drawing.way(ACROSS, [20 * NORTH, 200 * NORTH], highway="tertiary", lanes=2, maxspeed=50)

    class Circling(Other):
        def at(self, t):
            self.towards = cmath.rect(1, sense * (t - 10) * self.speed / 20) * sense
            return 20 * self.towards * -1j * sense

    others = [Circling(0j, EAST, 6.0, until=14)] * circling
    drive = Drive(road(drawing, IN, 5, ACROSS, traffic=traffic), *others, speed=10.0)
    drive.run(25, until=drive.road.layout.conflicts[0].end)
    assert (drive.t > 11.5) == circling and drive.t < 17 and drive.closest > 1.0


@pytest.mark.parametrize(("towards", "after", "waits"), [(EAST, 6, True), (WEST, 8, True), (WEST, 14, False)])
def test_a_pedestrian_on_a_zebra_crossing_goes_first(drawing, towards, after, waits):
    drawing.way(IN, [200 * SOUTH, 0, 200 * NORTH], highway="tertiary", lanes=2, maxspeed=50)
    drawing.node(0, highway="crossing", crossing="zebra")
    walker = Other(-towards * 1.3 * after, towards, 1.3, 0.6, 0.6)
    drive = Drive(road(drawing, IN), walker).run(25, until=200)
    assert drive.front >= 200 and (drive.t > after) == waits and drive.closest > 1.0 and drive.hardest < 3.5


def test_a_truck_stops_before_a_turn_that_it_cannot_take(drawing):
    drive = Drive(crossroads(drawing, RIGHT, "primary", "tertiary"), speed=8.0, car="truck-surround").run(25)
    assert drive.speed == 0 and drive.front < drive.first and "too tight" in drive.plan.question
