"""Finds what moves. Cells that have just changed suggest a box, and a filter decides whether it is real."""

from dataclasses import dataclass

import msgspec
import numpy as np
from scipy.spatial import KDTree

from cooperative.maneuvers.clusters import dbscan
from cooperative.maneuvers.frames import Mask, Points, Pose, as_columns
from cooperative.maneuvers.grid import CELL
from cooperative.maneuvers.imm import Imm

_SAME_OBJECT = 0.65  # m between occupied cells
_LARGEST = 9.0  # m; a longer run of cells is a wall, with perhaps somebody beside it
_CHANGED_SHARE = 0.15  # of a thing's cells; a van that drives past changes only at its ends
_GROWTH = 0.9  # m by which a box may grow in one scan, until it is known to move
_TRAIL = 0.7  # m from an object to the cells that it has just left
# Probabilities of existence. A new one outlives one miss: a slow thing enters no new cell in some scans.
_CONFIRMED, _LOST = 0.9, 0.03
_MOVING = 0.7  # probability of the models that move
_SLOWEST = 0.3  # m/s
_LEAST_SIGHTINGS = 3
_MAX_BOXES = 64  # the nearest ones; the rest stay in the grid as obstacles


class MovingObject(msgspec.Struct, frozen=True):
    """A box around what the lidar sees of it. `heading` is the way that it moves."""

    x: float
    y: float
    heading: float
    speed: float
    length: float
    width: float

    def seen_from(self, pose: Pose) -> "MovingObject":
        x, y, heading = Pose(self.x, self.y, self.heading).seen_from(pose)
        return MovingObject(x, y, heading, self.speed, self.length, self.width)


@dataclass
class _Hypothesis:
    motion: Imm
    outline: Points  # its cells at the last sighting, from the middle of their box
    trail: Points  # the cells that it marked before it was known to move
    sightings: int = 1

    @property
    def moves(self) -> bool:
        motion = self.motion
        sure = motion.existence > _CONFIRMED and motion.moving > _MOVING
        return sure and self.sightings >= _LEAST_SIGHTINGS and abs(motion.velocity) > _SLOWEST

    def described(self) -> MovingObject:
        velocity = self.motion.velocity
        along = self.outline * abs(velocity) / velocity
        centre = self.motion.position + _middle(along) * velocity / abs(velocity)
        length, width = (float(np.ptp(part)) + CELL for part in (along.real, along.imag))
        return MovingObject(centre.real, centre.imag, float(np.angle(velocity)), abs(velocity), length, width)


class MotionFinder:
    def __init__(self) -> None:
        self._hypotheses: list[_Hypothesis] = []

    @property
    def objects(self) -> tuple[MovingObject, ...]:
        return tuple(hypothesis.described() for hypothesis in self._hypotheses if hypothesis.moves)

    @property
    def stirring(self) -> Points:
        """The cells of what has changed, but is not yet known to move."""
        unsure = (one.motion.position + one.outline for one in self._hypotheses if not one.moves)
        return np.concatenate([np.empty(0, complex), *unsure])

    def step(self, dt: float, hits: Points, newly_occupied: Mask, newly_free: Points, car: complex) -> Points:
        """`hits` are this scan's occupied cells. Returns the cells whose evidence came from moving things."""
        boxes = sorted(_changed(hits, newly_occupied, newly_free), key=lambda cells: abs(cells[0] - car))
        boxes = boxes[:_MAX_BOXES]
        middles = np.array([_middle(cells) for cells in boxes], complex)
        sizes = np.array([_size(cells) for cells in boxes])
        unclaimed, dynamic = np.ones(len(boxes), bool), [np.empty(0, complex)]
        # The surest choose first, so that a second hypothesis on one object starves.
        for hypothesis in sorted(self._hypotheses, key=lambda one: -one.motion.existence):
            was_moving = hypothesis.moves
            hypothesis.motion.predict(dt)
            # A thing that parts from a wall shows whole at once. That jump of its middle is no motion.
            alike = was_moving | (sizes - _size(hypothesis.outline) < _GROWTH)
            offered = np.flatnonzero(unclaimed & alike)
            shares = hypothesis.motion.update(middles[offered])
            if shares.sum() > 0.5:
                best = offered[shares.argmax()]
                unclaimed[best] = False
                hypothesis.outline, hypothesis.sightings = (
                    boxes[best] - middles[best],
                    hypothesis.sightings + 1,
                )
                hypothesis.trail = np.union1d(hypothesis.trail, boxes[best])
                if hypothesis.moves:
                    dynamic.append(hypothesis.trail)
                    hypothesis.trail = np.empty(0, complex)
        self._hypotheses = [one for one in self._hypotheses if one.motion.existence > _LOST]
        for index in np.flatnonzero(unclaimed):
            middle = complex(middles[index])
            self._hypotheses.append(_Hypothesis(Imm(middle), boxes[index] - middle, boxes[index]))
        return np.concatenate(dynamic)


def _middle(cells: Points) -> complex:
    return complex(cells.real.min() + cells.real.max(), cells.imag.min() + cells.imag.max()) / 2


def _size(cells: Points) -> float:
    return float(np.hypot(np.ptp(cells.real), np.ptp(cells.imag)))


def _changed(hits: Points, newly_occupied: Mask, newly_free: Points) -> list[Points]:
    """The cells of each thing that has entered free space, or has left cells behind that are free now."""
    changed = newly_occupied.copy()
    if len(newly_free) and len(hits):
        changed |= (
            KDTree(as_columns(newly_free)).query(as_columns(hits), distance_upper_bound=_TRAIL)[0] < np.inf
        )
    boxes = []
    for members in dbscan(hits, _SAME_OBJECT) if changed.any() else ():
        cells = hits[members]
        # A thing that stands changes only at its edges. It must not leave the grid with a passer-by.
        if _size(cells) <= _LARGEST and changed[members].mean() >= _CHANGED_SHARE:
            boxes.append(cells)
        elif len(entered := cells[newly_occupied[members]]):
            boxes += [entered[part] for part in dbscan(entered, _SAME_OBJECT) if len(part) > 1]
    return boxes
