import numpy as np
from msgspec.structs import replace

from cooperative.analysis.heat import Truth
from cooperative.geo.road import Layout, Road
from cooperative.geo.sections import Section, SectionLane
from cooperative.sim.scenery import road_scenery
from tests.analysis.synthetic_heat import vehicle
from tests.builders import ROAD


def markings(layout):
    """On a road that runs east along y = 0: each line's kind, y, and first and last x."""
    x, times = np.arange(301.0), np.arange(3.0)
    road = Road(ROAD.frame, x, 0 * x, 0 * x, layout)
    shapes = road_scenery(road, Truth(times, (vehicle(1, "car", times, 100 * times, 0.0),)))
    lines = (one for one in shapes if one.kind != "asphalt")
    return {(one.kind, round(one.points[0][1], 2), one.points[0][0], one.points[-1][0]) for one in lines}


def test_a_motorway_has_edges_and_dashes_between_its_lanes():
    assert markings(Layout()) == {("edge", -1.75, 0, 300), ("dashed", 1.75, 0, 300), ("edge", 5.25, 0, 300)}


def test_a_line_is_solid_on_the_side_from_which_it_may_not_be_crossed():
    plain = SectionLane()
    sections = (
        Section(0.0, 1, (plain, plain)),
        Section(100.0, 1, (replace(plain, may_go_left=True, end=200.0), plain)),
        Section(200.0, 2, (plain,)),
    )
    assert markings(Layout(sections=sections)) == {
        ("edge", -1.75, 0, 200),
        ("marking", 1.75, 0, 100),
        ("dashed", 1.55, 100, 200),
        ("marking", 1.95, 100, 200),
        ("edge", 1.75, 200, 300),
        ("edge", 5.25, 0, 300),
    }
