"""A pilot in a simulated car, among outlines that a test may change at any time."""

import random

import numpy as np

from cooperative.actuation import VehicleInterface
from cooperative.hmi.phone.console import Console
from cooperative.maneuvers import Pilot, Pose
from cooperative.sim.lidar import Lidar
from cooperative.sim.plant import Plant
from cooperative.sim.plant.deviation import Deviation
from tests.maneuvers.sites import PROFILE

STEP = 0.04


def block(west, south, east, north):
    return [complex(west, south), complex(east, south), complex(east, north), complex(west, north)]


class Rig:
    def __init__(self, half_width=2.0, deviation=None):
        self.outlines = [
            block(-20, half_width, 20, half_width + 1),
            block(-20, -half_width - 1, 20, -half_width),
        ]
        self.plant = Plant(
            PROFILE.geometry, PROFILE.actuation, 0.0, 0.0, 0.0, 0.0, deviation=deviation or Deviation()
        )
        self.pilot, self.console = Pilot(PROFILE, side=32), Console()
        self.t, self.beating, self.scanning = 0.0, True, True
        self.poses, self.speeds, self.gears = [], [], []
        self._interface, self._lidar = VehicleInterface(PROFILE.actuation), Lidar(14, random.Random(1))
        self._actuated = self._interface.step(0.0, self.plant.feedback(), None, None)
        self.pilot.engage()
        self.until(lambda: self.status.state == "ready")

    @property
    def status(self):
        return self.console.view()[0]

    def step(self):
        plant, scan = self.plant, None
        self.t += STEP
        if self.scanning and len(self.poses) % 3 == 0:
            scan = self._lidar.scan(Pose(plant.x, plant.y, plant.heading), np.array(self.outlines), 0.02)
        if self.beating:
            self.console.heartbeat()
        last = self._actuated
        outputs = self.pilot.step(self.t, last.odometry, last.report, scan, self.console.collect())
        self.console.publish(outputs.status, outputs.catalogue)
        self._actuated = self._interface.step(self.t, plant.feedback(), outputs.control, outputs.state)
        plant.advance(STEP, self._actuated.signals)
        self.poses.append((plant.x, plant.y, plant.heading))
        self.speeds.append(plant.speed)
        if self.gears[-1:] != [gear := self._actuated.report.gear]:
            self.gears.append(gear)

    def until(self, condition, within=60.0):
        """Returns the seconds that it took."""
        start = self.t
        while not condition():
            assert self.t - start < within, self.status
            self.step()
        return self.t - start

    def run(self, seconds):
        end = self.t + seconds
        self.until(lambda: self.t >= end)

    def under_way(self, name="forward"):
        self.console.choose(name)
        self.until(lambda: abs(self.plant.speed) > 1.0)
        return self

    def stopping_time(self):
        return self.until(lambda: abs(self.plant.speed) < 0.01)
