"""The DRIVERTIVE paper's fuzzy steering: lateral and angular error in, a wheel position in [-1, 1] out.

The paper shows its control surface but not its sets, so the sets and rules here are ours. They are scaled by
speed, so that the car answers alike at 10 and at 130 km/h. The road's curvature is fed forward.
"""

import math

from cooperative.geo.geometry import Geometry
from cooperative.geo.road import Road
from cooperative.perception import Ego
from cooperative.planning import PathPoint

# Each input has five triangular sets, centred on -1, -0.5, 0, 0.5 and 1: far right, right, centred, left and
# far left. Rows are sets of the lateral error, columns of the angular error; an entry is the wheel position.
_RULES = (
    (1.0, 1.0, 0.8, 0.4, -0.1),
    (1.0, 0.9, 0.5, 0.0, -0.5),
    (0.9, 0.5, 0.0, -0.5, -0.9),
    (0.5, 0.0, -0.5, -0.9, -1.0),
    (0.1, -0.4, -0.8, -1.0, -1.0),
)
_AUTHORITY = 3.0  # m/s² of lateral acceleration at a wheel position of 1
_FAR = 2.5  # m of lateral error that is "far": with the authority, a natural frequency of 1.1 rad/s
_FAST_DRIFT = 1.7  # m/s sideways whose angle is "far": a damping ratio of 0.8
_SLOWEST = 5.0  # m/s; below it the controller acts by distance instead of by time
_LONG = 8.0  # m; a shorter vehicle stays within its lane in any turn that it can take
_PREVIEW = 0.12  # s, the steering motor's lag


def _memberships(value: float) -> tuple[tuple[int, float], tuple[int, float]]:
    """The two sets that a value in [-1, 1] belongs to, and how much."""
    place = (min(max(value, -1.0), 1.0) + 1) * 2
    lower = min(int(place), 3)
    return (lower, lower + 1 - place), (lower + 1, place - lower)


def fuzzy_wheel_position(lateral_error: float, angular_error: float) -> float:
    """Sugeno inference with the product as "and". Both errors are normalised, and positive to the left."""
    return sum(
        row_weight * column_weight * _RULES[row][column]
        for row, row_weight in _memberships(lateral_error)
        for column, column_weight in _memberships(angular_error)
    )


def _room_for_the_nose(along: float, road: Road, geometry: Geometry) -> tuple[float, float, float]:
    """How far left of its path a long vehicle keeps its centre, and the slope and the bend of that.

    In a turn its nose swings out by the square of its reach from the rear axle. Keeping the centre inside
    shares the swept width between the two sides of the lane.
    """
    if geometry.length < _LONG or not road.layout.sections:
        return 0.0, 0.0, 0.0
    half, nose = geometry.length / 2, geometry.rear_axle
    headings = [road.pose(along + step * half)[2] for step in range(-2, 3)]
    share = (nose**2 / 2 - geometry.centre_to_rear_axle**2) / 2 / geometry.length
    before, here, after = (share * (headings[at + 2] - headings[at]) for at in range(3))
    return here, (after - before) / geometry.length, (before - 2 * here + after) / half**2


def front_wheel_angle(ego: Ego, path: PathPoint, road: Road, geometry: Geometry) -> float:
    ahead = ego.along + _PREVIEW * ego.speed
    curvature = road.curvature(ahead) / road.scale(ahead, path.lateral) + path.bend
    inwards, slope, bend = _room_for_the_nose(ahead, road, geometry)
    curvature += bend
    # In a turn the centre of the car moves outwards of where the car points.
    slip = curvature * geometry.centre_to_rear_axle
    angular_error = ego.heading_error + slip - math.atan(path.slope + slope)
    bumper_error = ego.lateral - path.lateral - inwards + geometry.length / 2 * math.sin(angular_error)
    speed = max(ego.speed, _SLOWEST)
    position = fuzzy_wheel_position(bumper_error / _FAR, angular_error * speed / _FAST_DRIFT)
    return math.atan(geometry.wheelbase * (curvature + position * _AUTHORITY / speed**2))
