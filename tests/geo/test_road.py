import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cooperative.geo.road import Layout, Road, RoadJunction, Segment, Stretch
from cooperative.geo.utm import UtmFrame

FRAME = UtmFrame(31)
X, Y = 680_000.0, 5_700_000.0


def road(*segments, heading=0.0, **layout):
    return Road.from_segments(FRAME, X, Y, heading, segments, Layout(**layout))


WINDING = road(Segment(100), Segment(80, 60), Segment(50), Segment(60, -30), Segment(100), heading=2.9)


def test_a_straight_runs_along_its_heading_with_left_to_the_left():
    north = road(Segment(100), heading=math.pi / 2)
    assert north.length == 100
    assert north.pose(40.3, 2.0) == pytest.approx((X - 2.0, Y + 40.3, math.pi / 2), abs=1e-6)


@pytest.mark.parametrize("radius", [12, 200, -12, -200])
@pytest.mark.parametrize("lateral", [0.0, 3.5])
def test_an_arc_lies_on_its_circle(radius, lateral):
    arc = road(Segment(abs(radius) * 3, radius))
    along = abs(radius) * 1.537
    angle, to_centre = along / radius, radius - lateral
    expected = X + to_centre * math.sin(angle), Y + radius - to_centre * math.cos(angle), angle
    assert arc.pose(along, lateral) == pytest.approx(expected, abs=0.002)
    assert arc.curvature(along) == pytest.approx(1 / radius)


@given(st.floats(-50, 440), st.floats(-6, 6), st.none() | st.floats(-25, 25))
def test_locate_undoes_pose_with_or_without_a_guess(along, lateral, error):
    x, y, heading = WINDING.pose(along, lateral)
    found = WINDING.locate(x, y, None if error is None else along + error)
    assert found == pytest.approx((along, lateral, heading), abs=0.06)


def test_past_either_end_the_road_runs_straight_on():
    quarter = road(Segment(100, 200 / math.pi))
    radius = 200 / math.pi
    assert quarter.pose(-30) == pytest.approx((X - 30, Y, 0), abs=1e-6)
    assert quarter.pose(150) == pytest.approx((X + radius, Y + radius + 50, math.pi / 2), abs=0.001)
    assert quarter.curvature(-30) == quarter.curvature(150) == 0


def test_a_guess_keeps_a_car_on_its_own_lap():
    circuit = road(Segment(2 * math.tau * 50, 50))
    x, y, _ = circuit.pose(20)
    assert circuit.locate(x, y, 18)[0] == pytest.approx(20, abs=0.01)
    assert circuit.locate(x, y, 330)[0] == pytest.approx(20 + math.tau * 50, abs=0.01)


@pytest.mark.parametrize(
    ("lateral", "lane"), [(-3.3, 0), (-3.2, 1), (1.7, 1), (1.8, 2), (7.0, 3), (10.2, 3), (10.3, 0)]
)
def test_a_shoulder_counts_to_the_lane_beside_it(lateral, lane):
    three = road(Segment(10), lanes=3, lane_width=3.5, shoulder=1.5)
    assert three.lane_at(lateral) == lane
    assert three.lane_centre(3) == 7.0


def test_stretches_and_junctions_are_found_by_place():
    town, country = Stretch(0, 1, 13.9, "urban"), Stretch(300, 2, 27.8, "rural")
    junctions = RoadJunction(120, "signals"), RoadJunction(400, "exit")
    mapped = road(Segment(500), stretches=(town, country), junctions=junctions)
    assert [mapped.stretch_at(along) for along in (-5, 299, 300, 900)] == [town, town, country, country]
    assert [mapped.next_junction(along) for along in (0, 120, 121, 401)] == [
        junctions[0],
        *junctions,
        None,
    ]


def test_without_stretches_the_layout_holds_everywhere():
    assert road(Segment(10), lanes=3, speed_limit=20).stretch_at(5) == Stretch(0, 3, 20, "motorway")


def test_junctions_out_of_order_are_refused():
    with pytest.raises(ValueError, match="in their order"):
        Layout(junctions=(RoadJunction(50), RoadJunction(10)))
