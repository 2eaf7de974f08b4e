"""Picks each region's path from the candidates (the paper's section 4.4), and lines its end up with the way.

Both explorers stop wherever they happen to point. A person expects the car to end along the street.
"""

import math

import numpy as np

from cooperative.maneuvers.path import STEP, Path
from cooperative.maneuvers.regions import REGIONS, Region
from cooperative.maneuvers.smoothing import smoothed
from cooperative.maneuvers.space import Space

# The longest path in a region wins. These shorten one that a person would not choose, in metres for each:
_ASKEW = 4.0  # radian by which the end misses the manoeuvre's direction
_WEAVING = 5.0  # radian of turning that is undone again
_HOOK = 10.0  # radian of turning within the last `_SETTLED` poses
_BLIND = 3.0  # metre through space that was never observed
_OFF_LINE = 0.8  # metre aside for a manoeuvre that goes straight
_LATE = 0.3  # metre straight on, for a turn
_CRAMPED = 3.0  # metre of room that is missing a little beyond the end
_SETTLED = 12
_OUTLOOK = 6.0  # m, how far beyond
_FORKED = 5.0  # m from the line of the straight manoeuvre; any nearer, and a turn stays in the same street
# The ways to lead a path on: leave it so many poses before its end, bend by an angle, and go straight.
_CUTS, _BENDS = np.array([0, 10, 20, 32]), np.radians(np.arange(-48, 49, 4))
_ONWARD = np.arange(1, 57) * STEP  # m
_BEND_SHARE = 0.8  # of the sharpest curvature
_NEAR_MISSES, _NEAR_MISS = 2, 3.0  # candidates that are led on though they end so many m short of a region


def extract(space: Space, candidates: list[Path], direction: int) -> dict[str, Path]:
    chosen, street = dict[str, Path](), 1 + 0j
    cleared = (space.clear_part(path) for path in [_straight_on(space, direction), *candidates])
    candidates = [path for path in cleared if len(path)]
    for region in REGIONS:
        best = _best(space, region, candidates, direction, street)
        starts = [best] if best is not None else _near_misses(space, region, candidates, direction)
        longer = [path for start in starts for path in _led_on(space, region, start, direction)]
        if (best := _best(space, region, [*starts, *longer], direction, street)) is None:
            continue
        chosen[region.name(direction)] = smoothed(space, best, direction)
        if not region.ideal_turn:
            end = complex(best.ahead(space.to_centre)[-1])
            street = end / abs(end)
    return chosen


def _straight_on(space: Space, direction: int) -> Path:
    """Both explorers are drawn to open space, and may miss the plainest way."""
    axle = space.start.axle + direction * np.arange(0, space.grid.side / 2, STEP)
    fits = np.logical_and.accumulate(space.fits(axle, np.zeros(len(axle))))
    return Path(axle[fits], np.zeros(int(fits.sum())))


def _best(space: Space, region: Region, paths: list[Path], direction: int, street: complex) -> Path | None:
    """A candidate may be cut short at any pose that can end the manoeuvre."""
    best, most = None, -math.inf
    for path in paths:
        centres, turn = path.ahead(space.to_centre), path.heading * direction
        if not region.holds(centres, path.heading, direction).any():
            continue
        ends = region.endings(space, path, direction)
        if region.ideal_turn:
            ends &= np.abs((centres / street).imag) >= _FORKED
        facing = np.exp(1j * path.heading)
        onward, turned = centres + direction * _OUTLOOK * facing, np.abs(np.diff(turn, prepend=0)).cumsum()
        across = centres[:, None] + facing[:, None] * np.array([-0.5j, 0, 0.5j]) * space.geometry.width
        worth = np.abs(centres) - _CRAMPED * np.maximum(_OUTLOOK / 2 - space.distance(onward), 0)
        worth -= _ASKEW * np.abs(turn - math.radians(region.ideal_turn))
        worth -= _WEAVING * (turned - np.abs(turn))
        worth -= _HOOK * (turned - turned[np.maximum(np.arange(len(path)) - _SETTLED, 0)])
        worth -= _BLIND * STEP * (~space.seen_free(across)).mean(axis=1).cumsum()
        worth -= _LATE * np.abs(centres.real) if region.ideal_turn else _OFF_LINE * np.abs(centres.imag)
        end = int(np.where(ends, worth, -np.inf).argmax())
        if ends[end] and worth[end] > most:
            best, most = path[: end + 1], float(worth[end])
    return best


def _near_misses(space: Space, region: Region, paths: list[Path], direction: int) -> list[Path]:
    ends = np.array([path.ahead(space.to_centre)[-1] for path in paths], complex)
    near = np.flatnonzero(region.widened(_NEAR_MISS).covers(ends, direction))
    return [paths[index] for index in near[np.argsort(-np.abs(ends[near].imag))][:_NEAR_MISSES]]


def _led_on(space: Space, region: Region, path: Path, direction: int) -> list[Path]:
    """For each cut, the way on that stays longest on clear ground. Arrays go by cut, bend and step."""
    cuts = np.unique(np.maximum(len(path) - 1 - _CUTS, 0))
    limit = _BEND_SHARE * space.max_curvature * _ONWARD
    bends = np.clip(_BENDS[:, None], -limit, limit)
    heading = path.heading[cuts, None, None] + bends
    strides = direction * STEP * np.exp(1j * (heading - np.diff(bends, prepend=0) / 2))
    axle = path.axle[cuts, None, None] + strides.cumsum(axis=-1)

    at_axle, at_heading = axle[..., 1::2], heading[..., 1::2]
    centres = at_axle + space.to_centre * np.exp(1j * at_heading)
    clear = np.logical_and.accumulate(space.fits(at_axle, at_heading), axis=-1)
    useful = clear & region.holds(centres, at_heading, direction) & space.seen_free(centres)
    room = np.minimum(space.distance(centres), _OUTLOOK / 2)
    worth = (useful * room).sum(axis=-1) - _WEAVING * np.abs(_BENDS)
    longer = []
    for row, (cut, bend) in enumerate(zip(cuts.tolist(), worth.argmax(axis=1).tolist(), strict=True)):
        if useful[row, bend].any():
            onward = Path(axle[row, bend], heading[row, bend])[: 2 * int(clear[row, bend].sum())]
            longer.append(space.clear_part(Path.joined([path[: cut + 1], onward])))
    return longer
