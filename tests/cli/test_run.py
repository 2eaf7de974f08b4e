import csv
import json
import os
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from cooperative.sim.world import World
from tests.cli.command import SHORT, coop, refusal

OUTPUTS = {"truth.csv", "steps.csv", "air.pcap", "result.json", "report.html"}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def truth(folder="out/platoon"):
    with Path(folder, "truth.csv").open() as file:
        return [{name: float(cell) for name, cell in row.items()} for row in csv.DictReader(file)]


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "cooperative", "--help"]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert "typer" in imported
    assert "campaign" in ran.stdout
    assert not imported & {"numpy", "scipy", "asn1tools", "scapy", "shapely", "pyproj", "distributed", "can"}


def test_the_version_is_the_projects():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert coop("--version") == (0, f"coop {project['version']}\n", "")


def test_no_command_shows_the_help():
    assert "Commands:" in coop().out


def test_a_heat_that_passes_exits_0_and_leaves_four_files():
    status, out, err = coop("run", *SHORT)
    assert (status, err) == (0, "")
    assert "platoon, seed 1, nominal: passed" in out
    assert str(Path("out/platoon/report.html").resolve()) in out
    assert set(contents("out/platoon")) == OUTPUTS
    rows = truth()
    assert ",".join(rows[0]) == "t,id,x,y,heading,speed,accel,length,width,lane"
    assert len(rows) == 2 * 26


def test_a_heat_that_fails_exits_1_and_says_why():
    status, out, _ = coop("run", *SHORT, "--set", "judge.smallest_gap=50")
    assert status == 1
    assert "FAIL  smallest gap" in out


def test_json_is_the_result_file_alone():
    out = coop("run", *SHORT, "--json", "--seed", 9, "--out", "a b/c").out
    assert out == Path("a b/c/result.json").read_text(encoding="utf-8")
    result = json.loads(out)
    assert {"format", "scenario", "seed", "passed", "simulated_s", "wall_s", "criteria", "events"} <= set(
        result
    )
    assert (result["format"], result["seed"], result["simulated_s"]) == (1, 9, 1.0)
    assert {"name", "value", "limit", "passed"} <= set(result["criteria"][0])


def test_headway_sets_the_gap():
    result = json.loads(coop("run", *SHORT, "--headway", 0.5, "--conditions", "IDEAL", "--json").out)
    values = {criterion["name"]: criterion["value"] for criterion in result["criteria"]}
    assert values["smallest_gap"] == pytest.approx(10 + 0.5 * 22, abs=0.2)


def test_the_etsi_profile_sends_less():
    for profile in ("gcdc2016", "etsi"):
        coop("run", *SHORT, "--profile", profile, "--out", profile)
    assert Path("etsi/air.pcap").stat().st_size < 0.8 * Path("gcdc2016/air.pcap").stat().st_size


def test_the_printed_command_gives_the_same_bytes_in_another_process_and_another_seed_does_not():
    options = "--conditions", "hostile", "--set", "radio.latency=[0.01, 0.1]", "--set", "duration=3"
    command = json.loads(coop("run", *SHORT, *options, "--seed", 4, "--json", "--out", "first").out)[
        "command"
    ]
    again = [sys.executable, "-m", "cooperative", *shlex.split(command)[1:], "--out", "again"]
    subprocess.run(again, env=os.environ | {"PYTHONHASHSEED": "7"}, capture_output=True, check=True)
    coop("run", *SHORT, *options, "--seed", 5, "--out", "other")
    for name in ("truth.csv", "air.pcap"):
        assert contents("first")[name] == contents("again")[name] != contents("other")[name]


def test_the_leader_follows_a_trace_for_as_long_as_it_lasts():
    Path("drive.csv").write_text("Time (s);Speed (km/h)\n0;36,0\n1;36,0\n4;46,8\n6;46,8\n", encoding="utf-16")
    assert coop("run", "platoon", "--cars", 2, "--leader-trace", "drive.csv").status == 0
    leader = {row["t"]: row["speed"] for row in truth() if row["id"] == 101}
    assert max(leader) == 6
    assert [leader[0], leader[2.52], leader[6]] == pytest.approx([10, 11.52, 13], abs=0.3)


def test_an_ambiguous_trace_is_refused_until_options_settle_it():
    Path("log.csv").write_text("time,gps_speed,wheel_speed\n0,36,72\n1,36,72\n")
    command = "run", "platoon", "--cars", 1, "--leader-trace", "log.csv"
    assert "--speed-column" in refusal(*command)
    assert coop(*command, "--speed-column", "wheel_speed", "--speed-unit", "km/h").status == 0
    assert truth()[0]["speed"] == 20
    assert "only a platoon" in refusal("run", "merge", "--leader-trace", "log.csv", "--speed-column", 2)


def test_an_interrupted_heat_leaves_the_earlier_outputs_as_they_were(monkeypatch):
    coop("run", *SHORT)
    before, step = contents("out/platoon"), World.step

    def interrupted(world):
        if world.steps == 10:
            raise KeyboardInterrupt
        step(world)

    monkeypatch.setattr(World, "step", interrupted)
    assert coop("run", *SHORT, "--seed", 2).status == 130
    assert contents("out/platoon") == before


def test_a_scenarios_name_can_steer_neither_the_folder_nor_the_terminal():
    out = coop("run", *SHORT, "--set", r'name="../up\u001b[2J"').out
    assert "\x1b" not in out
    assert [path.name for path in Path("out").iterdir()] == ["up-2J"]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("rnu", "No such command"),
        ("run", "SCENARIO"),
        ("run merge --sed 1", "--seed"),
        ("run merge --seed x", "--seed"),
        ("run merge --seed -1", "--seed"),
        ("run merg", "choose from cut-in"),
        ("run merge --cars 1", "2 to 50 cars"),
        ("run merge --cars 51", "cars: expected a whole number <= 50"),
        ("run merge --headway 0", "headway: expected a number >= 0.2"),
        ("run merge --headway nan", "headway: expected a number, got the text `nan`"),
        ("run merge --profile gcdc", "choose from gcdc2016, etsi"),
        ("run merge --conditions wet", "gcdc2016, hostile, ideal, nominal"),
        ("run merge --set radio.loss", "KEY=VALUE"),
        ("run merge --set radio.los=1", "did you mean `loss`"),
        ("run platoon --leader-trace nowhere.csv", "nowhere.csv: no such file"),
        ("run platoon --speed-unit mph", "add --leader-trace"),
        ("campaign merge --heats 0", "--heats 0"),
        ("campaign merge --first-seed -1", "--first-seed -1"),
        ("campaign merge --jobs 0", "--jobs 0"),
        ("campaign merge --jobs 2 --scheduler 127.0.0.1:1", "give one of them"),
        ("campaign merge --sweep radio.loss", "radio.loss=0,0.2,0.4"),
        ("campaign merge --sweep radio.loss=0,2", "radio.loss: expected a number <= 1"),
        ("campaign merge --sweep cars=6,1", "2 to 50 cars"),
    ],
)
def test_bad_input_exits_2_with_one_line_and_writes_nothing(command, words):
    assert words in refusal(*command.split())
    assert not Path("out").exists()


def test_an_output_folder_that_is_a_file_is_refused_and_kept():
    Path("notes").write_text("mine")
    assert "notes: cannot make this folder" in refusal("run", *SHORT, "--out", "notes")
    assert Path("notes").read_text() == "mine"
