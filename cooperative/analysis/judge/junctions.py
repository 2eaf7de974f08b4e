"""When a junction calls for slowing: to look, to let another vehicle pass, or to keep the junction clear."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from cooperative.analysis.heat import Series, Trajectory, Truth
from cooperative.analysis.judge.ahead import Ahead, Mask, near_in_time
from cooperative.geo.road import Road
from cooperative.geo.sections import RoadConflict

_REACH = 300.0  # m before a junction from which a timid driver slows for it
_LINES_WITHIN = 50.0  # m before a conflict in which a car may wait for it
_OVER = 1.0  # m past a line, by which a car still waits at it
_TIMID_GAP = 10.0  # s that this driver wants before the next vehicle with the right of way
_PULLING_AWAY = 1.5  # m/s that a standing vehicle is reckoned with
_ON_PATH = 2.5  # m from the centre of the other lane
_AFTERWARDS = 2.0  # s for which a vehicle that has passed still counts
_QUEUEING, _ROOM = 3.0, 12.0  # m/s of a queue, and m beyond its own length that a car wants behind it


def to_next_sign(car: Trajectory, road: Road) -> Series:
    """Metres to the next line at which the car must give way or stop. It may creep up to one, to look."""
    lines = [line.along for line in road.layout.stop_lines if line.kind != "signals"]
    return _to_next(car, lines)


def holding_junctions(truth: Truth, car: Trajectory, road: Road, ahead: Sequence[Ahead]) -> Series:
    """Step by step, the metres to where a timid driver would wait. Infinite while nothing holds the car."""
    held = np.full(len(truth.times), np.inf)
    for conflict in road.conflicts(float(car.along.min()), float(car.along.max()) + _REACH):
        lines = [line.along for line in road.stop_lines(conflict.start - _LINES_WITHIN, conflict.end)]
        distance = _to_next(car, sorted([*lines, conflict.start]))
        if len(steps := np.flatnonzero(distance < _REACH)):
            holds = np.zeros(len(held), bool)
            holds[steps] = _blocked(car, conflict, ahead, steps)
            for comes in _coming(truth, car, conflict, steps) if conflict.gives_way else ():
                holds[steps] |= comes
            held = np.where(near_in_time(truth, holds, _AFTERWARDS, 0.0), np.minimum(held, distance), held)
    return held


def _to_next(car: Trajectory, places: Sequence[float]) -> Series:
    front = car.along + car.length / 2
    distance: Series = np.array([*places, np.inf])[np.searchsorted(places, front - _OVER)] - front
    return distance


def _blocked(car: Trajectory, conflict: RoadConflict, ahead: Sequence[Ahead], steps: np.ndarray) -> Mask:
    """A queue leaves no room beyond the conflict."""
    wanted = conflict.end - car.along[steps] + car.length / 2 + _ROOM
    blocked = np.zeros(len(steps), bool)
    for other in ahead:
        in_path = other.present[steps] & (other.beside[steps] < 0)
        blocked |= in_path & (other.speed[steps] < _QUEUEING) & (other.gap[steps] < wanted)
    return blocked


def _coming(truth: Truth, car: Trajectory, conflict: RoadConflict, steps: np.ndarray) -> Iterator[Mask]:
    """For each vehicle on the other lane's path: when it is in the conflict, or soon will be."""
    path = shapely.LineString(conflict.path)
    lane = path.buffer(_ON_PATH)
    shapely.prepare(lane)
    for other in truth.vehicles:
        x, y = other.x[steps], other.y[steps]
        if other is not car and (there := shapely.contains_xy(lane, x, y)).any():
            along = shapely.line_locate_point(path, shapely.points(x[there], y[there])) + other.length / 2
            speed = np.maximum(other.speed[steps][there], _PULLING_AWAY)
            there[there] = conflict.enters - along < _TIMID_GAP * speed
            yield there
