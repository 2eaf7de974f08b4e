import re
import sys
from pathlib import Path

import pytest

from cooperative.errors import InputError
from cooperative.sim import load_scenario, run_heat

EXAMPLES = Path(__file__).parents[2] / "examples"
CONTROLLER = """from cooperative.control import Controller, Demand
class Mine(Controller):
    def control(self, dt, ego, plan):
        return {}
"""


@pytest.fixture(autouse=True)
def own_import_path(monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())


def drive(name, *settings):
    worlds = []
    result = run_heat(load_scenario(name, settings), watch=worlds.append)
    return result, worlds[-1].vehicles


def test_the_example_planner_overtakes_and_returns():
    result, (ours, tractor) = drive(EXAMPLES / "own-planner.toml", "duration=24")
    assert result.passed
    assert [event.name for event in result.events if event.kind == "state"] == ["overtaking", "returning"]
    assert (ours.lane, ours.along > tractor.along) == (1, True)


def test_the_example_controller_drives_only_its_own_car():
    result, (first, second, third) = drive(EXAMPLES / "own-controller.toml", "duration=5")
    assert result.passed
    # The CACC holds 10 m + 1 s x 22 m/s; the Intelligent Driver Model settles farther back.
    assert second.gap_to(first) == pytest.approx(32, abs=0.5)
    assert third.gap_to(second) > 34


@pytest.mark.parametrize("place", ["{}/my_controller.py", "my_controller"])
def test_a_class_may_come_from_a_file_or_a_module_and_import_its_neighbours(tmp_path, monkeypatch, place):
    (tmp_path / "my_gains.py").write_text("BRAKING = -1.5")
    (tmp_path / "my_controller.py").write_text(
        "import my_gains\n" + CONTROLLER.format("Demand(my_gains.BRAKING, 0)")
    )
    if place == "my_controller":
        monkeypatch.syspath_prepend(tmp_path)
    _, (car,) = drive("platoon", "cars=1", "duration=2", f"controller={place.format(tmp_path)}:Mine")
    assert car.acceleration == pytest.approx(-1.5, abs=0.3)


@pytest.mark.parametrize(
    ("code", "setting", "words"),
    [
        ("", "planner={}", "name a class as file.py:Class"),
        ("", "planner={}x.py:Mine", "no such file"),
        ("", "planner=no_such_package.mine:Mine", "No module named"),
        ("", "planner={}:Mine", "it has no class `Mine`"),
        ("\ndef (", "planner={}:Mine", "line 2"),
        ("\n1 / 0", "planner={}:Mine", "mine.py, line 2: cannot import it (ZeroDivisionError"),
        (CONTROLLER.format(0), "planner={}:Mine", "a planner needs `__init__(self, context, scene)`"),
        (CONTROLLER.format("1 / 0"), "controller={}:Mine", "mine.py:Mine, line 4: ZeroDivisionError"),
        (CONTROLLER.format(None), "controller={}:Mine", "`control` must return a Demand, not None"),
        (CONTROLLER.format("Demand(float('nan'), 0)"), "controller={}:Mine", "must return finite numbers"),
    ],
    ids=range(10),
)
def test_a_faulty_class_is_bad_input_that_names_the_cause(tmp_path, code, setting, words):
    (tmp_path / "mine.py").write_text(code)
    with pytest.raises(InputError, match=re.escape(words)):
        drive("platoon", "cars=1", "duration=1", setting.format(tmp_path / "mine.py"))
