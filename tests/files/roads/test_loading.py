import csv

import numpy as np
import pytest

from cooperative.errors import InputError
from cooperative.files.roads import RoadChoice, load_road
from cooperative.sim import run_heat
from cooperative.sim.loading import load_scenario
from tests.files.roads.drawing import Drawing, place


@pytest.fixture
def map_file(tmp_path):
    drawing = Drawing(tmp_path)
    drawing.way(1, [0, 900], highway="motorway")
    drawing.way(2, [100j, 100 + 100j, 100 + 300j], highway="residential", name="Side")
    drawing.save()
    path = tmp_path / "side.toml"
    start = list(place(20 + 100j))
    path.write_text(
        f'format = 1\nsource = "map.osm"\n[route]\nName = "side"\nfrom = {start}\nspeed_limit = 9\n'
    )
    return path


def test_the_built_in_motorway_takes_another_layout():
    assert load_road("motorway").layout.lanes == 2
    road = load_road("Motorway", RoadChoice(lanes=3))
    assert (road.length, road.layout.lanes, len(road.layout.bridges)) == (20_000, 3, 10)


def test_a_map_file_names_a_source_beside_it_and_a_route(map_file):
    road = load_road(map_file)
    assert road.length == pytest.approx(280, abs=4)
    assert road.layout.speed_limit == road.stretch_at(50).speed_limit == 9


def test_a_callers_route_replaces_the_files_but_keeps_its_layout(map_file):
    road = load_road(map_file, RoadChoice(way=1))
    assert (road.length, road.layout.speed_limit) == (900, 9)


@pytest.mark.parametrize("source", ["map.osm", "drive.csv"])
def test_a_platoon_drives_round_the_corner_of_a_map_or_a_track(tmp_path, source):
    path = tmp_path / "town.toml"
    path.write_text(
        'format = 1\nbase = "platoon"\nmap = "corner.toml"\ncars = 2\nplatoon.speeds = [[0, 7], [20, 7]]\n'
    )
    drawing = Drawing(tmp_path)
    drawing.way(1, [0, 140, 140 + 300j], highway="residential")
    drawing.save()
    turn = 130 + 10j - 10j * np.exp(1j * np.arange(16) / 10)
    drive = np.concatenate([np.arange(130), turn, 140 + 1j * np.arange(10, 300)])
    np.savetxt(tmp_path / "drive.csv", np.transpose(place(drive)), "%.8f", ",", header="lat,lon", comments="")
    (tmp_path / "corner.toml").write_text(f'format = 1\nsource = "{source}"\n')
    scenario = load_scenario(path)
    assert run_heat(scenario, 1, tmp_path / "out").passed
    with (tmp_path / "out" / "truth.csv").open() as file:
        places = np.array([scenario.road.locate(float(r["x"]), float(r["y"])) for r in csv.DictReader(file)])
    assert places[-2:, 2] == pytest.approx(np.pi / 2, abs=0.1)  # both cars are round it
    assert np.abs(places[:, 1]).max() < 0.5


ENTITIES = '<?xml version="1.0"?>\n<!DOCTYPE osm [<!ENTITY a "aaaa">]>\n<osm>&a;</osm>'


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.osm", '<osm>\n<node id="1" lat="51" lon="3">\n</osm>', "line 3: broken XML"),
        ("a.osm", '\n<osm>\n<node id="1" lat="" lon=""/></osm>', "line 3: a point has no `lat`"),
        ("a.osm", '<osm><node id="x" lat="1" lon="1"/></osm>', "<node> has text where a number belongs"),
        ("a.osm", '<osm><node id="1" lat="nan" lon="1"/></osm>', "is not between 80° S"),
        ("a.osm", '<osm><way id="1"><nd/></way></osm>', "<nd> has no 'ref'"),
        ("a.osm", "<osm/>", "the map has no nodes"),
        ("a.osm", "<osm>" + "<a>" * 5000, "nested deeper than the limit"),
        ("a.osm", ENTITIES, "entities are not read"),
        ("a.pbf", "\0\0\0\r\n\tOSMHeader", "convert it with `osmium cat"),
        ("a.xodr", "<OpenDRIVE/>", "<opendrive> is no kind of road that is read"),
        ("a.gpx", "", "is empty"),
        ("a.toml", 'format = 1\nsource = "gone.osm"', "source gone.osm: no such file"),
        ("a.toml", 'format = 1\nsource = "a.toml"', "unknown key `source`"),
        ("a.toml", 'format = 1\nsource = "motorway"\nroute.way = 1', "`way` does not apply"),
        ("a.toml", 'format = 1\nsource = "x"\nroute.lane = 1', "did you mean `lanes`"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_gets_one_line_that_names_it(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=f"{name}.*{message}") as error:
        load_road(tmp_path / name)
    assert "\n" not in str(error.value)
