"""Collects the true motion of every vehicle, step by step."""

from array import array
from collections.abc import Sequence

import numpy as np

from cooperative.analysis.heat import Trajectory, Truth
from cooperative.sim.vehicle import Vehicle


class TruthRecorder:
    def __init__(self, vehicles: Sequence[Vehicle]) -> None:
        self._vehicles = vehicles
        self._times = array("d")
        self._values = array("d")

    def record(self, t: float) -> None:
        for car in self._vehicles:
            self._values.extend(
                (car.x, car.y, car.heading, car.speed, car.acceleration, car.along, car.lateral, car.lane)
            )
        self._times.append(t)

    def truth(self) -> Truth:
        steps, cars = len(self._times), len(self._vehicles)
        values = np.array(self._values[: steps * cars * 8]).reshape(steps, cars, 8).transpose(1, 2, 0)
        return Truth(
            np.array(self._times),
            tuple(
                Trajectory(
                    car.id,
                    car.label,
                    car.ours,
                    car.length,
                    car.width,
                    x,
                    y,
                    heading,
                    speed,
                    acceleration,
                    along,
                    lateral,
                    lane.astype(np.int64),
                )
                for car, (x, y, heading, speed, acceleration, along, lateral, lane) in zip(
                    self._vehicles, values, strict=True
                )
            ),
        )
