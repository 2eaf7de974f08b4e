"""Real processes, really killed."""

import contextlib
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from cooperative.errors import InputError
from cooperative.sim.campaign import workers
from tests.cli.command import SHORT, refusal

_LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
PROGRESS = re.compile(r".*: \d+ of \d+ heats after \d+ s\n")


class Rig:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        shutil.copy(Path(__file__).with_name("gate.py"), folder)
        (folder / "hold").touch()

    def start(self, *arguments, **streams):
        command = [sys.executable, "-m", *map(str, arguments)]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, start_new_session=True, **streams))
        return self.processes[-1]

    def campaign(self, *options):
        heats = (
            "platoon",
            "--cars",
            1,
            "--set",
            "duration=1",
            "--set",
            "controller=gate.py:Gate",
            "--heats",
            6,
        )
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return self.start("cooperative", "campaign", *heats, "--out", ".", "--json", *options, **streams)

    def until(self, condition):
        deadline = time.monotonic() + 200
        while not condition():
            assert time.monotonic() < deadline
            for process in self.processes:
                if process.returncode is None and process.poll() is not None:
                    pytest.fail(f"{process.args} ended: {process.communicate()}")
            time.sleep(0.05)

    def held(self):
        return {int(path.suffix[1:]) for path in self.folder.glob("held.*")}

    def seeds(self):
        journal = self.folder / "heats.jsonl"
        lines = journal.read_text(encoding="utf-8").split("\n")[:-1] if journal.exists() else []
        return sorted(json.loads(line)["seed"] for line in lines)

    def wait(self, held, finished):
        self.until(lambda: len(self.held()) == held and len(self.seeds()) == finished)

    def finish(self, campaign):
        (self.folder / "hold").unlink()
        out, err = campaign.communicate(timeout=300)
        assert campaign.returncode == 0, err
        assert self.seeds() == [1, 2, 3, 4, 5, 6]
        return json.loads(out)


@pytest.fixture
def rig(tmp_path):
    rig = Rig(tmp_path)
    yield rig
    for process in rig.processes:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def test_no_heat_is_lost_or_run_twice_through_ctrl_c_kill_9_and_a_killed_worker(rig):
    campaign = rig.campaign("--jobs", 1)
    rig.wait(held=1, finished=1)
    os.killpg(campaign.pid, signal.SIGINT)  # as a terminal does
    err = PROGRESS.sub("", campaign.communicate(timeout=300)[1])
    assert (campaign.returncode, err.count("\n")) == (130, 1)
    assert "the same command resumes" in err
    assert "1 of 6 heats run" in (rig.folder / "report.html").read_text(encoding="utf-8")

    campaign = rig.campaign("--jobs", 1)
    rig.wait(held=2, finished=2)
    campaign.kill()
    campaign.communicate(timeout=300)  # the pipes close only once the orphaned worker has gone too

    earlier = rig.held()
    campaign = rig.campaign("--jobs", 1)
    rig.wait(held=3, finished=3)
    os.kill((rig.held() - earlier).pop(), signal.SIGKILL)
    result = rig.finish(campaign)
    assert (result["resumed"], result["variants"][0]["passed"]["count"]) == (2, 6)


def test_a_dask_cluster_survives_a_killed_worker_and_a_killed_scheduler_loses_no_heat(rig):
    pytest.importorskip("distributed")
    card = rig.folder / "scheduler.json"
    scheduler = rig.start("dask", "scheduler", *_LOOPBACK, "--port", 0, "--scheduler-file", card)
    rig.until(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
    address = json.loads(card.read_text())["address"]
    campaign = rig.campaign("--scheduler", address)
    assert "no workers yet" in next(line for line in campaign.stderr if not PROGRESS.match(line))
    pids = [rig.start("dask", "worker", address, *_LOOPBACK, "--nthreads", 1, "--no-nanny").pid for _ in "ab"]
    rig.until(lambda: rig.held() == set(pids))
    os.kill(pids[0], signal.SIGKILL)
    assert rig.finish(campaign)["variants"][0]["passed"]["count"] == 6

    rig.processes[-2].wait()
    (rig.folder / f"held.{pids[1]}").unlink()
    (rig.folder / "hold").touch()
    campaign = rig.campaign("--scheduler", address, "--heats", 8)
    rig.until(lambda: pids[1] in rig.held())
    scheduler.kill()
    err = PROGRESS.sub("", campaign.communicate(timeout=300)[1])
    assert (campaign.returncode, err) == (
        2,
        f"coop: {address}: the scheduler is lost; the same command resumes\n",
    )
    assert rig.seeds() == [1, 2, 3, 4, 5, 6]


def test_a_scheduler_that_does_not_answer_is_bad_input(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_CONNECT_TIMEOUT", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        error = refusal("campaign", *SHORT, "--scheduler", address, "--out", tmp_path)
    assert f"{address}: no dask scheduler answers" in error


def test_a_worker_with_other_code_refuses_the_heat():
    with pytest.raises(InputError, match="other code"):
        workers._run_remote("another digest", None, None, "key", 1)
