import json
import signal
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from websockets.sync.client import connect

from tests.cli.command import coop, refusal
from tests.maneuvers.sites import drawn


@pytest.fixture(autouse=True)
def corridor(tmp_path, monkeypatch):
    """A map of a corridor that runs north, with a stretch that was never observed."""
    monkeypatch.chdir(tmp_path)
    Image.fromarray(drawn([(-2, -3, 2, 15)], unknown=[(-2, 6, 2, 8)], side=30).picture()).save("map.pgm")
    (tmp_path / "map.yaml").write_text("image: map.pgm\nresolution: 0.2\norigin: [-15, -15, 0]\n")


def test_it_prints_the_catalogue_and_draws_it(tmp_path):
    status, out, err = coop("maneuvers", "map.yaml", "--pose", "0,0,90deg", "--method", "RRT", "--side", 30)
    assert (status, err) == (0, "")
    assert "1 of 9 manoeuvres, by the rrt method" in out
    colours = {colour for _, colour in Image.open(tmp_path / "out/map/maneuvers.png").getcolors(10**6)}
    assert {(0x12, 0x87, 0x3F), (0xF0, 0x80, 0x00)} <= colours  # offered, and never observed
    assert json.loads((tmp_path / "out/map/maneuvers.json").read_text())["format"] == 1


def test_json_is_alone_on_the_output_and_in_the_cars_frame(tmp_path):
    (forward,) = json.loads(coop("maneuvers", "map.yaml", "--pose=0,0,1.5708", "--json").out)["maneuvers"]
    path = np.array(forward["path"])
    assert forward["name"] == "forward" and path[0].tolist() == [0, 0, 0]
    assert path[-1, 0] > 5 and np.abs(path[:, 1:]).max() < 0.1
    assert not (tmp_path / "out").exists()


def test_a_car_on_an_obstacle_is_told_so():
    status, out, err = coop("maneuvers", "map.yaml", "--json")
    assert (status, json.loads(out)["maneuvers"]) == (0, [])
    assert "no --pose" in err and "on an obstacle" in err


def test_a_scan_and_a_scenario_are_sources_too(shared_data):
    def names(*arguments):
        return [one["name"] for one in json.loads(coop("maneuvers", *arguments, "--json").out)["maneuvers"]]

    assert "forward" in names(shared_data / "lidar/kitti_seq00/000000.bin", "--side", 40)
    in_the_deadlock = names("narrow-street")
    assert "reverse" in in_the_deadlock and "forward" not in in_the_deadlock


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("gone.bin", "no such file"),
        ("map.pgm", "name the map's YAML"),
        ("cloud.pcd", "give a KITTI scan"),
        (".", "no .bin scan"),
        ("a.bin b.bin", "need their poses"),
        ("a.bin map.yaml", "only scans"),
        ("a.bin --pose 0,0,0", "--pose is for a map"),
        ("a.bin --lidar 0,0,173", "not on the car"),
        ("map.yaml --phone", "--phone is for a scenario"),
        ("map.yaml --pose 1,2", "three numbers"),
        ("map.yaml --pose 1,nan,0", "three numbers"),
        ("map.yaml --pose 0,0,90", "write 90deg"),
        ("map.yaml --method astar", "choose from rrt, skeleton"),
        ("map.yaml --margin 0", "margin"),
        ("map.yaml --side 500", "20 to 100"),
        ("platoon", "no site"),
        ("depot --listen nowhere", "PORT or HOST:PORT"),
    ],
)
def test_bad_input_gets_one_line(arguments, cause):
    assert cause in refusal("maneuvers", *arguments.split())


def test_one_command_serves_the_page_for_a_live_car_and_ctrl_c_leaves_a_report(tmp_path):
    command = [sys.executable, "-m", "cooperative", "maneuvers", "narrow-street", "--phone"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = process.stdout.readline().split()[-1]
            assert address.startswith("http://127.0.0.1:")
            with connect(address.replace("http", "ws") + "socket", proxy=None, ping_interval=None) as socket:
                while "reverse" not in json.loads(socket.recv(60)).get("status", {}).get("available", ()):
                    pass
        finally:
            process.send_signal(signal.SIGINT)
        out = process.communicate(timeout=60)[0]
    assert process.returncode == 0 and "passed" in out
    assert (tmp_path / "out/narrow-street/report.html").exists()
