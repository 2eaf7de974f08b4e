"""The occupancy grid: for each square cell, the log odds that something stands in it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cooperative.maneuvers.frames import ORIGIN, Indices, Mask, Points, Pose

CELL = 0.2  # m
MAX_SIDE = 100.0  # m
MIN_SIDE = 20.0  # m; any less has no room for a manoeuvre
# The log odds stay between these, so that one return marks a free cell, and five clear scans free any cell.
SURELY_FREE, SURELY_OCCUPIED = -2.0, 3.5


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows run along y and columns along x. Above 0 is occupied, below 0 free, and 0 was never observed."""

    log_odds: NDArray[np.float32]
    corner: complex  # x + iy of the outer corner of cell [0, 0]

    @classmethod
    def unobserved(cls, side: float = MAX_SIDE, around: Pose = ORIGIN) -> "Grid":
        if not MIN_SIDE <= side <= MAX_SIDE:
            raise ValueError(f"a grid is {MIN_SIDE:.0f} to {MAX_SIDE:.0f} m a side, not {side}")
        half = round(side / CELL / 2)
        corner = complex(round(around.x / CELL) - half, round(around.y / CELL) - half) * CELL
        return cls(np.zeros((2 * half, 2 * half), np.float32), corner)

    @property
    def side(self) -> float:
        return len(self.log_odds) * CELL

    @property
    def occupied(self) -> Mask:
        return self.log_odds > 0

    @property
    def free(self) -> Mask:
        return self.log_odds < 0

    @property
    def unknown(self) -> Mask:
        unknown: Mask = self.log_odds == 0
        return unknown

    def picture(self) -> NDArray[np.uint8]:
        """Grey values, with the highest y in the first row: 0 occupied, 205 never observed, 254 free."""
        return np.select([self.occupied, self.free], [0, 254], 205).astype(np.uint8)[::-1]

    def copy(self) -> "Grid":
        return Grid(self.log_odds.copy(), self.corner)

    def cells(self, points: Points) -> tuple[Indices, Indices, Mask]:
        """Row, column, and whether the point is on the grid. One that is not gets the nearest cell."""
        scaled, last = (points - self.corner) / CELL, len(self.log_odds) - 1
        rows, columns = np.floor(scaled.imag).astype(np.intp), np.floor(scaled.real).astype(np.intp)
        # On the few points of a search step, `np.clip` costs several times as much.
        near_rows, near_columns = (np.minimum(np.maximum(indices, 0), last) for indices in (rows, columns))
        return near_rows, near_columns, (rows == near_rows) & (columns == near_columns)

    def centres(self, rows: Indices, columns: Indices) -> Points:
        centres: Points = self.corner + (columns + 0.5 + 1j * (rows + 0.5)) * CELL
        return centres

    def all_centres(self) -> Points:
        indices = np.arange(len(self.log_odds))
        return self.centres(indices[:, None], indices[None, :])

    def at(self, points: Points) -> NDArray[np.float32]:
        rows, columns, inside = self.cells(points)
        return np.where(inside, self.log_odds[rows, columns], np.float32(0))

    def mask_of(self, points: Points) -> Mask:
        rows, columns, inside = self.cells(points)
        mask = np.zeros(self.log_odds.shape, bool)
        mask[rows[inside], columns[inside]] = True
        return mask

    def points_of(self, mask: Mask) -> Points:
        return self.centres(*np.divmod(np.flatnonzero(mask), len(mask)))

    def around(self, pose: Pose) -> "Grid":
        """Moved by whole cells to have `pose` in the middle. What falls off the edge is forgotten."""
        moved = Grid.unobserved(self.side, pose)
        moved.log_odds[:] = self.at(moved.all_centres())
        return moved

    def seen_from(self, pose: Pose) -> "Grid":
        """Turned into the frame of `pose`, for showing. No occupied cell is lost."""
        if pose == ORIGIN:
            return self
        turned = Grid.unobserved(self.side)
        turned.log_odds[:] = self.at(pose.outward(turned.all_centres()))
        turned.log_odds[turned.mask_of(pose.inward(self.points_of(self.occupied)))] = SURELY_OCCUPIED
        return turned


def grown(mask: Mask, cells: int = 1) -> Mask:
    """With everything within `cells` rows and columns. Shifts are many times faster than a general filter."""
    mask = mask.copy()
    for _ in range(cells):
        mask[1:] |= mask[:-1]
        mask[:-1] |= mask[1:]
        mask[:, 1:] |= mask[:, :-1]
        mask[:, :-1] |= mask[:, 1:]
    return mask
