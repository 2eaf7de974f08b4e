"""A sideways move as a function of the distance driven, so that it also works from standstill."""

from cooperative.planning.plan import PathPoint


class LateralPath:
    """A quintic: position, heading and curvature are continuous, also when a move is turned back."""

    def __init__(self, lateral: float) -> None:
        self.goal = lateral
        self._start, self._length = 0.0, 0.0
        self._terms = (lateral, 0.0, 0.0, 0.0, 0.0, 0.0)

    def move(self, along: float, goal: float, length: float) -> None:
        here = self.at(along)
        rest, slope, bend = goal - here.lateral, here.slope * length, here.bend * length**2 / 2
        self._terms = (
            here.lateral,
            slope,
            bend,
            10 * rest - 6 * slope - 3 * bend,
            -15 * rest + 8 * slope + 3 * bend,
            6 * rest - 3 * slope - bend,
        )
        self.goal, self._start, self._length = goal, along, length

    def finished(self, along: float) -> bool:
        return self._length == 0 or along >= self._start + self._length

    def at(self, along: float) -> PathPoint:
        if self.finished(along):
            return PathPoint(self.goal)
        u = max(along - self._start, 0.0) / self._length
        c0, c1, c2, c3, c4, c5 = self._terms
        return PathPoint(
            c0 + u * (c1 + u * (c2 + u * (c3 + u * (c4 + u * c5)))),
            (c1 + u * (2 * c2 + u * (3 * c3 + u * (4 * c4 + u * 5 * c5)))) / self._length,
            (2 * c2 + u * (6 * c3 + u * (12 * c4 + u * 20 * c5))) / self._length**2,
        )
