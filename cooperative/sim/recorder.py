"""Collects the true motion of every vehicle, and what each of our cars was asked to do, step by step."""

from array import array
from collections.abc import Callable, Sequence

import numpy as np

from cooperative.analysis.heat import Trajectory, Truth
from cooperative.analysis.judge.course import Duty, Orders
from cooperative.sim.vehicle import Vehicle

_COLUMNS = 8


class TruthRecorder:
    def __init__(self, orders: Callable[[Vehicle], Orders]) -> None:
        self._orders_for = orders
        self._times = array("d")
        self._motions: dict[Vehicle, tuple[int, array[float]]] = {}  # from which step on
        self._orders: dict[Vehicle, array[float]] = {}

    @property
    def vehicles(self) -> list[Vehicle]:
        return list(self._motions)

    def record(self, t: float, vehicles: Sequence[Vehicle]) -> None:
        for car in vehicles:
            if car not in self._motions:
                self._motions[car] = len(self._times), array("d")
                if car.ours:
                    self._orders[car] = array("d")
            self._motions[car][1].fromlist(
                [car.x, car.y, car.heading, car.speed, car.acceleration, car.along, car.lateral, car.lane]
            )
            if car.ours:
                self._orders[car].fromlist([*self._orders_for(car)])
        self._times.append(t)

    def truth(self) -> Truth:
        return Truth(np.array(self._times), tuple(map(self._trajectory, self._motions)))

    def duties(self) -> dict[int, Duty]:
        duties = {}
        for car, values in self._orders.items():
            speed, braking, stop_at, making_room, impaired = np.reshape(values, (-1, len(Orders._fields))).T
            spacing = car.entrant.settings.spacing
            duties[car.id] = Duty(
                speed, braking, stop_at, making_room, impaired, spacing.standstill, spacing.headway
            )
        return duties

    def _trajectory(self, car: Vehicle) -> Trajectory:
        first, values = self._motions[car]
        table = np.full((len(self._times), _COLUMNS), np.nan)
        rows = np.reshape(values, (-1, _COLUMNS))[: len(table) - first]
        table[first : first + len(rows)] = rows
        x, y, heading, speed, acceleration, along, lateral, lane = table.T
        return Trajectory(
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
            np.nan_to_num(lane).astype(np.int64),
            car.passing,
        )
