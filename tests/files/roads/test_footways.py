import subprocess
from pathlib import Path

import pytest

from cooperative.files.roads import RoadChoice, load_road
from tests.files.roads.drawing import Drawing


def footways(road):
    return {(round(one.speed_limit), one.gives_way) for one in road.layout.conflicts if one.footway}


def test_a_lanelet_crosswalk_is_given_way_to_from_both_sides(tmp_path):
    drawing = Drawing(tmp_path)
    for number, points in enumerate(
        ([2j, 100 + 2j], [-2j, 100 - 2j], [48 - 6j, 48 + 6j], [52 - 6j, 52 + 6j]), 1
    ):
        drawing.way(number, points)
    drawing.lanelet(10, 1, 2)
    drawing.lanelet(11, 3, 4, subtype="crosswalk")
    road = load_road(drawing.save())
    assert footways(road) == {(2, True)} and len({one.path[0] for one in road.layout.conflicts}) == 2
    assert all(47 < one.start < 48.5 and 51.5 < one.end < 53 for one in road.layout.conflicts)


def test_in_sumo_a_car_that_turns_at_lights_gives_way_to_cyclists_and_pedestrians(tmp_path):
    tools = Path(pytest.importorskip("sumo").SUMO_HOME) / "bin"
    grid = "--grid --grid.number 1 --grid.attach-length 100 --default-junction-type traffic_light"
    more = "--sidewalks.guess --bikelanes.guess --crossings.guess --xml-validation never -o x.net.xml"
    subprocess.run(
        [tools / "netgenerate", *f"{grid} {more}".split()], cwd=tmp_path, check=True, capture_output=True
    )
    turn, straight = (
        load_road(tmp_path / "x.net.xml", RoadChoice(via=("bottom0A0", onto)))
        for onto in ("A0right0", "A0top0")
    )
    assert footways(turn) >= {(2, True), (7, True)} and (2, True) not in footways(straight)
