import copy
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cooperative import kernels
from cooperative.geo.angles import to_local
from cooperative.sim import load_scenario
from cooperative.sim.world import World
from tools.kernels.build import BuildError, build

ROOT = Path(__file__).parents[1]
compiled = pytest.mark.skipif(kernels.in_use() is None, reason="the kernels are not compiled: make kernels")
WHICH = "from cooperative.geo import angles; print(angles.__file__)"
HEAT = """
import hashlib, sys
from cooperative.sim import load_scenario
from cooperative.sim.world import World
world = World(load_scenario("merge", ["cars=4", "conditions=field", *sys.argv[1:]]), 3)
digest = hashlib.sha256()
world.on_air = lambda time, frame: digest.update(frame)
while world.t < 6:
    world.step()
    for car in world.vehicles:
        digest.update(repr(car.box).encode())
        if car.ours and (scene := car.outputs.scene):
            digest.update(repr([(v.x, v.y, v.existence) for v in scene.neighbours]).encode())
print(digest.hexdigest())
"""


def python(code, *arguments, folder=ROOT, plain="0"):
    environment = os.environ | {kernels.PLAIN: plain, "PYTHONPATH": str(folder)}
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, check=True
    ).stdout


@compiled
@pytest.mark.parametrize("profile", ["citroen-c4", "citroen-c4-surround"])
def test_a_heat_is_the_same_bit_for_bit_compiled_and_plain(profile):
    assert python(HEAT, f"vehicle={profile}") == python(HEAT, f"vehicle={profile}", plain="1") != ""


@compiled
def test_no_binary_is_used_once_any_source_is_edited(tmp_path):
    shutil.copytree(kernels.PACKAGE, tmp_path / "cooperative", ignore=shutil.ignore_patterns("__pycache__"))
    assert not python(WHICH, folder=tmp_path).strip().endswith(".py")
    with (tmp_path / "cooperative/perception/settings.py").open("a") as file:
        file.write("# edited\n")
    assert python(WHICH, folder=tmp_path).strip() == str(tmp_path / "cooperative/geo/angles.py")


def test_the_binaries_can_be_switched_off():
    assert python(WHICH, plain="1").strip().endswith("angles.py")


def test_a_missing_compiler_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("CC", str(tmp_path / "no-cc"))
    with pytest.raises(BuildError, match="no-cc cannot be run"):
        build(tmp_path)


def test_an_infinite_angle_raises_as_it_does_in_python():
    with pytest.raises(ValueError, match=r"math domain error|finite"):
        to_local(1.0, 0.0, float("inf"))


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))])
def test_a_copy_of_a_filter_goes_on_as_the_original_does(clone):
    world = World(load_scenario("platoon", ["cars=1"]), 1)
    for _ in range(5):
        world.step()
    original = world.vehicles[0].stack._ego_filter
    assert clone(original).step(world.now + 1, None, None) == original.step(world.now + 1, None, None)
