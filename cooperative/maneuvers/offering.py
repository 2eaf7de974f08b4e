"""Keeps the catalogue of a standing car up to date."""

from concurrent.futures import Executor, Future
from dataclasses import replace
from functools import partial

from msgspec import structs

from cooperative.maneuvers.catalogue import Catalogue, build_catalogue
from cooperative.maneuvers.frames import ORIGIN, Pose
from cooperative.maneuvers.grid import Grid, grown
from cooperative.maneuvers.settings import ManeuverSettings
from cooperative.stack import VehicleProfile

_SETTLE = 0.6  # s of standing before the first catalogue: enough scans to tell what moves
_REFRESH = 2.0  # s between looks at whether the surroundings have changed
_CHANGED_CELLS, _NEWLY_SEEN_CELLS = 3, 500


class Offering:
    def __init__(self, profile: VehicleProfile, settings: ManeuverSettings) -> None:
        self._profile, self._settings = profile, settings
        self.executor: Executor | None = None
        self.pose = ORIGIN  # of the car, for the catalogue that is shown
        self.shown: Catalogue | None = None
        self._count = 0
        self.withdraw()

    def withdraw(self) -> None:
        """The car is about to move, or what was offered has proved wrong."""
        self.valid = False
        self._due: float | None = None
        self._basis: tuple[Grid, Pose] | None = None
        self._pending: Future[Catalogue] | None = None

    def step(self, now: float, grid: Grid, pose: Pose, gain: float = 1.0) -> None:
        """`gain` is the share of the profile's full lock that the wheels are known to reach."""
        if self._basis and abs(pose.point - self._basis[1].point) > 0.05:
            self.withdraw()
        self._due = now + _SETTLE if self._due is None else min(self._due, now + _REFRESH)
        if self._pending is None and now >= self._due:
            self._due = now + _REFRESH
            if self._basis is None or _differ(self._basis[0], grid):
                self._basis = grid.copy(), pose
                build = partial(
                    build_catalogue, self._basis[0], _steering(self._profile, gain), self._settings, pose
                )
                if self.executor is None:
                    self._show(build(), pose)
                else:
                    self._pending = self.executor.submit(build)
        if self._pending is not None and self._basis is not None and self._pending.done():
            pending, self._pending = self._pending, None
            self._show(pending.result(), self._basis[1])

    def _show(self, catalogue: Catalogue, pose: Pose) -> None:
        self._count += 1
        self.shown, self.pose, self.valid = replace(catalogue, number=self._count), pose, True


def _steering(profile: VehicleProfile, gain: float) -> VehicleProfile:
    lock = profile.actuation.max_wheel_angle * min(gain, 1.0)
    return structs.replace(profile, actuation=structs.replace(profile.actuation, max_wheel_angle=lock))


def _differ(old: Grid, new: Grid) -> bool:
    """By more than the flicker of a wall between two cells."""
    changed = (new.occupied & ~grown(old.occupied)) | (old.occupied & ~grown(new.occupied))
    return bool(changed.sum() >= _CHANGED_CELLS or (old.unknown & new.free).sum() >= _NEWLY_SEEN_CELLS)
