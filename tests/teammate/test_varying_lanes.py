"""The enablers and the views on a route whose lanes begin and end."""

import pytest
from msgspec.structs import replace

from cooperative.geo.road import Stretch
from cooperative.geo.sections import Section, SectionLane
from cooperative.runtime.recording import views
from cooperative.teammate import topics
from tests.builders import X0, Y0, ego, straight
from tests.teammate.rig import SETUP, status, stepped, teammate

# Lanes 2 and 3 up to 300 m, and then lanes 1 and 2.
SECTIONS = (
    Section(0, 2, (SectionLane(), SectionLane(end=300))),
    Section(300, 1, (SectionLane(), SectionLane())),
)
ROAD = straight(lanes=3, sections=SECTIONS, stretches=(Stretch(0, 2, 30.0, "motorway"),))
ROUTE = replace(SETUP, road=ROAD)


def bus_at(along, lane):
    own = replace(ego(along, lateral=ROAD.lane_centre(lane)), lane=lane)
    return stepped(status(0, ego=own, lateral=own.lateral), crew=teammate(ROUTE))


@pytest.mark.parametrize(("along", "left", "right"), [(100, True, False), (500, False, True)])
def test_a_change_is_clear_only_to_a_lane_that_is_there(along, left, right):
    bus = bus_at(along, 2)
    plan, intention = bus.newest(topics.TRAJECTORY), bus.newest(topics.INTENTION)
    assert (plan.left_clear, plan.right_clear) == (left, right)
    assert (intention.change_left > 0, intention.change_right > 0) == (left, right)


def test_the_corridor_narrows_where_a_lane_ends_and_only_that_lane_must_slow():
    assert bus_at(240, 2).newest(topics.TRAJECTORY).acceleration_limit is None
    # 58 m in the horizon of 4 s, from 20 m/s, takes 2.8 m/s².
    assert bus_at(240, 3).newest(topics.TRAJECTORY).acceleration_limit == -3


def test_the_map_has_each_lane_where_it_is():
    chart = bus_at(200, 2).newest(topics.STATIC_ENVIRONMENT).digital_road_map
    spans = {lane.number: [round(lane.centre.points[i].x - X0) for i in (0, -1)] for lane in chart.lanes}
    assert spans == {1: [300, 600], 2: [100, 600], 3: [100, 300]}
    ends = [[line.points[i].y - Y0 for i in (0, -1)] for line in (chart.markings[0], chart.markings[-1])]
    assert ends == [pytest.approx([1.75, -1.75]), pytest.approx([8.75, 5.25])]


def test_foxglove_draws_no_line_beside_a_lane_that_is_not_there():
    lines = views.Views(ROUTE)._edges(200)
    assert {y - Y0 for line in lines for x, y in line if x - X0 < 300} == {1.75, 5.25, 8.75}
    assert {y - Y0 for line in lines for x, y in line if x - X0 > 300} == {-1.75, 1.75, 5.25}
