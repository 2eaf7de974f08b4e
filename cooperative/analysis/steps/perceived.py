"""Snapshots of what each car perceived, for the report. However long a heat is, they keep to one budget."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from cooperative.geo.angles import from_local
from cooperative.geo.road import SPACING
from cooperative.perception import Ego, ObjectList, RadarScan
from cooperative.planning import Cause, Neighbour, Plan, Reason, Scene
from cooperative.safety import SafeDistances
from cooperative.stack import Inputs, Setup

BUDGET = 750_000  # numbers in all snapshots of a heat: about 3 MB of a page
SOURCES = ("sensor and radio", "sensor", "radio", "another station's report", "prediction")
UNIT = 0.1  # m, of every length in a snapshot
_INTERVAL = 0.19  # s between snapshots, before any thinning
_OVERHEAD = 60  # numbers that a snapshot's sentence and its own pose count for
_BRAKING = -1.5  # m/s² from which a moment is worth more...
_BRAKING_RANK = 5  # ...and outlasts so many more halvings
_SCAN_LIFE = 0.2  # s for which a scan is drawn
_REACH = 200.0  # m of lane ahead and behind
_BEND_TOLERANCE = 0.15  # m by which a drawn stretch may cut a bend


def source_of(other: Neighbour) -> str:
    if other.seen:
        return SOURCES[0 if other.heard else 1]
    return SOURCES[2 if other.heard else 3 if other.hearsay else 4]


class Snapshot(NamedTuple):
    """Places are east and north of the car's believed centre, in whole `UNIT`s."""

    t: float
    row: int  # in the car's log
    rank: int  # the number of halvings that it outlasts
    pose: tuple[float, float, float]
    # Each has place, heading in degrees, length, width, deviation, source, key, existence in %, and flags:
    # 1 if it is doubted, and 2 if it bound the command.
    tracks: list[list[int]]
    detections: list[int]
    unknown: list[list[int]]  # lines along the lanes' centres
    safe: list[int]  # the line from the front bumper to the end of the safe distance

    @property
    def size(self) -> int:
        return _OVERHEAD + sum(map(len, (*self.tracks, self.detections, *self.unknown, self.safe)))


class Album:
    """When the budget is spent, every second snapshot goes, and they are taken half as often from then on."""

    def __init__(self) -> None:
        self.least_rank = self._size = 0
        self.pages: list[list[Snapshot]] = []

    def keep(self, page: list[Snapshot], snapshot: Snapshot) -> None:
        page.append(snapshot)
        self._size += snapshot.size
        while self._size > BUDGET:
            self.least_rank += 1
            for each in self.pages:
                each[:] = [one for one in each if one.rank >= self.least_rank]
            self._size = sum(one.size for each in self.pages for one in each)


class Perceived:
    def __init__(self, setup: Setup, album: Album) -> None:
        self.profile, self.lane_width = setup.profile, setup.road.layout.lane_width
        self.snapshots: list[Snapshot] = []
        album.pages.append(self.snapshots)
        self._album, self._road = album, setup.road
        actuation, settings = setup.profile.actuation, setup.settings
        brakes = min(actuation.brake.deceleration, settings.control.limits.emergency)
        reaction_time = actuation.lag + actuation.delay
        self._distances = SafeDistances(setup.profile.geometry, reaction_time, brakes, settings.safety)
        points = setup.road.points
        line = shapely.linestrings(points.real, points.imag, np.arange(len(points)) * SPACING)
        line = shapely.simplify(line, _BEND_TOLERANCE, preserve_topology=False)
        self._knots = shapely.get_coordinates(line, include_z=True)[:, 2]  # m along the road
        self._scans: dict[int, tuple[float, Ego, RadarScan | ObjectList]] = {}  # by mount
        self._count, self._due = 0, -math.inf

    def add(self, t: float, row: int, inputs: Inputs, scene: Scene, plan: Plan, reason: Reason) -> None:
        ego, radars = scene.ego, len(self.profile.sensors.radars)
        self._scans |= {scan.radar: (t, ego, scan) for scan in inputs.scans}
        self._scans |= {radars + found.sensor: (t, ego, found) for found in inputs.objects}
        if t < self._due:
            return
        self._count, self._due = self._count + 1, t + _INTERVAL
        halvings = (self._count & -self._count).bit_length() - 1
        rank = halvings + _BRAKING_RANK * (reason.acceleration < _BRAKING and ego.speed > 1)
        if rank < self._album.least_rank:
            return
        leader = reason.vehicle if reason.cause is Cause.GUARD else plan.ahead
        front = ego.along + self.profile.geometry.length / 2
        safe = (
            self._line(ego, front, front + self._distances.to(ego.speed, leader), ego.lateral)
            if leader
            else []
        )
        tracks = [_track(ego, other, reason) for other in scene.neighbours]
        pose = ego.x, ego.y, ego.heading
        snapshot = Snapshot(t, row, rank, pose, tracks, self._detections(t, ego), self._unknown(scene), safe)
        self._album.keep(self.snapshots, snapshot)

    def _detections(self, t: float, ego: Ego) -> list[int]:
        """Each sensor's last scan, from where the car was when it came."""
        mounts = self.profile.sensors.mounts
        places: list[int] = []
        for index, (came, then, scan) in self._scans.items():
            if t - came < _SCAN_LIFE and 0 <= index < len(mounts):
                view = mounts[index].placed(then.x, then.y, then.heading)
                for found in scan.objects:
                    if math.isfinite(found.forward + found.left):
                        east, north = from_local(found.forward, found.left, view.heading)
                        places += _from(ego, view.x + east, view.y + north)
        return places

    def _unknown(self, scene: Scene) -> list[list[int]]:
        ego, road, lines = scene.ego, self._road, []
        for lane in road.lanes_at(ego.along):
            last = min(ego.along + _REACH, road.lane_end(lane, ego.along), road.length)
            for start, end, state in scene.stretches(lane):
                start, end = max(ego.along + max(start, -_REACH), 0.0), min(ego.along + end, last)
                if state == "unknown" and start < end:
                    lines.append(self._line(ego, start, end, road.lane_centre(lane)))
        return lines

    def _line(self, ego: Ego, start: float, end: float, lateral: float) -> list[int]:
        first, last = self._knots.searchsorted((start, end))
        places = start, *self._knots[first:last].tolist(), end
        return [value for along in places for value in _from(ego, *self._road.pose(along, lateral)[:2])]


def _from(ego: Ego, x: float, y: float) -> tuple[int, int]:
    return round((x - ego.x) / UNIT), round((y - ego.y) / UNIT)


def _track(ego: Ego, other: Neighbour, reason: Reason) -> list[int]:
    sizes = (round(min(size, _REACH) / UNIT) for size in (other.length, other.width, other.position_std))
    binds = reason.vehicle is not None and reason.vehicle.key == other.key
    place = *_from(ego, other.x, other.y), round(math.degrees(other.heading))
    source = SOURCES.index(source_of(other))
    return [*place, *sizes, source, other.key, round(100 * other.existence), other.doubted + 2 * binds]
