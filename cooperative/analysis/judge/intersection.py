"""What is measured at the intersection."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import shapely

from cooperative.analysis.heat import Series, Trajectory, Truth
from cooperative.analysis.judge.criteria import Measures
from cooperative.analysis.judge.safety import bodies
from cooperative.geo.junction import Junction
from cooperative.geo.road import Road

_NEAR = 60.0  # m between centres; farther apart, no distance can be the smallest that matters
_SPEED_RESOLUTION = 2  # decimals of km/h in which the priority car's slowing is told


def measure_intersection(
    truth: Truth,
    junction: Junction,
    routes: Mapping[int, Road],
    arrival: tuple[float, float],
    priority: Trajectory,
    free_speed: Callable[[float], float],
) -> Measures:
    """`routes` holds each competitor's, by id. `arrival` is the time and speed ordered for the zone's edge.

    `free_speed` is the priority car's speed on an empty road, by its distance along its route.
    """
    in_zone = _from_centre(priority, junction, 0.0) <= junction.zone_radius
    slowed = [
        free_speed(along) - speed
        for along, speed in zip(priority.along[in_zone], priority.speed[in_zone], strict=True)
    ]
    measures: Measures = {"priority_car_slowed": round(float(max([0.0, *slowed])) * 3.6, _SPEED_RESOLUTION)}
    competitors = [car for car in truth.vehicles if car.ours]
    time_errors, speed_errors, speeds, durations, distances = [], [], [], [], []
    remaining = 0
    for car in competitors:
        outside = _from_centre(car, junction, car.length / 2) - junction.zone_radius
        inside = np.flatnonzero((outside <= 0) | (_from_centre(car, junction, 0.0) <= junction.zone_radius))
        remaining += not len(inside) or int(inside[-1]) == len(outside) - 1
        distances += _distances(truth, car, routes[car.id])
        if len(inside) and inside[0] > 0:
            edge = slice(inside[0] - 1, inside[0] + 1)
            time_errors.append(abs(np.interp(0, -outside[edge], truth.times[edge]) - arrival[0]))
            speed_errors.append(abs(np.interp(0, -outside[edge], car.speed[edge]) - arrival[1]) * 3.6)
            speeds.append(car.speed[inside].max() * 3.6)
            durations.append(truth.times[inside[-1]] - truth.times[inside[0]])

    def worst(values: Sequence[float]) -> float | None:
        return float(max(values)) if values and len(values) == len(competitors) else None

    return measures | {
        "arrival_time_error": worst(time_errors),
        "arrival_speed_error": worst(speed_errors),
        "speed_in_zone": float(max(speeds, default=0.0)),
        "time_in_zone": worst(durations),
        "still_in_zone": remaining,
        "smallest_distance": min(distances, default=None),
    }


def _from_centre(car: Trajectory, junction: Junction, forward: float) -> Series:
    """The distance from the reference point to a point `forward` of the car's centre."""
    east, north = car.x + forward * np.cos(car.heading), car.y + forward * np.sin(car.heading)
    distance: Series = np.hypot(east - junction.x, north - junction.y)
    return distance


def _distances(truth: Truth, car: Trajectory, route: Road) -> list[float]:
    """The least distance to each vehicle, over the times at which it reaches into the car's lane."""
    line = shapely.LineString([route.pose(along)[:2] for along in range(round(route.length))])
    lane = line.buffer(route.layout.lane_width / 2)
    shapely.prepare(lane)
    least = []
    for other in truth.vehicles:
        near = np.flatnonzero(np.hypot(car.x - other.x, car.y - other.y) < _NEAR)
        if other is car or not len(near):
            continue
        in_lane = near[shapely.intersects(lane, bodies(other, near))]
        if len(in_lane):
            least.append(float(shapely.distance(bodies(car, in_lane), bodies(other, in_lane)).min()))
    return least
