import pytest

from cooperative.errors import InputError
from cooperative.sim import load_scenario, run_heat
from cooperative.sim.campaign.journal import fingerprint
from tests.cli.command import coop, refusal
from tests.sim.sumo.demand import car

REFUSED = [
    ("sumo.config=nowhere.sumocfg", "nowhere.sumocfg: no such file"),
    ("sumo.config=x.toml", "no SUMO configuration"),
    ("sumo.config=x.rou.xml", "names no `net-file`"),
    ('sumo.options=["--no-such-option"]', "SUMO says: .*no-such-option"),
    ('sumo.options=["--collision.action=none"]', "sets --collision.action itself"),
    ('sumo.via=["nowhere"]', "no edge `nowhere`"),
    ('sumo.ids=["nobody"]', "no passenger car that meets"),
    ("map=avenue", "`map` does not apply"),
    ("conditions=hostile", "no surprises"),
    ("kind=platoon", 'needs kind = "sumo"'),
    ("duration=3601", "3600 s at most"),
]


@pytest.mark.parametrize(("setting", "words"), REFUSED, ids=[row[0] for row in REFUSED])
def test_bad_input_is_refused_in_one_line(world, tmp_path, monkeypatch, capfd, setting, words):
    world(car("ours"), duration=1.0)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=words):
        raise InputError(refusal("run", "x.toml", "--set", setting))
    assert capfd.readouterr().err == ""


def test_sumos_own_complaint_about_the_demand_is_passed_on(world):
    with pytest.raises(InputError, match=r"SUMO says: .*'west'"):
        run_heat(world(car("ours", route="west")))


def test_without_the_extra_it_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr("cooperative.sim.sumo.config.find_spec", lambda name: None)
    assert "pip install '.[sumo]'" in refusal("run", "sumo-a10")


def test_a_convoy_cannot_run_there(world, tmp_path):
    world(car("ours"))
    assert "`coop run`" in refusal("convoy", tmp_path / "x.toml", "--out", tmp_path / "out")


def test_a_campaign_runs_there_and_knows_its_heats_by_the_demand(world, tmp_path):
    scenario = world(car("ours"), duration=1.0)
    assert (
        coop("campaign", tmp_path / "x.toml", "--heats", 2, "--jobs", 1, "--out", tmp_path / "out").status
        == 0
    )
    (tmp_path / "x.rou.xml").write_text((tmp_path / "x.rou.xml").read_text().replace("13.0", "12.0"))
    assert fingerprint(load_scenario(tmp_path / "x.toml")) != fingerprint(scenario)
