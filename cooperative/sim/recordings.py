"""A recording of each of our cars in a simulated heat, as `coop drive` makes it."""

import re
from collections import deque
from pathlib import Path

from msgspec.structs import asdict

from cooperative.analysis.outputs import make_folder
from cooperative.errors import InputError
from cooperative.files.atomic import write_atomically
from cooperative.runtime.profile import DriveProfile
from cooperative.runtime.recording.recorder import Recorder
from cooperative.sim.car import StackCar
from cooperative.sim.scenario import Scenario
from cooperative.sim.vehicle import Vehicle


def car_folder(out: Path, car: Vehicle) -> Path:
    name = re.sub(r"[^\w-]+", "-", car.label)
    return out / "cars" / (name if name == car.label else f"{car.id}-{name}")


class Recordings:
    def __init__(self, scenario: Scenario, out: Path) -> None:
        self._scenario, self._out = scenario, out
        self._open: dict[StackCar, Recorder] = {}

    def record(self, cars: list[StackCar]) -> None:
        """After each step, with the cars that took it. The recording of one that has gone is closed."""
        for car in cars:
            if car.stack.given is not None:
                recorder = self._open.get(car) or self._begin(car)
                recorder.record(*car.stack.given, car.outputs, (), None)
        self._end([car for car in self._open if car not in cars])

    def close(self) -> None:
        self._end(list(self._open))

    def _begin(self, car: StackCar) -> Recorder:
        entrant, folder = car.entrant, make_folder(car_folder(self._out, car))
        for earlier in ("drive.mcap", "drive.pcap", "vehicle.toml"):
            (folder / earlier).unlink(missing_ok=True)
        if (entrant.planner or entrant.controller) and self._scenario.file.kind != "sumo":
            # A recording never chooses the code that replays it; a profile, which the user names, does.
            from cooperative.sim.convoy.profiles import replay_profile_text  # which imports this module

            write_atomically(folder / "vehicle.toml", [replay_profile_text(entrant, self._scenario)])
        profile = DriveProfile(
            **asdict(entrant.profile), planner=entrant.planner, controller=entrant.controller
        )
        self._open[car] = Recorder(folder, profile, car.stack.setup, deque())
        return self._open[car]

    def _end(self, cars: list[StackCar]) -> None:
        recorders = [self._open.pop(car) for car in cars]
        for recorder in recorders:
            recorder.close()
        for recorder in recorders:
            if recorder.problem is not None:
                raise InputError(
                    f"{recorder.path}: the recording stopped ({recorder.problem}); choose another --out"
                )
