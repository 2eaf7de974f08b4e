"""The pages on scenarios, conditions and the judge stay true."""

import re
from pathlib import Path

import pytest

from cooperative.sim import load_scenario
from cooperative.sim.world import World

ROOT = Path(__file__).parents[2]
PAGE = "".join((ROOT / f"docs/{name}.md").read_text("utf-8") for name in ("scenarios", "conditions", "judge"))


@pytest.mark.parametrize("text", re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL), ids=lambda _: "block")
def test_each_scenario_in_it_starts(tmp_path, text):
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    scenario = load_scenario(tmp_path / "mine.toml")
    assert len(World(scenario, 1).vehicles) == scenario.file.cars


def test_it_names_every_built_in_scenario_and_preset_of_conditions():
    names = [
        path.stem
        for folder in ("scenarios", "scenarios/conditions")
        for path in (ROOT / folder).glob("*.toml")
    ]
    assert [name for name in names if f"`{name}`" not in PAGE] == []
