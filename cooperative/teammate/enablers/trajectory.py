"""E4.1: trajectories inside the safety corridors.

A candidate is a constant acceleration and a smooth move to a place across the road. It fits if the car's
body, swept through each interval, stays between that corridor's edges and out of its rings. The stack
drives the result: it keeps under `acceleration_limit`, and overtakes only with a `passing_acceleration`.
"""

import numpy as np
from numpy.typing import NDArray

from cooperative.geo.road import Road
from cooperative.perception import Ego
from cooperative.planning.team.overtake import Overtake
from cooperative.planning.team.passing import passing_side
from cooperative.stack import Setup
from cooperative.teammate import topics
from cooperative.teammate.components import Inbox, ReaderWriter
from cooperative.teammate.data.cockpit import CarStatus
from cooperative.teammate.data.environment import (
    PlannedTrajectory,
    Point,
    Polyline,
    PolylineType,
    SafetyCorridors,
)

Series = NDArray[np.float64]
_ACCELERATIONS = np.concatenate([np.arange(-8.0, -2.0), np.arange(-2.0, 2.01, 0.125)])
_SHORTEST_MOVE = 0.8  # s


def _placed(road: Road, polyline: Polyline, near: float) -> tuple[list[float], list[float]]:
    along, lateral = [], []
    for point in polyline.points:
        near, across, _ = road.locate(point.x, point.y, near)
        along.append(near)
        lateral.append(across)
    return along, lateral


def _bounds(road: Road, polyline: Polyline, near: float) -> tuple[float, float, float, float]:
    along, lateral = _placed(road, polyline, near)
    return min(along), max(along), min(lateral), max(lateral)


def _edge(road: Road, polyline: Polyline, near: float) -> tuple[Series, Series]:
    """For interpolation: where an edge steps across, rounding must not make it run backwards."""
    along, lateral = _placed(road, polyline, near)
    return np.maximum.accumulate(along), np.array(lateral)


class _Room:
    """The corridors in road coordinates, seen from the car."""

    def __init__(self, setup: Setup, corridors: SafetyCorridors, ego: Ego) -> None:
        road, parts = setup.road, corridors.corridors
        self._ego, self._geometry = ego, setup.profile.geometry
        self._top = max(road.speed_limit_at(ego.along), ego.speed)
        self._change = setup.settings.cooperation.overtaking.change_time, road.layout.lane_width
        self.stamps = (parts[0].timestamp_start, *(part.timestamp_end for part in parts))
        self._times = (np.array(self.stamps) - self.stamps[0]) / 1000
        rings = []
        edges = {
            o.polylines
            for part in parts
            for o in part.object_polylines
            if o.type is PolylineType.LANE_BOUNDARY
        }
        self._edges = [(_edge(road, right, ego.along), _edge(road, left, ego.along)) for right, left in edges]
        for step, part in enumerate(parts):
            for item in part.object_polylines:
                if item.type is PolylineType.OBJECT:
                    rings += [(step, *_bounds(road, polyline, ego.along)) for polyline in item.polylines]
        steps, *self._rings = np.array(rings).reshape(-1, 5).T
        self._steps = steps.astype(int)

    def along(self, accelerations: Series) -> Series:
        """A row for each acceleration. The car neither reverses nor passes the speed limit."""
        speed, rate = max(self._ego.speed, 0.0), accelerations[:, None]
        lasts = np.where(rate < 0, speed, self._top - speed) / np.maximum(np.abs(rate), 1e-9)
        pushed = np.minimum(self._times, lasts)
        along: Series = self._ego.along + speed * self._times + rate * pushed * (self._times - pushed / 2)
        return along

    def lateral(self, goal: float) -> Series:
        """The rest of a move that is under way takes its share of a whole lane change's time."""
        way, (time, width) = goal - self._ego.lateral, self._change
        done = np.minimum(self._times / max(time * min(abs(way) / width, 1.0), _SHORTEST_MOVE), 1.0)
        lateral: Series = self._ego.lateral + way * done**3 * (10 - 15 * done + 6 * done**2)
        return lateral

    def fits(self, accelerations: Series, goal: float) -> NDArray[np.bool_]:
        along, lateral, step = self.along(accelerations), self.lateral(goal), self._steps
        long, wide = self._geometry.length / 2, self._geometry.width / 2
        right, left = (
            np.minimum(lateral[:-1], lateral[1:]) - wide,
            np.maximum(lateral[:-1], lateral[1:]) + wide,
        )
        start, end, ring_right, ring_left = self._rings
        touches = (along[:, step] - long < end) & (along[:, step + 1] + long > start)
        touches &= (right[step] < ring_left) & (left[step] > ring_right)
        fits: NDArray[np.bool_] = ~touches.any(axis=1)
        for right_edge, left_edge in self._edges:
            for places in (along[:, :-1], along[:, 1:] + long):
                inside = (np.interp(places, *right_edge) <= right) & (left <= np.interp(places, *left_edge))
                fits &= inside.all(axis=1)
        return fits


