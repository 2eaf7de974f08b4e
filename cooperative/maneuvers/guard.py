"""Watches the way ahead while the car drives.

It counts every return of the latest scan, so a thing that is wrongly taken to move still stops the car.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from cooperative.geo.geometry import Geometry
from cooperative.maneuvers.frames import Points, Pose, Values, distance_to_box
from cooperative.maneuvers.mapping import Mapper
from cooperative.maneuvers.moving import MovingObject
from cooperative.maneuvers.path import Path

Hindrance = Literal["moving-object", "obstacle"]
LOOK_AHEAD = 7.0  # m
_TOUCHING = 0.12  # m from the body to a return
_BERTH = 0.7  # m from the body to where a moving object will be
_STAND_OFF = 1.0  # m by which the car stops short
_TIMES = np.arange(0.0, 4.01, 0.25)  # s ahead, for which moving objects are predicted
_EARLY, _LATE = 1.5, 1.5  # s by which the car may reach a place sooner or later than its pace says
_BLIND_AHEAD = 2.5  # m
_STIR_REACH = 2.5  # m from the body; a thing that sets off may cover it before it is known to move


class Outlook(NamedTuple):
    room: float = math.inf  # m that the car may still drive
    hindrance: Hindrance | None = None
    blind: bool = False  # it is about to enter space that was never observed
    stirring: bool = False  # something near the path may be setting off


def look_ahead(mapper: Mapper, poses: Path, distances: Values, geometry: Geometry, pace: float) -> Outlook:
    centres, facing = poses.ahead(geometry.centre_to_rear_axle), np.exp(1j * poses.heading)

    def apart(points: Points) -> Values:
        """From the body at each pose, in the last axis."""
        return distance_to_box((points[..., None] - centres) / facing, geometry.length, geometry.width)

    standing = np.concatenate([mapper.hits, mapper.grid.points_of(mapper.grid.occupied)])
    standing = standing[np.abs(standing - centres[len(centres) // 2]) < LOOK_AHEAD / 2 + geometry.length]
    blocked = (apart(standing) < _TOUCHING).any(axis=0)
    crossed = np.zeros(len(poses), bool)
    meeting = (distances <= pace * (_TIMES[:, None] + _EARLY)) & (
        distances >= pace * (_TIMES[:, None] - _LATE)
    )
    for thing in mapper.moving:
        crossed |= ((apart(_predicted(thing)) < _BERTH).any(axis=1) & meeting).any(axis=0)

    corners = np.array(
        [x * geometry.length + 1j * y * geometry.width for x in (-0.5, 0.5) for y in (-0.5, 0, 0.5)]
    )
    soon = distances < _BLIND_AHEAD
    blind = bool((mapper.grid.at(centres[soon, None] + facing[soon, None] * corners) == 0).any())
    stirring = bool((apart(mapper.stirring) < _STIR_REACH).any())
    if not (blocked | crossed).any():
        return Outlook(blind=blind, stirring=stirring)
    first = int((blocked | crossed).argmax())
    return Outlook(
        float(distances[first]) - _STAND_OFF,
        "moving-object" if crossed[first] else "obstacle",
        blind,
        stirring,
    )


def _predicted(thing: MovingObject) -> Points:
    """Points of its box, for each of `_TIMES`."""
    along, across = (
        np.linspace(-size / 2, size / 2, math.ceil(size) + 1) for size in (thing.length, thing.width)
    )
    box = (along[:, None] + 1j * across).ravel()
    return Pose(thing.x, thing.y, thing.heading).outward(box + thing.speed * _TIMES[:, None])
