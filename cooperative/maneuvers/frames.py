"""Poses in the plane. A point is a complex number, x + iy, so that a rotation is a product."""

import cmath
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complexfloating[Any, Any]]
Values = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]
Indices = NDArray[np.signedinteger[Any]]
_Place = TypeVar("_Place", complex, Points)


class Pose(NamedTuple):
    """The centre of the car, or the origin of a frame."""

    x: float = 0.0
    y: float = 0.0
    heading: float = 0.0

    @property
    def point(self) -> complex:
        return complex(self.x, self.y)

    def outward(self, local: _Place) -> _Place:
        """From this pose's own frame into the frame that it is given in."""
        return local * cmath.rect(1, self.heading) + self.point

    def inward(self, outer: _Place) -> _Place:
        return (outer - self.point) * cmath.rect(1, -self.heading)

    def seen_from(self, other: "Pose") -> "Pose":
        point = other.inward(self.point)
        return Pose(point.real, point.imag, self.heading - other.heading)


ORIGIN = Pose()


def wrapped(angles: Values) -> Values:
    return (angles + np.pi) % (2 * np.pi) - np.pi


def as_columns(points: Points) -> Values:
    return np.column_stack([points.real, points.imag])


def distance_to_box(local: Points, length: float, width: float) -> Values:
    """From points to a rectangle that is centred on the origin of their frame; 0 inside."""
    beyond, beside = np.abs(local.real) - length / 2, np.abs(local.imag) - width / 2
    distance: Values = np.hypot(np.maximum(beyond, 0), np.maximum(beside, 0))
    return distance
