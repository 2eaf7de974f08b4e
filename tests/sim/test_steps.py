import csv
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

from cooperative.analysis.steps import perceived
from cooperative.analysis.steps.sentences import _PURPOSES
from cooperative.errors import InputError
from cooperative.planning import Cause
from cooperative.runtime.replay.session import Replay
from cooperative.sim import load_scenario, run_heat
from tools import check_reasons

SCENARIO = """format = 1
name = "braking"
kind = "platoon"
cars = 2
duration = 7

[judge]
smallest_gap = 100.0
largest_acceleration = 2.0

[[faults]]
vehicles = ["P1"]
start = 2.0
end = 4.0
brake = 6.0
"""
RECKLESS = """from msgspec.structs import replace
from cooperative.control import Controller
class Mine(Controller):
    def control(self, dt, ego, plan):
        demand = super().control(dt, ego, plan)
        return replace(demand, acceleration=0.5) if plan.ahead else demand
"""


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("steps") / "braking.toml"
    path.write_text(SCENARIO)
    return path


@pytest.fixture(scope="module")
def heat(path):
    worlds = []
    result = run_heat(load_scenario(path), 1, path.parent / "out", record=True, watch=worlds.append)
    return result, path.parent / "out", worlds[-1]


@pytest.fixture
def page(browser, heat):
    page, problems = browser.new_page(viewport={"width": 1360, "height": 900}), []
    page.on("pageerror", lambda error: problems.append(error))
    page.goto((heat[1] / "report.html").as_uri())
    yield page
    page.close()
    assert problems == []


def rows(path: Path):
    with path.open() as file:
        return list(csv.DictReader(file))


def test_every_cause_has_its_words():
    assert {*_PURPOSES, Cause.DRIVER} == set(Cause)


def test_steps_csv_says_who_was_asked_to_brake_and_who_braked_for_whom(heat):
    steps = rows(heat[1] / "steps.csv")
    assert list(steps[0])[:6] == ["t", "id", "label", "state", "acceleration_command", "reason"]
    braking = {(row["label"], row["reason"]) for row in steps if float(row["acceleration_command"]) < -3}
    assert {("P1", "brake request"), ("P2", "following: station 101")} <= braking
    assert braking <= {
        ("P1", "brake request"),
        ("P2", "following: station 101"),
        ("P2", "guard: station 101"),
    }
    assert len(steps) == 2 * 7 * 25


@pytest.mark.parametrize(
    ("table", "file", "number"), [("steps", "steps", "speed"), ("trajectories", "truth", "accel")]
)
def test_the_results_tables_are_the_files_with_labels(heat, table, file, number):
    columns, written = getattr(heat[0], table), rows(heat[1] / f"{file}.csv")
    assert {column.shape for column in columns.values()} == {(len(written),)}
    assert set(columns) >= set(written[0])
    assert columns[number] == pytest.approx([float(row[number]) for row in written], abs=1e-3)
    assert set(zip(columns["id"], columns["label"], strict=True)) == {(101, "P1"), (102, "P2")}


def test_the_tables_stay_out_of_result_json_and_of_a_pickle(heat):
    assert not {"steps", "trajectories", "log"} & set(json.loads((heat[1] / "result.json").read_text()))
    assert pickle.loads(pickle.dumps(heat[0])) == heat[0]


def test_a_heat_without_a_log_drives_the_same_and_says_that_it_has_no_steps(path, heat):
    plain = run_heat(load_scenario(path), steps=False)
    assert np.array_equal(plain.trajectories["x"], heat[0].trajectories["x"])
    with pytest.raises(InputError, match="no steps"):
        _ = plain.steps
    with pytest.raises(InputError, match="need a folder"):
        run_heat(load_scenario(path), record=True)


def test_a_cars_recording_replays_to_the_bit(heat):
    summary = Replay([heat[1] / "cars/P2/drive.mcap"]).run()
    assert (summary.identical, summary.steps) == (True, 7 * 25)


def test_a_controller_without_a_reason_is_named_and_so_is_the_guard_that_overrules_it(path, tmp_path):
    (tmp_path / "reckless.py").write_text(RECKLESS)
    steps = run_heat(
        load_scenario(path, [f"controller={tmp_path}/reckless.py:Mine"]), 1, tmp_path, record=True
    ).steps
    second = (steps["label"] == "P2") & (steps["t"] > 1)
    assert set(steps["reason"][second]) == {"controller", "guard: station 101"}
    assert set(steps["acceleration_command"][second & (steps["cause"] == "controller")]) == {0.5}
    folder = tmp_path / "cars/P2"
    assert Replay([folder / "drive.mcap"], str(folder / "vehicle.toml")).run().identical


def test_snapshots_keep_to_their_budget_and_those_of_a_braking_outlast_the_rest(path, tmp_path, monkeypatch):
    monkeypatch.setattr(perceived, "BUDGET", 3000)
    cars = run_heat(load_scenario(path), 1, tmp_path).log.cars
    assert sum(one.size for car in cars.values() for one in car.perceived.snapshots) <= 3000
    times = np.array([one.t for one in cars[101].perceived.snapshots])
    assert ((times > 2.5) & (times < 4)).sum() >= 7 and (times < 2).sum() <= 2


def test_the_check_accepts_the_reports_causes_and_refuses_wrong_ones(heat):
    facts = check_reasons.Facts(heat[2])
    named = {row.car: row for row in check_reasons.named_in((heat[1] / "report.html").read_text())}
    first, second = facts.truth.vehicles
    assert facts.objection(first, named[101]) == facts.objection(second, named[102]) == ""
    for wrong in ("brake request", "lane end", "making a gap", "minimum-risk stop", "cruise"):
        assert facts.objection(second, named[102]._replace(cause=wrong))


def test_a_click_on_a_braking_peak_goes_there_and_gives_the_reason(page, heat):
    truth = heat[0].trajectories
    peak = np.where(truth["label"] == "P2", truth["accel"], 0).argmin()
    plot = page.get_by_label("Acceleration", exact=True)
    page.locator("#legend button", has_text="P2").click()
    box = plot.bounding_box()
    x = 46 + (box["width"] - 60) * truth["t"][peak] / 7
    plot.click(position={"x": x, "y": box["height"] - 24 - 11})
    assert page.evaluate("coop.heat.player.time") == pytest.approx(truth["t"][peak])
    assert "P2 commands −" in page.inner_text("#why") and "In truth that is P1" in page.inner_text("#why")


def test_a_click_on_a_failed_criterion_goes_to_its_worst_moment(page, heat):
    page.locator("#criteria tr", has_text="smallest gap").click()
    gap = next(one.value for one in heat[0].criteria if one.name == "smallest_gap")
    assert f"P2 is {gap:.1f} m behind P1. P2 commands" in page.inner_text("#why")


def test_a_chosen_car_shows_its_track_and_a_detection_where_the_car_ahead_truly_is(page):
    page.get_by_label("Perceived by").select_option("P2")
    page.get_by_label("Time", exact=True).fill("1.5")
    seen = page.evaluate("coop.heat.overlay.snapshot(1.5)")
    ahead = page.evaluate(f"coop.heat.replay.scene.tracks[0].pose({seen['t']})")
    offset = complex(ahead["x"] - seen["x"], ahead["y"] - seen["y"])
    assert abs(complex(*seen["tracks"][0][:2]) / 10 - offset) < 1
    assert abs(complex(*seen["detections"][:2]) / 10 - offset) < 4  # at its rear bumper
    assert seen["unknown"] and 2 < abs(complex(*seen["safe"][-2:])) / 10 < abs(offset)
    assert "P2 commands" in page.inner_text("#why")