class TrajectoryPlanner(ReaderWriter[PlannedTrajectory]):
    reads = (topics.CORRIDORS,)
    may_read = (topics.STATUS,)
    writes = topics.TRAJECTORY

    def __init__(self, setup: Setup) -> None:
        self._setup = setup

    def execute(self, now: float, inbox: Inbox) -> PlannedTrajectory | None:
        status, road = inbox[topics.STATUS], self._setup.road
        if (ego := status.ego) is None:
            return None
        room, goal = _Room(self._setup, inbox[topics.CORRIDORS], ego), self._goal(status, ego)
        fitting = _ACCELERATIONS[room.fits(_ACCELERATIONS, goal)]

        def reaches(line: float, acceleration: float) -> bool:
            exists = ego.lane > 0 and round(line / road.layout.lane_width) + 1 in road.lanes_at(ego.along)
            return exists and bool(room.fits(np.array([acceleration]), line)[0])

        overtaking = self._setup.settings.cooperation.overtaking
        state = status.cooperation.overtaking if status.cooperation else ""
        line = status.cooperation.passing_line if status.cooperation else None
        if line is None:
            line = road.lane_centre(ego.lane + passing_side(road))
        passes = overtaking.enabled and reaches(line, overtaking.acceleration)
        maneuver, points = "", []
        if passes and Overtake.has(state, "checks"):
            maneuver, goal, acceleration = "overtake", line, overtaking.acceleration
        elif len(fitting):
            wanted = (
                status.control.acceleration if status.control and _automated(status) else ego.acceleration
            )
            maneuver = "follow the lane" if road.lane_at(goal, ego.along) == ego.lane else "change lane"
            acceleration = fitting[np.abs(fitting - wanted).argmin()]
        if maneuver:
            places = zip(
                room.along(np.array([acceleration]))[0].tolist(), room.lateral(goal).tolist(), strict=True
            )
            points = [Point(*road.pose(*place)[:2]) for place in places]
        limited = len(fitting) > 0 and fitting[-1] < _ACCELERATIONS[-1]
        return PlannedTrajectory(
            timestamp=room.stamps[0],
            trajectory=tuple(points),
            timestamps=room.stamps if points else (),
            maneuver=maneuver,
            acceleration_limit=float(fitting[-1]) if limited else None,
            passing_acceleration=overtaking.acceleration if passes else None,
            left_clear=reaches(road.lane_centre(ego.lane + 1), 0.0),
            right_clear=reaches(road.lane_centre(ego.lane - 1), 0.0),
        )

    def _goal(self, status: CarStatus, ego: Ego) -> float:
        steered = status.cooperation is not None and status.cooperation.wheel == "automation"
        return status.path_lateral if steered else ego.lateral


def _automated(status: CarStatus) -> bool:
    return status.cooperation is not None and status.cooperation.pedals == "automation"
