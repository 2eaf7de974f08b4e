"""An object in road coordinates, to and from AutoMate's `Object` in UTM."""

import math
from collections.abc import Callable
from itertools import groupby, pairwise
from typing import NamedTuple

from cooperative.geo.angles import from_local, to_local
from cooperative.geo.road import Road
from cooperative.teammate.data.environment import Covariance8, Object, Point, Polyline

SPEED_STD = 0.2  # m/s
ACCELERATION_STD = 0.3  # m/s², of ordinary driving; hard braking is the controller's business
_HEADING_STD, _YAW_RATE_STD, _SIZE_STD = 0.02, 0.02, 0.2
_SAG = 0.02  # m by which a straight piece of a line may leave a bend
_OTHER_ROWS = tuple(
    tuple(std**2 if column == row else 0.0 for column in range(8))
    for row, std in enumerate(
        (_HEADING_STD, SPEED_STD, SPEED_STD, ACCELERATION_STD, ACCELERATION_STD, _YAW_RATE_STD), 2
    )
)
_SIZE_COVARIANCE = (_SIZE_STD**2, 0.0), (0.0, _SIZE_STD**2)


class Placed(NamedTuple):
    along: float
    lateral: float
    speed: float  # negative for oncoming traffic
    lateral_speed: float
    acceleration: float
    along_std: float
    lateral_std: float


def covariance(along_std: float, lateral_std: float, heading: float) -> Covariance8:
    cos, sin, along, across = math.cos(heading), math.sin(heading), along_std**2, lateral_std**2
    mixed, zeros = (along - across) * cos * sin, (0.0,) * 6
    return (
        (along * cos * cos + across * sin * sin, mixed, *zeros),
        (mixed, along * sin * sin + across * cos * cos, *zeros),
        *_OTHER_ROWS,
    )


def to_object(
    road: Road, placed: Placed, timestamp: int, key: int, size: tuple[float, float], existence: float
) -> Object:
    """The box lies along the road, and points the way that the object moves."""
    x, y, heading = road.pose(placed.along, placed.lateral)
    way = -1 if placed.speed < 0 else 1
    return Object(
        timestamp=timestamp,
        id=key,
        position_x=x,
        position_y=y,
        heading=math.remainder(heading + math.pi * (way < 0), math.tau),
        velocity_x=way * placed.speed,
        velocity_y=way * placed.lateral_speed,
        acceleration_x=way * placed.acceleration,
        acceleration_y=0.0,
        yaw_rate=placed.speed * road.curvature(placed.along),
        pose_motion_covariance=covariance(placed.along_std, placed.lateral_std, heading),
        length=size[0],
        width=size[1],
        length_width_covariance=_SIZE_COVARIANCE,
        dynamic=bool(placed.speed or placed.lateral_speed),
        existence_probability=existence,
    )


def place(road: Road, item: Object, near: float) -> Placed:
    along, lateral, heading = road.locate(item.position_x, item.position_y, near)
    speed, lateral_speed = from_local(item.velocity_x, item.velocity_y, item.heading - heading)
    acceleration = from_local(item.acceleration_x, item.acceleration_y, item.heading - heading)[0]
    rows = [to_local(row[0], row[1], heading) for row in item.pose_motion_covariance[:2]]
    variances = to_local(rows[0][0], rows[1][0], heading)[0], to_local(rows[0][1], rows[1][1], heading)[1]
    return Placed(
        along, lateral, speed, lateral_speed, acceleration, *(max(v, 0.0) ** 0.5 for v in variances)
    )


def line(road: Road, start: float, end: float, lateral: float) -> tuple[Point, ...]:
    """With as many points as the bends ask for."""
    bend = max(abs(road.curvature(start + (end - start) * share / 4)) for share in range(5))
    pieces = min(max(math.ceil(abs(end - start) * math.sqrt(bend / (8 * _SAG))), 1), 100)
    return tuple(
        Point(*road.pose(start + (end - start) * i / pieces, lateral)[:2]) for i in range(pieces + 1)
    )


def stepped_line(
    road: Road, start: float, end: float, lateral: Callable[[float], float], longest: float = math.inf
) -> tuple[Point, ...]:
    """A line that steps across where lanes begin and end. `lateral` gives its place at each `along`."""
    changes = (section.start for section in road.layout.sections if start < section.start < end)
    pieces = max(math.ceil((end - start) / longest), 1)
    places = sorted({*changes, *(start + (end - start) * i / pieces for i in range(pieces + 1))})
    points = (point for a, b in pairwise(places) for point in line(road, a, b, lateral((a + b) / 2)))
    return tuple(point for point, _ in groupby(points))


def ring(road: Road, start: float, end: float, right: float, left: float) -> Polyline:
    points = line(road, start, end, right) + line(road, end, start, left)
    return Polyline((*points, points[0]))
