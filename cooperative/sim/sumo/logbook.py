"""The truth of a heat whose vehicles come and go. Each is kept only for the steps in which it was there."""

from array import array
from collections.abc import Iterator
from typing import NamedTuple

import libsumo
import numpy as np
from scipy.spatial import KDTree

from cooperative.analysis.heat import Series, Trajectory, Truth
from cooperative.analysis.judge.course import Duty, Orders
from cooperative.geo.road import SPACING, Road
from cooperative.sim.sumo.fleet import Trip
from cooperative.sim.sumo.others import Other
from cooperative.sim.vehicle import Vehicle
from cooperative.stack import PERIOD

_COLUMNS = 7  # the step, x, y, heading, speed, acceleration, and SUMO's lane
_OWN_COLUMNS = 3 + len(Orders._fields)  # along, lateral and lane on its own road; then its orders
_NEAR = 300.0  # m; nothing farther concerns a car
_WINDOW = 400  # m of road either side of a car on which the others are placed
_STEPS_A_WINDOW = 50


class _Page(NamedTuple):
    label: str
    length: float
    width: float
    motion: "array[float]"
    own: "array[float]"  # empty for SUMO's

    @property
    def rows(self) -> Series:
        return np.frombuffer(self.motion).reshape(-1, _COLUMNS)


class Logbook:
    def __init__(self) -> None:
        self._pages: dict[int, _Page] = {}

    def __len__(self) -> int:
        return len(self._pages)

    def record(self, step: int, car: Vehicle | Other, orders: Orders | None = None) -> None:
        if (page := self._pages.get(car.id)) is None:
            page = self._pages[car.id] = _Page(car.label, car.length, car.width, array("d"), array("d"))
        lane = max(libsumo.vehicle.getLaneIndex(car.label) + 1, 0)
        page.motion.extend((step, car.x, car.y, car.heading, car.speed, car.acceleration, lane))
        if orders is not None and isinstance(car, Vehicle):
            page.own.extend((car.along, car.lateral, car.lane, *orders))

    def truth(self, steps: range) -> Truth:
        """All vehicles that were there in one of `steps`, ours first. Lanes are SUMO's, from 1."""
        vehicles = []
        for id_, page in sorted(self._pages.items()):
            if (table := _during(page.rows, page.rows, steps)) is not None:
                own = np.frombuffer(page.own).reshape(-1, _OWN_COLUMNS)
                placed = _during(page.rows, own[:, :2], steps) if len(own) else None
                along, lateral = np.broadcast_to(np.nan, (2, len(steps))) if placed is None else placed.T
                vehicles.append(_trajectory(id_, page, table, along, lateral, table[:, -1], bool(len(own))))
        return Truth(np.array(steps) * PERIOD, tuple(vehicles), one_road=False)

    def of_trip(self, trip: Trip) -> tuple[Truth, Duty]:
        """As a heat of its own, with this car first and as the only one of ours, and all on its road."""
        car, page = trip.car, self._pages[trip.car.id]
        steps = range(int(page.rows[0, 0]), int(page.rows[-1, 0]) + 1)
        along, lateral, lane, *orders = np.frombuffer(page.own).reshape(-1, _OWN_COLUMNS).T
        own = _trajectory(car.id, page, page.rows, along, lateral, lane, True)
        speed, braking, stop_at, making_room, impaired = orders
        spacing = car.entrant.settings.spacing
        duty = Duty(speed, braking, stop_at, making_room, impaired, spacing.standstill, spacing.headway)
        return Truth(np.array(steps) * PERIOD, (own, *self._around(trip, own, steps))), duty

    def _around(self, trip: Trip, own: Trajectory, steps: range) -> Iterator[Trajectory]:
        tables = {}
        for id_, page in self._pages.items():
            if id_ != own.id and (table := _during(page.rows, page.rows, steps)) is not None:
                table[np.array(trip.hidden.get(id_, ()), int) - steps.start] = np.nan
                table[np.hypot(table[:, 1] - own.x, table[:, 2] - own.y) > _NEAR] = np.nan
                if np.isfinite(table[:, 1]).any():
                    tables[id_] = table
        places = np.array([table[:, 1] + 1j * table[:, 2] for table in tables.values()]).reshape(
            -1, len(steps)
        )
        road = trip.itinerary.road
        for (id_, table), along, lateral in zip(tables.items(), *_on_road(road, own, places), strict=True):
            lane = np.maximum(np.round(lateral / road.layout.lane_width) + 1, 0)
            yield _trajectory(id_, self._pages[id_], table, along, lateral, lane, False)


def _during(rows: Series, values: Series, steps: range) -> Series | None:
    """A row of `values` for each step, NaN where the vehicle was not there. None if it never was."""
    first, last = np.searchsorted(rows[:, 0], (steps.start, steps.stop))
    index, rest = np.divmod(rows[first:last, 0].astype(int) - steps.start, steps.step)
    if rest.all():
        return None
    table = np.full((len(steps), values.shape[1]), np.nan)
    table[index[rest == 0]] = values[first:last][rest == 0]
    return table


def _on_road(road: Road, own: Trajectory, places: Series) -> tuple[Series, Series]:
    """Along and across the part of the road that is near the car, since a route may come back to a place."""
    along, lateral = np.full((2, *places.shape), np.nan)
    for start in range(0, places.shape[1], _STEPS_A_WINDOW):
        part = np.s_[:, start : start + _STEPS_A_WINDOW]
        there = np.isfinite(places[part])
        found, first = places[part][there], max(int((own.along[start] - _WINDOW) / SPACING), 0)
        window = road.points[first : first + int(2 * _WINDOW / SPACING)]
        tree = KDTree(np.column_stack([window.real, window.imag]))
        nearest = first + tree.query(np.column_stack([found.real, found.imag]))[1]
        rest = (found - road.points[nearest]) * np.exp(-1j * road.headings[nearest])
        along[part][there], lateral[part][there] = (
            nearest * SPACING + rest.real,
            rest.imag + road.laterals[nearest],
        )
    return along, lateral


def _trajectory(
    id_: int, page: _Page, table: Series, along: Series, lateral: Series, lane: Series, ours: bool
) -> Trajectory:
    _, x, y, heading, speed, acceleration, _ = table.T
    lanes = np.nan_to_num(lane).astype(np.int64)
    motion = x, y, heading, speed, acceleration, along, lateral, lanes
    return Trajectory(id_, page.label, ours, page.length, page.width, *motion, passing=not ours)
