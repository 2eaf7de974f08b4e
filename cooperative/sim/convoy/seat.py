"""The computer in one car: its `coop drive` process, and its folder of profile, log and recording."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from cooperative.errors import InputError
from cooperative.events import Event
from cooperative.files.atomic import write_atomically
from cooperative.runtime.interface.line import holder
from cooperative.runtime.profile import load_drive_profile
from cooperative.runtime.recording.reader import Recording
from cooperative.runtime.tally import TALLY, Tally, read_tally
from cooperative.sim.convoy.car import WiredCar

_PR_SET_PDEATHSIG = 1


class Seat:
    """Until `start`, it is open for anybody's stack."""

    def __init__(self, car: WiredCar, folder: Path, profile_text: str) -> None:
        self.car, self.folder = car, folder
        self.profile = folder / "vehicle.toml"
        self.process: subprocess.Popen[bytes] | None = None
        self.teammate_end: int | None = None  # a socket that the process inherits
        write_atomically(self.profile, [profile_text])
        for earlier in ("drive.mcap", "drive.pcap", "drive.log", TALLY):
            (folder / earlier).unlink(missing_ok=True)
        self._wiring = load_drive_profile(self.profile).wiring
        car.reserved.close()

    def start(self) -> None:
        command = ["-P", "-m", "cooperative", "drive", str(self.profile), "--out", str(self.folder)]
        ends = [] if self.teammate_end is None else [self.teammate_end]
        command += [f"--teammate-socket={end}" for end in ends]
        with (self.folder / "drive.log").open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, *command],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=ends,
                start_new_session=True,  # Ctrl-C is for the world, which then ends each car in good order
                # Even if the world is killed, no car runs on.
                preexec_fn=partial(ctypes.CDLL(None).prctl, _PR_SET_PDEATHSIG, int(signal.SIGKILL)),
            )

    def signal(self, number: int) -> None:
        if self.process is not None:
            self.process.send_signal(number)

    @property
    def has_ended(self) -> bool:
        return self.process is not None and self.process.poll() is not None

    @property
    def is_busy(self) -> bool:
        """Whether a process of ours is still there: the stack, or the interface that outlives it."""
        return self.process is not None and (self.process.poll() is None or holder(self._wiring) is not None)

    def tally(self) -> Tally:
        """Once its process has ended."""
        return read_tally(self.folder)

    def last_words(self) -> str:
        lines = (self.folder / "drive.log").read_text(errors="replace").splitlines()
        return lines[-1].removeprefix("coop: ") if lines else "it said nothing"

    def kill(self) -> None:
        if self.process is None:
            return
        self.process.kill()
        self.process.wait()
        # An interface that is only just starting has yet to put its own name on the claim.
        for _ in range(200):
            if (interface := holder(self._wiring)) is None:
                return
            if interface != self.process.pid:
                with suppress(ProcessLookupError):
                    os.kill(interface, signal.SIGKILL)
            time.sleep(0.05)

    def events(self) -> Iterator[tuple[float, Event]]:
        """From its recording, by the world's clock."""
        with suppress(InputError):
            for stamp, event in Recording(self.folder / "drive.mcap").events():
                yield stamp - self.car.entrant.sensors.clock_offset, event
