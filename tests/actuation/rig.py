"""A car on a test bench: speed reference, vehicle interface and plant in one loop."""

import math
import random
import tomllib
from itertools import pairwise

import msgspec
from msgspec.structs import replace

from cooperative.actuation import (
    Calibration,
    ControlCommand,
    Mode,
    SpeedReference,
    StateCommand,
    VehicleInterface,
)
from cooperative.geo.geometry import Geometry
from cooperative.resources import data_folder
from cooperative.sim.plant import Plant

START = 1_464_429_600.0  # a real Unix time, for its rounding
STEP = 0.04


def profile(name="citroen-c4", **changes):
    table = tomllib.loads((data_folder("vehicle") / f"{name}.toml").read_text(encoding="utf-8"))
    calibration = msgspec.convert(table["actuation"], Calibration)
    return msgspec.convert(table["geometry"], Geometry), replace(calibration, **changes)


def paper_mode():
    return replace(profile()[1].speed_control, mode="adaptive-proportional")


class Rig:
    """Commands come at 25 Hz; the interface and the plant run at `rate`."""

    def __init__(
        self, speed=20.0, name="citroen-c4", *, rate=25, load=1.0, noise=0.0, engage=True, **changes
    ):
        geometry, self.calibration = profile(name, **changes)
        self.plant = Plant(geometry, self.calibration, 0.0, 0.0, 0.0, speed, load=load)
        self.interface = VehicleInterface(self.calibration)
        self.reference = SpeedReference(self.calibration)
        self.rate, self.noise, self.random = rate, noise, random.Random(1)
        self.ticks, self.warnings, self.pedals = 0, set(), []
        self.request = Mode.AUTONOMOUS if engage else None

    @property
    def now(self):
        return START + self.ticks / self.rate

    @property
    def mode(self):
        return self.outputs.report.mode

    @property
    def signals(self):
        return self.outputs.signals

    def measured_speed(self):
        return self.plant.speed + self.random.gauss(0, self.noise)

    def tick(self, control=None, state=None, **feedback):
        if self.request:
            state, self.request = replace(state or StateCommand(self.now), mode=self.request), None
        feedback = replace(self.plant.feedback(), **{"speed": self.measured_speed()} | feedback)
        self.outputs = self.interface.step(self.now, feedback, control, state)
        self.warnings.update(self.outputs.warnings)
        self.pedals.append(self.signals.pedal)
        self.plant.advance(1 / self.rate, self.signals)
        self.ticks += 1

    def send(self, acceleration=0.0, angle=0.0, speed=None, **state):
        """One command, and the 40 ms until the next."""
        control = ControlCommand(self.now, acceleration, angle, speed=speed)
        self.tick(control, StateCommand(self.now, **state) if state else None)
        for _ in range(self.rate // 25 - 1):
            self.tick()

    def drive(self, acceleration=0.0, angle=0.0, **state):
        """As the stack does it."""
        self.send(
            acceleration, angle, self.reference.step(STEP, acceleration, self.measured_speed()), **state
        )

    def follow(self, commands):
        """The real acceleration at the end of each command's 40 ms."""
        real = []
        for command in commands:
            self.drive(command)
            real.append(self.plant.acceleration)
        return real

    def changeovers(self):
        sides = [pedal > 0 for pedal in self.pedals if pedal]
        return sum(a != b for a, b in pairwise(sides))


def held(*spans):
    """Commands from (value, seconds) pairs."""
    return [value for value, seconds in spans for _ in range(round(seconds / STEP))]


def first_order(commands, lag, delay):
    """The promised response, as a sum of textbook step responses."""
    changes = [(i * STEP, b - a) for i, (a, b) in enumerate(pairwise([0, *commands])) if a != b]
    times = [(i + 1) * STEP - delay for i in range(len(commands))]
    return [sum(size * (1 - math.exp((at - t) / lag)) for at, size in changes if t > at) for t in times]


def worst(real, expected):
    return max(abs(a - b) for a, b in zip(real, expected, strict=True))
