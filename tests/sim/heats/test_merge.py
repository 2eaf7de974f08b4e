import csv
import subprocess

import numpy as np
import pytest

from tests.builders import FRAME, START


@pytest.mark.parametrize("cars", [2, 6])
def test_all_cars_merge_in_comfort_with_nine_metres_to_spare(heat, cars):
    driven = heat("merge", cars=cars)
    assert not driven.failures
    assert {vehicle.lane for vehicle in driven.vehicles.values()} == {1}


def test_two_of_our_cars_merge_among_strict_ones(heat):
    assert not heat("merge-strict").failures


@pytest.mark.parametrize("driver", ["slow", "mute", "human"])
def test_a_car_merges_whoever_drives_behind_it(heat, driver):
    tables = {"merge": {"cars_in_a": 1}, "vehicles": [{"label": "B1", "driver": driver}]}
    assert not heat("merge", cars=3, **tables).failures


def test_a_car_that_finds_no_gap_in_time_stops_before_the_roadworks_and_merges_from_there(heat):
    tables = {"merge": {"zone_length": 60.0}, "vehicles": [{"label": "B1", "driver": "mute"}]}
    driven = heat("merge", cars=2, vehicle="citroen-c4-corner-radars", **tables)
    assert set(driven.failures) <= {"stops"}


@pytest.mark.parametrize(
    ("conditions", "seed"),
    [
        # A GNSS blackout under a bridge made the last car begin its look at lane 1 again and again.
        *(("gcdc2016", seed) for seed in (11, 13, 18, 20, 22, 23)),
        # The track of a station that was out of range took a bridge's echo, and became a stopped car.
        ("gcdc2016", 51),
        # A standing ghost appeared just ahead of a car, or beside one.
        ("hostile", 10),
        ("hostile", 17),
        # A slower car without a radio was passed, and cut in where the radar could not see it.
        *(("hostile", seed) for seed in (9, 26, 39)),
        # A silent truck slipped out of the beam, was forgotten, and was merged into.
        ("hostile", 35),
        # A mute car took the report of itself for a vehicle beside it, and gave up every lane change.
        ("hostile", 29),
        ("hostile", 45),
        # After its look, the last car could not move up far enough behind a silent one.
        ("hostile", 18),
    ],
)
def test_heats_that_once_failed(heat, conditions, seed):
    driven = heat("merge", seed, conditions=conditions)
    assert not driven.failures and driven.measured["collisions"] == 0


@pytest.mark.parametrize("profile", ["gcdc2016", "etsi"])
def test_tshark_reads_the_true_positions_and_speeds_from_the_air(heat, tshark, tmp_path, profile):
    driven = heat("merge", out=tmp_path, cars=2, duration=35.0, stack={"radio": {"profile": profile}})

    def read(*options):
        command = [tshark, "-n", "-r", tmp_path / "air.pcap", *options]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()

    assert not read("-Y", "_ws.malformed || _ws.expert.severity >= error")
    version = "v1" if profile == "gcdc2016" else ""
    fields = [
        "frame.time_epoch",
        *(f"its{version}.{name}" for name in ("latitude", "longitude", "speedValue")),
    ]
    options = [part for field in fields for part in ("-e", field)]
    lines = read("-Y", "btpb.dstport == 2001 && its.stationID == 101", "-Tfields", "-Eoccurrence=f", *options)
    time, latitude, longitude, speed = np.array([line.split() for line in lines], dtype=float).T
    with (tmp_path / "truth.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["id"] == "101"]

    def true(column):
        return np.interp(time - START, [float(r["t"]) for r in rows], [float(r[column]) for r in rows])

    x, y = FRAME.to_grid(latitude / 1e7, longitude / 1e7)
    bumper = true("x") + 1j * true("y") + driven.vehicles["A1"].length / 2 * np.exp(1j * true("heading"))
    assert len(lines) > (800 if profile == "gcdc2016" else 80)
    assert np.abs(x + 1j * y - bumper).max() < 0.3 and np.abs(speed / 100 - true("speed")).max() < 0.15


@pytest.mark.parametrize("seed", [30, 68, 110, 127, 158, 162, 177, 196])
def test_hostile_heats_that_are_not_finished_end_safely_before_the_roadworks(heat, seed):
    driven = heat("merge", seed, conditions="hostile")
    assert set(driven.failures) <= {"unmerged"} and driven.measured["collisions"] == 0
