"""Small SUMO worlds. Streets run between named points; `in` and `out` lead east through `b`."""

import subprocess
from pathlib import Path

import pytest
import tomli_w

from cooperative.sim import load_scenario

POINTS = {
    "a": (0, 0),
    "b": (100, 0),
    "c": (160, 0),
    "s": (100, -80),
    "n": (100, 80),
    "d": (160, -80),
    "w": (70, -80),
    "v": (70, 80),
}


@pytest.fixture
def world(tmp_path):
    pytest.importorskip("libsumo")
    netconvert = Path(pytest.importorskip("sumo").SUMO_HOME) / "bin" / "netconvert"

    def world(demand, *, lanes=1, junction="priority", across="", additional="", **tables):
        """`across` adds a street from south to north: "junction" through `b`, or a "bridge" or "loop"."""
        streets = [("in", "a", "b"), ("out", "b", "c")]
        streets += {
            "junction": [("up", "s", "b"), ("on", "b", "n")],
            "bridge": [("up", "s", "n")],
            "loop": [("down", "c", "d"), ("back", "d", "w"), ("up", "w", "v")],
            "": [],
        }[across]
        used = {end for _, *ends in streets for end in ends}
        files = {
            "x.nod.xml": "".join(
                f'<node id="{name}" x="{x}" y="{y}" type="{junction if name == "b" else "priority"}"/>'
                for name, (x, y) in POINTS.items()
                if name in used
            ),
            "x.edg.xml": "".join(
                f'<edge id="{name}" from="{start}" to="{end}" numLanes="{lanes}" speed="13.89"/>'
                for name, start, end in streets
            ),
            "x.rou.xml": '<vType id="steady" sigma="0" speedDev="0"/><route id="east" edges="in out"/>'
            + demand,
            "x.add.xml": additional,
            "x.sumocfg": '<net-file value="x.net.xml"/><route-files value="x.rou.xml"/>'
            '<additional-files value="x.add.xml"/><summary-output value="summary.xml"/>',
        }
        for name, content in files.items():
            root = {"nod": "nodes", "edg": "edges", "rou": "routes", "add": "additional"}.get(
                name[2:5], "configuration"
            )
            (tmp_path / name).write_text(f"<{root}>{content}</{root}>")
        command = [
            netconvert,
            "-n",
            "x.nod.xml",
            "-e",
            "x.edg.xml",
            "-o",
            "x.net.xml",
            "--xml-validation",
            "never",
        ]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
        table = {"config": "x.sumocfg", "ids": ["ours*"]} | tables.pop("sumo", {})
        scenario = {"format": 1, "kind": "sumo", "cars": 2, "duration": 30.0, "sumo": table} | tables
        (tmp_path / "x.toml").write_text(tomli_w.dumps(scenario))
        return load_scenario(tmp_path / "x.toml")

    return world
