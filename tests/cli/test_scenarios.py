import json
import shutil
from pathlib import Path

import pytest

from cooperative import load_scenario
from tests.cli.command import SHORT, coop, refusal

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_every_scenario_and_example_is_listed_with_a_sentence():
    listed = {
        entry["name"]: entry["about"] for entry in json.loads(coop("scenarios", "--json").out)["scenarios"]
    }
    files = [*ROOT.glob("scenarios/*.toml"), *ROOT.glob("examples/*.*")]
    assert listed.keys() == {path.name.removesuffix(".toml") for path in files}
    text = coop("scenarios").out
    assert all(len(about) > 20 and about in text for about in listed.values())


def test_a_printed_scenario_is_the_original_under_the_name_of_its_copy():
    Path("mine.toml").write_text(coop("scenarios", "Merge").out, encoding="utf-8")
    copy, original = load_scenario("mine.toml").file, load_scenario("merge").file
    assert (copy.name, copy.merge, copy.judge) == ("mine", original.merge, original.judge)


def test_an_example_tells_of_its_python_file_and_is_copied_with_it_but_never_over_a_file():
    assert "coop scenarios own_controller.py > own_controller.py" in coop("scenarios", "own-controller").err
    assert coop("scenarios", "own_controller.py").out == (ROOT / "examples/own_controller.py").read_text()
    assert coop("scenarios", "own-controller", "--out", "study").status == 0
    assert (
        "study/own_controller.py:" in load_scenario("study/own-controller.toml").file.vehicles[0].controller
    )
    Path("study/own-controller.toml").unlink()
    assert "own_controller.py: it is there already" in refusal(
        "scenarios", "own-controller", "--out", "study"
    )


def test_an_unknown_name_is_refused_with_the_choices():
    assert "own-planner" in refusal("scenarios", "../pyproject")


def test_no_copy_writes_into_the_folder_of_its_original():
    Path("other").mkdir()
    for copy in ("platoon.toml", "mine.toml", "other/mine.toml"):
        shutil.copy(ROOT / "scenarios/platoon.toml", copy)
    for scenario in ("mine.toml", "platoon", "platoon.toml", "other/mine.toml", "./mine.toml"):
        coop("run", scenario, "--cars", 1, "--set", "duration=1")
    commands = {
        path.parent.name: json.loads(path.read_text())["command"] for path in Path("out").glob("*/*.json")
    }
    assert {folder: command.split()[2] for folder, command in commands.items()} == {
        "platoon": "platoon",
        "platoon-2": "platoon.toml",
        "mine": "./mine.toml",
        "mine-2": "other/mine.toml",
    }


def test_progress_warnings_and_a_class_s_prints_leave_the_json_alone():
    Path("loud.py").write_text(
        "from cooperative.control import Controller\nprint('imported')\nclass Loud(Controller): pass\n"
    )
    settings = "--set", "controller=loud.py:Loud", "--set", "radio.latency=200", "--headway", "900ms"
    _, out, err = coop("run", *SHORT, *settings, "--json", sign_of_life=0.001)
    assert json.loads(out)["scenario"] == "platoon"
    assert err.count("coop: warning: radio.latency: 200 s") == 1
    assert "imported" in err
    assert " of 1 s simulated after " in err


@pytest.mark.parametrize("command", ["run", "campaign", "convoy"])
def test_the_help_names_every_scenario_and_conditions(command):
    words = "".join(coop(command, "--help").out.split())
    assert all(path.stem in words for path in ROOT.glob("scenarios/**/*.toml") if path.parent.name != "maps")
    assert all(flag in words for flag in ("--signed", "--leader-trace", "--set"))
