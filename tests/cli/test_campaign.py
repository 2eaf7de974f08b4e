import csv
import json
import shlex
import shutil

import pytest

from cooperative.sim.campaign import journal, run
from tests.cli.command import SHORT, coop, refusal

# At 22 m/s the gaps are 21 m and 32 m, so the first value fails and the second passes.
SWEEP = ("campaign", *SHORT, "--set", "judge.smallest_gap=25", "--sweep", "headway=0.5,1", "--first-seed", 7)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("campaign")
    return folder, coop(*SWEEP, "--heats", 3, "--jobs", 2, "--out", folder)


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished[0], tmp_path / "copy")


@pytest.fixture
def seeds_run(monkeypatch):
    """Runs heats in this process, and notes their seeds."""
    seeds = []

    def here(work, jobs, processes):
        for key, seed in jobs:
            seeds.append(seed)
            yield journal.record_heat(work.shared[key], key, seed)

    monkeypatch.setattr(run, "on_local_cores", here)
    return seeds


def variants(folder):
    return json.loads((folder / "campaign.json").read_text(encoding="utf-8"))["variants"]


def rows(folder):
    with (folder / "heats.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_sweep_runs_the_same_seeds_at_each_value_and_exits_1_for_a_failed_heat(finished):
    folder, (status, out, err) = finished
    assert (status, err) == (1, "")
    assert "stack.spacing.headway=0.5: passed 0 of 3, 0.0% (0.0% to 56.1%)" in out
    assert "stack.spacing.headway=1: passed 3 of 3, 100.0% (43.9% to 100.0%)" in out
    assert [row["seed"] + row["passed"] for row in rows(folder)] == ["70", "80", "90", "71", "81", "91"]


def test_the_worst_heat_comes_first_and_its_command_gives_the_same_figures(folder):
    for variant in variants(folder):
        heats = [row for row in rows(folder) if row["variant"] == variant["label"]]
        worst = min(heats, key=lambda row: float(row["smallest_gap"]))
        assert variant["worst"][0]["seed"] == int(worst["seed"])
        command = shlex.split(variant["worst"][0]["command"])[1:]
        again = json.loads(coop(*command, "--json", "--out", folder / "again").out)
        measured = {criterion["name"]: criterion["value"] for criterion in again["criteria"]} | again[
            "figures"
        ]
        assert measured == {name: float(worst[name]) for name in measured}


def test_more_heats_run_only_the_new_seeds(folder, seeds_run):
    before = rows(folder)
    result = json.loads(coop(*SWEEP, "--heats", 4, "--out", folder, "--json").out)
    assert (result["format"], result["planned"], result["resumed"], seeds_run) == (1, 8, 6, [10, 10])
    assert [row for row in rows(folder) if row["seed"] != "10"] == before


def test_a_line_cut_by_a_power_loss_costs_only_its_own_heat(folder, seeds_run):
    before, path = rows(folder), folder / "heats.jsonl"
    path.write_bytes(path.read_bytes()[:-40] + b"\xc2\0\0")
    for _ in range(2):
        coop(*SWEEP, "--heats", 3, "--out", folder)
    assert (len(seeds_run), rows(folder)) == (1, before)


def test_heats_of_other_settings_are_kept_but_not_counted(folder, seeds_run):
    err = coop(*SWEEP, "--heats", 1, "--conditions", "ideal", "--out", folder).err
    assert "holds 6 heats of other settings" in err
    assert "6 of 6 heats were in the folder already" in coop(*SWEEP, "--heats", 3, "--out", folder).out
    assert seeds_run == [7, 7]


def test_heats_of_other_code_are_run_again(folder, seeds_run, monkeypatch):
    monkeypatch.setattr(journal, "code_digest", lambda: "edited")
    coop(*SWEEP, "--heats", 1, "--out", folder)
    assert seeds_run == [7, 7]


def test_a_journal_of_a_later_release_is_refused(folder):
    (folder / "heats.jsonl").write_text('{"format": 2, "shape": "another"}\n')
    assert "format 2 is from a later release" in refusal(*SWEEP, "--out", folder)


def test_lists_can_be_swept_and_a_campaign_that_passes_exits_0(tmp_path, seeds_run):
    sweep = "--sweep", "radio.latency=[0,0.1],0.2"
    assert coop("campaign", *SHORT, *sweep, "--heats", 1, "--out", tmp_path).status == 0
    assert [variant["label"] for variant in variants(tmp_path)] == [
        "radio.latency=[0,0.1]",
        "radio.latency=0.2",
    ]


def test_a_plug_in_that_raises_fails_its_heats_and_its_words_stay_text(tmp_path, seeds_run):
    (tmp_path / "mine.py").write_text(
        "from cooperative.control import Controller\n"
        "class Mine(Controller):\n"
        "    def control(self, dt, ego, plan):\n"
        "        raise ValueError('<b>lost</b>')\n"
    )
    command = "campaign", *SHORT, "--set", f"controller={tmp_path / 'mine.py'}:Mine", "--out", tmp_path
    status, out, _ = coop(*command, "--heats", 2)
    assert (status, seeds_run) == (1, [1, 2])
    assert "line 4: ValueError: <b>lost</b>" in out
    assert "&lt;b&gt;lost" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_report_gives_the_rates_and_the_commands(finished, browser):
    page = browser.new_page()
    page.goto((finished[0] / "report.html").as_uri())
    assert "3 failed" in page.inner_text("h1")
    assert "0 of 3, 0.0% (0.0% to 56.1%)" in page.inner_text("#rates")
    commands = [heat["command"] for variant in variants(finished[0]) for heat in variant["worst"]]
    assert page.locator("code").all_inner_texts() == commands
    page.close()


def test_a_sweep_compares_each_value_with_the_first_on_the_same_seeds(finished, browser):
    folder, (_, out, _) = finished
    (comparison,) = json.loads((folder / "campaign.json").read_text(encoding="utf-8"))["comparisons"]
    gap = comparison["measures"]["smallest_gap_m"]
    # Half a second more at 22 m/s
    assert (gap["low"], gap["high"]) == pytest.approx((11, 11), abs=0.3)
    assert (gap["pairs"], gap["higher"], comparison["passed"]["difference"]) == (3, 3, 1)
    assert "m  * +11 m (" in out
    page = browser.new_page()
    page.goto((folder / "report.html").as_uri())
    assert "+11 m" in page.inner_text("#comparison tr:has-text('smallest gap')")
    assert page.locator("#paired figure:has-text('smallest gap') circle").count() == 6
    page.close()


def test_a_sweep_sets_the_built_in_controller_against_one_of_your_own(tmp_path, seeds_run, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(
        "from cooperative.control import Controller, Demand\n"
        "class Acc(Controller):\n"
        "    def control(self, dt, ego, plan):\n"
        "        return Demand(-1.5, 0.0)\n"
    )
    sweep = "--set", "controller=mine.py:Acc", "--sweep", "controller=default,mine.py:Acc"
    result = json.loads(coop("campaign", *SHORT, *sweep, "--heats", 2, "--json").out)
    braking = result["comparisons"][0]["measures"]["largest_acceleration_mps2"]
    assert seeds_run == [1, 1, 2, 2]
    assert braking["baseline_mean"] < 0.5 < 1.0 < braking["mean"]
