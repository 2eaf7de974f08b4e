"""One run of SUMO inside this process. There can be only one at a time, so threads take turns."""

import os
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import ClassVar, NamedTuple

from defusedxml import ElementTree

from cooperative.errors import InputError
from cooperative.sim.sumo.config import config_path, read_config
from cooperative.sim.sumo.table import SumoTable
from cooperative.stack import PERIOD

with redirect_stdout(sys.stderr):  # it may print a warning, and standard output may be JSON
    import libsumo

_ERRORS = libsumo.TraCIException, libsumo.FatalTraCIError
_LANE_CHANGE = 3.0  # s; by default SUMO's vehicles jump sideways in one step, which no body does
_GRADUAL = ("lanechange.duration", "lateral-resolution")
_SEEDS = 2**31
_DEEPEST = 32  # folders
_TRIPS = "trips.xml"


class TripInfo(NamedTuple):
    """SUMO's account of one vehicle, also of one that is still on its way."""

    name: str
    departed: float  # s into the heat
    arrived: bool
    delay: float  # s lost against its desired speed, and in waiting for room to depart
    stops: int


class Session:
    _turn: ClassVar = threading.RLock()
    _running: ClassVar["Session | None"] = None

    def __init__(self, table: SumoTable, seed: int) -> None:
        """Returns once the warm-up is over."""
        self.config = config_path(table.config)
        self.trips: list[TripInfo] = []  # once it is closed
        self.began = 0.0  # SUMO's time at the start of the heat
        read_config(self.config)
        self._turn.acquire()
        if Session._running is not None:
            Session._running.close()
        Session._running, self._folder = self, tempfile.TemporaryDirectory(prefix="sumo-")
        try:
            self._start(table, seed)
            if table.longest_phase is not None:
                _shorten_phases(table.longest_phase)
            self.began = libsumo.simulation.getTime() + table.warm_up
            if table.warm_up:
                self.step(self.began)
        except BaseException:
            self.close()
            raise

    def _start(self, table: SumoTable, seed: int) -> None:
        folder = Path(self._folder.name)
        options = {
            "configuration-file": self.config,
            "step-length": PERIOD,
            "seed": seed % _SEEDS,
            "random": False,
            "collision.action": "warn",
            "collision.mingap-factor": 0,
            "collision.check-junctions": True,
            "tripinfo-output": _TRIPS,
            "tripinfo-output.write-unfinished": True,
            # SUMO puts this before each output's last name. Heats would otherwise all write beside the input.
            "output-prefix": "../" * _DEEPEST + folder.relative_to(folder.anchor).as_posix() + "/",
            "xml-validation": "never",  # it would fetch schemas from the internet
            "verbose": False,
            "duration-log.statistics": False,
            "no-step-log": True,
            "no-warnings": True,
        }
        given = {word.removeprefix("--").partition("=")[0] for word in table.options}
        for name in given & options.keys():
            raise InputError(f"`sumo.options`: the heat sets --{name} itself; leave it out")
        if (given | read_config(self.config).keys()).isdisjoint(_GRADUAL):
            options["lanechange.duration"] = _LANE_CHANGE
        try:
            with _errors_into(folder / "errors.txt"):
                libsumo.start(
                    ["sumo", *(f"--{name}={value}" for name, value in options.items()), *table.options]
                )
        except _ERRORS as error:
            told = (folder / "errors.txt").read_text(errors="replace").replace("Error: ", "")
            raise self._refusal(told or str(error)) from None

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{self.config}: SUMO says: {' '.join(cause.split())[:300]}")

    @property
    def remaining(self) -> float:
        """Seconds until the configuration's end; negative if it has none."""
        end = float(libsumo.simulation.getEndTime())
        return max(end - self.began, 0.0) if end >= 0 else -1.0

    def step(self, until: float = 0.0) -> None:
        if Session._running is not self:
            raise RuntimeError("this run of SUMO is over: it was closed, or another has begun")
        try:
            libsumo.simulationStep(until)
        except _ERRORS as error:  # it reads the demand as it goes
            raise self._refusal(str(error)) from None

    def close(self) -> None:
        if Session._running is not self:
            return
        try:
            if libsumo.simulation.isLoaded():
                libsumo.close()
                self.trips = list(self._read_trips())
        finally:
            Session._running = None
            self._folder.cleanup()
            self._turn.release()

    def _read_trips(self) -> Iterator[TripInfo]:
        for _, trip in ElementTree.iterparse(Path(self._folder.name) / _TRIPS):
            if trip.tag == "tripinfo":
                depart, arrival, loss, late, stops = (
                    _seconds(trip.attrib[key])
                    for key in ("depart", "arrival", "timeLoss", "departDelay", "waitingCount")
                )
                yield TripInfo(trip.attrib["id"], depart - self.began, arrival >= 0, loss + late, int(stops))


def _shorten_phases(longest: float) -> None:
    lights = libsumo.trafficlight
    for name in lights.getIDList():
        for logic in lights.getAllProgramLogics(name):
            if logic.programID == lights.getProgram(name) and any(p.duration > longest for p in logic.phases):
                for phase in logic.phases:
                    times = phase.duration, phase.minDur, phase.maxDur
                    phase.duration, phase.minDur, phase.maxDur = (min(time, longest) for time in times)
                lights.setProgramLogic(name, logic)
                lights.setPhaseDuration(name, logic.phases[logic.currentPhaseIndex].duration)


def _seconds(text: str) -> float:
    """A configuration may ask for times as days, hours, minutes and seconds."""
    parts = reversed(text.removeprefix("-").split(":"))
    seconds = sum(float(part) * unit for part, unit in zip(parts, (1, 60, 3600, 86_400), strict=False))
    return -seconds if text.startswith("-") else seconds


@contextmanager
def _errors_into(path: Path) -> Iterator[None]:
    """SUMO prints why it cannot start, and raises only "Process Error"."""
    sys.stderr.flush()
    kept = os.dup(2)
    try:
        with path.open("wb") as file:
            os.dup2(file.fileno(), 2)
            yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)
