"""Takes the needless bends out of a chosen path, by clothoid short cuts that keep their distance."""

import cmath

import numpy as np

from cooperative.maneuvers.clothoid import fit_clothoids
from cooperative.maneuvers.frames import Pose, Values
from cooperative.maneuvers.path import Path
from cooperative.maneuvers.regions import BACKWARDS
from cooperative.maneuvers.space import Space

_STRIDE = 8  # poses between the places where a short cut may start or end
_TRIES = 4  # from each place
_LEAST_GAIN = 0.05  # rad of turning
_AMPLE = 0.8  # m of clearance; a short cut may use up what is beyond this


def smoothed(space: Space, path: Path, direction: int) -> Path:
    """The first and the last pose stay as they are."""
    turning = np.abs(np.diff(path.heading, prepend=0)).cumsum()
    room = np.minimum(_room(space, path), _AMPLE)
    blind = (~space.seen_free(path.ahead(space.to_centre))).cumsum()
    parts, here, last = [path[:1]], 0, len(path) - 1
    while here < last:
        ends = np.arange(last, here + _STRIDE, -_STRIDE)
        start = Pose(path.axle[here].real, path.axle[here].imag, path.heading[here])
        # Backwards, the axle draws the same curve as it would for a car that faced the other way.
        travel = start._replace(heading=start.heading + cmath.pi * (direction == BACKWARDS))
        fits = fit_clothoids(travel.inward(path.axle[ends]), path.heading[ends] - start.heading)
        first, second = np.abs(fits.first_curvature), np.abs(fits.last_curvature)
        with np.errstate(all="ignore"):
            one_way = fits.first_curvature * fits.last_curvature >= 0
            bends = (
                fits.length / 2 * np.where(one_way, first + second, (first**2 + second**2) / (first + second))
            )
        gentler = bends < turning[ends] - turning[here] - _LEAST_GAIN
        options = np.flatnonzero(gentler & (fits.sharpest <= space.max_curvature))
        end = min(here + _STRIDE, last)
        part = path[here + 1 : end + 1]
        for index in options[:: len(options) // _TRIES + 1]:
            shape = fits.sampled(index)
            cut, there = Path(travel.outward(shape.axle), shape.heading + start.heading), int(ends[index])
            if (
                abs(cut.heading[-1] - path.heading[there]) < 1e-3
                and _room(space, cut).min() >= room[here : there + 1].min() - 0.02
                and (~space.seen_free(cut.ahead(space.to_centre))).sum() <= blind[there] - blind[here] + 2
                and space.fits(cut.axle, cut.heading).all()
            ):
                part, end = cut, there
                break
        parts.append(part)
        here = end
    return Path.joined(parts)


def _room(space: Space, path: Path) -> Values:
    return space.clearance(path.axle, path.heading, exact_below=_AMPLE)
