"""How our cars drove, whatever the scenario: the offences that fail any heat, and figures for every heat."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from cooperative.analysis.heat import Shape, Trajectory, Truth
from cooperative.analysis.judge.ahead import near_in_time, vehicles_ahead
from cooperative.analysis.judge.course import Course, Offence
from cooperative.analysis.judge.criteria import STANDING, Measures
from cooperative.analysis.judge.lights import measure_lights, red_lights_run
from cooperative.analysis.judge.needless import find_needless
from cooperative.analysis.judge.safety import contacts

LONGEST_TIME_TO_COLLISION = 60.0  # s; reported where nothing comes closer
_LANE_CHANGE = 4.0  # s either side of crossing a line
# Corners, and the middle of each side: in a bend, the inner flank is nearer the edge than any corner.
_OUTLINE = np.array([1 + 1j, 1j, -1 + 1j, -1 - 1j, -1j, 1 - 1j]) / 2


def measure_conduct(truth: Truth, course: Course | None) -> tuple[Measures, list[Offence]]:
    """Without a `course` the heat is not on a road, and only collisions are offences."""
    ours = [car for car in truth.vehicles if car.ours]
    offences = list(_collisions(truth))
    measures: Measures = {}
    if ours and len(truth.times) > 1:
        if course is not None:
            offences += _off_road(truth, ours, course.asphalt)
            offences += (offence for car in ours for offence in find_needless(truth, car, course))
            offences += (offence for car in ours for offence in red_lights_run(truth, car, course))
            measures |= measure_lights(truth, ours, course)
            measures["lane_keeping_error"] = max(_lane_keeping_error(truth, car, course) for car in ours)
        measures["least_time_to_collision"] = min(_time_to_collision(truth, car, course) for car in ours)
    counts = Counter(offence.criterion for offence in offences)
    standing = STANDING[:1] if course is None else STANDING if course.lights else STANDING[:-1]
    return {name: counts[name] for name in standing} | measures, offences


def _collisions(truth: Truth) -> Iterator[Offence]:
    for one, other, step in contacts(truth, only_ours=True):
        car, hit = (one, other) if one.ours else (other, one)
        velocities = [each.speed[step] * np.exp(1j * each.heading[step]) for each in (car, hit)]
        reason = f"collides with {hit.label} at {abs(velocities[0] - velocities[1]) * 3.6:.0f} km/h"
        yield Offence("own_collisions", float(truth.times[step]), car.id, reason, hit.id)


def _off_road(truth: Truth, ours: Sequence[Trajectory], asphalt: Sequence[Shape]) -> Iterator[Offence]:
    paved = shapely.union_all([shapely.make_valid(shapely.Polygon(shape.points)) for shape in asphalt])
    paved = paved.buffer(0.01)  # closes the seams between strips
    shapely.prepare(paved)
    for car in ours:
        outline = _OUTLINE.real * car.length + 1j * _OUTLINE.imag * car.width
        points = (car.x + 1j * car.y)[:, None] + outline * np.exp(1j * car.heading)[:, None]
        outside = ~shapely.contains_xy(paved, points.real, points.imag)
        if outside.any():
            off = points[outside]
            farthest = shapely.distance(
                paved, shapely.points(off.real, off.imag)[:: len(off) // 500 + 1]
            ).max()
            when = float(truth.times[outside.any(axis=1).argmax()])
            yield Offence("off_road", when, car.id, f"leaves the asphalt, by up to {farthest:.2f} m")


def _lane_keeping_error(truth: Truth, car: Trajectory, course: Course) -> float:
    road = course.roads[car.id]
    layout = road.layout
    there = [road.lanes_at(along) for along in (car.along.tolist() if layout.sections else [0.0])]
    right, left = np.array([(lanes[0] - 1, lanes[-1] - 1) for lanes in there]).T
    lane = np.clip(np.round(car.lateral / layout.lane_width), right, left)
    changing = near_in_time(truth, np.diff(lane, prepend=lane[0]) != 0, _LANE_CHANGE, _LANE_CHANGE)
    return float(np.abs(car.lateral - lane * layout.lane_width).max(initial=0.0, where=~changing))


def _time_to_collision(truth: Truth, car: Trajectory, course: Course | None) -> float:
    """At present speeds, to any vehicle in the car's path."""
    least = LONGEST_TIME_TO_COLLISION
    for other in vehicles_ahead(truth, car, course.roads if course else None):
        closing = np.abs(car.speed) - other.speed
        on_course = other.present & (other.beside < 0) & (closing > 0)
        least = float((np.maximum(other.gap[on_course], 0.0) / closing[on_course]).min(initial=least))
    return least
