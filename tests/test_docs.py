"""The commands and examples of the README and the docs run, with shorter heats and public data as files."""

import ast
import json
import re
import shlex
import shutil
from importlib import import_module
from pathlib import Path

import pytest
import typer.main

from cooperative.cli import app
from tests.cli.command import coop

ROOT = Path(__file__).parents[1]
PAGES = {
    page: page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}
TUTORIAL = ROOT / "docs/tutorial.md"
STAND_INS = {
    "hwfet.csv": "cycles/hwfet.csv",
    "log.csv": "drive/balzer/2014-03-26-000-Data.csv",
    "drive.gpx": "drive/balzer/2014-03-26-000-Data.csv",  # a track's kind is told from its content
    "freeway.osm": "lanemap/osm_arizona_highways.osm",
    "000000.bin": "lidar/kitti_seq00/000000.bin",
    "sequences/00/000000.bin": "lidar/kitti_seq00/000000.bin",
    "00.txt": "lidar/kitti_seq00/poses_0-5.txt",
    "map.yaml": "occupancy/parking/parking.yaml",
    "parking.pgm": "occupancy/parking/parking.pgm",
    "label_2/000001.txt": "lidar/kitti_object/000001.label.txt",
    "velodyne/000001.bin": "lidar/kitti_object/000001.bin",
    "calib/000001.txt": "lidar/kitti_object/000001.calib.txt",
    "drive.mcap": ROOT / "tests/stored/1/drive.mcap",
}
# These wait for a person, a car or a fixed port. Only their options are checked; other tests run them.
LIVE = re.compile(r"^coop (convoy|drive|doctor|calibrate) |--hmi|--phone|--scheduler|tcp/|Convoy\(")
SHORTER = {
    "run": "--set duration=2 --out out/short",
    "campaign": "--set duration=1 --heats 1 --jobs 1 --out out/short-campaign",
    "suite": "--sample 1 --jobs 1 --out out/short-suite",
}


def blocks(text, language):
    found = re.findall(r"^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    return [block for name, block in found if name in language]


@pytest.fixture(scope="module")
def folder(tmp_path_factory, shared_data):
    folder = tmp_path_factory.mktemp("docs")
    shutil.copytree(ROOT / "examples", folder / "examples")
    for name, source in STAND_INS.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(shared_data / source, folder / name)
    coop("run", "merge", "--cars", 2, "--set", "duration=46", "--out", folder / "out/merge")
    shutil.copy(folder / "out/merge/air.pcap", folder)
    return folder


def run_command(line):
    name, *arguments = shlex.split(line, comments=True)[1:]
    if LIVE.search(line):
        typer.main.get_command(app).commands[name].make_context(name, arguments)
    else:
        longer = ["--set", "duration=20"] if "sumo-a10" in arguments else []  # until a car of ours departs
        status, _, error = coop(name, *arguments, *SHORTER.get(name, "").split(), *longer)
        # A heat that is cut short may fail its judge.
        assert status in ((0, 1) if name in SHORTER else (0,)), f"{line}: {error}"


def run_example(code):
    if LIVE.search(code):
        code = "\n".join(line for line in code.splitlines() if line.startswith(("from ", "import ")))
    code = code.replace('[f"cars={n}"]', '[f"cars={n}", "duration=1"]').replace("range(1, 51)", "range(1, 2)")
    exec(code, {"__name__": "__main__"})


def follow_tutorial_command(line):
    """Single heats of the reader's scenario run in full, since the text tells their verdicts."""
    command, _, target = line.partition(" > ")
    arguments = shlex.split(command, comments=True)[1:]
    if arguments[0] in SHORTER and arguments[:2] != ["run", "mine.toml"]:
        run_command(line)
        return
    status, out, error = coop(*arguments)
    assert status == int(line.endswith("# fails")), f"{line}: {out}{error}"
    if target:
        Path(target).write_text(out, encoding="utf-8")


def test_the_tutorial_works_step_by_step_in_an_empty_folder(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for block in blocks(PAGES[TUTORIAL], ("sh", "toml", "python")):
        if named := re.match(r"# (?:Add to|Save as) (\S+)", block):
            with Path(named[1]).open("a", encoding="utf-8") as file:
                file.write(block)
        elif commands := re.findall(r"^coop .*", block, re.MULTILINE):
            for line in commands:
                follow_tutorial_command(line)
        else:
            run_example(block)

    (comparison,) = json.loads(Path("out/short-campaign/campaign.json").read_bytes())["comparisons"]
    assert comparison["label"] == "controller=mine.py:Acc"
    assert comparison["measures"]
    criteria = json.loads(Path("out/mine/result.json").read_bytes())["criteria"]
    assert [one["name"] for one in criteria if not one["passed"]] == ["largest_acceleration"]
    t, acceleration, reason = capsys.readouterr().out.split(maxsplit=2)
    assert 20 < float(t) < 24
    assert float(acceleration) < -3.5
    assert "track" in reason


@pytest.mark.parametrize(
    "page", [page for page, text in PAGES.items() if "```" in text and page != TUTORIAL], ids=lambda p: p.name
)
def test_what_a_page_shows_runs(page, folder, monkeypatch):
    monkeypatch.chdir(folder)
    for block in blocks(PAGES[page], ("", "sh")):
        for line in block.splitlines():
            if line.startswith("coop "):
                run_command(line)
    for block in blocks(PAGES[page], ("python",)):
        run_example(block)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_and_tool_that_a_page_names_exists(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", PAGES[page]):
        linked = page.parent / target
        assert linked.exists()
        headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
    assert all((ROOT / tool).exists() for tool in re.findall(r"tools/\w+\.\w+", PAGES[page]))


def test_the_examples_import_only_public_names():
    sources = [block for text in PAGES.values() for block in blocks(text, ("python",))]
    sources += [path.read_text(encoding="utf-8") for path in ROOT.glob("examples/*.py")]
    imported = {
        (node.module, alias.name)
        for source in sources
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("cooperative")
        for alias in node.names
    }
    assert ("cooperative", "Stack") in imported
    assert {
        (at, name) for at, name in imported if name not in getattr(import_module(at), "__all__", ())
    } == set()


def test_the_manual_has_at_most_27_000_words():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in pages) <= 27_000
