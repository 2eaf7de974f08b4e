"""A move across the road that is too slow to show in a measured speed, but shows in the way covered."""

import math
from collections import deque
from statistics import fmean

_INTERVAL = 0.2  # s between the places that are kept
_KEPT = 40  # of them
_MEAN_OF, _RATE_OVER = 4, 10  # places in one mean, and between the two means that give the speed
_LOST = 1.0  # s without a place, after which the record begins anew
_SLOWEST = 0.04  # m/s; at less, it would take most of a minute to get into the next lane
_WANDER = 0.4  # m that a driver strays within a lane, with the error of a sensor close by
_JITTER_MEMORY = 250  # samples: 10 s of one vehicle
_RARE = 3.3  # deviations
_PLAIN = 1.0  # m/s sideways, which is never put down to jitter


class Jitter:
    """How fast boxes seem to move sideways while they keep their lane.

    A filter takes each scan's error to be new. Where errors last for a while, it is surer than it should be.
    """

    def __init__(self) -> None:
        self._variance, self._samples = 0.0, 0
        self.most = 0.0  # m/s that this jitter seldom reaches

    def note(self, lateral_speed: float) -> None:
        self._samples = min(self._samples + 1, _JITTER_MEMORY)
        self._variance += (lateral_speed**2 - self._variance) / self._samples
        self.most = min(_RARE * math.sqrt(self._variance), _PLAIN)


class Drift:
    def __init__(self) -> None:
        self._places: deque[tuple[float, float]] = deque(maxlen=_KEPT)  # when, and how far left
        self.speed = 0.0  # m/s to the left; 0 unless it is proved

    def note(self, now: float, lateral: float, off_centre: float, error: float) -> None:
        """`off_centre` is from its lane's centre. Errors of our own may seem to move it by `error` metres."""
        places = self._places
        if places and now - places[-1][0] < _INTERVAL - 0.01:
            return
        if places and now - places[-1][0] > _LOST:
            places.clear()
        places.append((now, lateral))
        before, self.speed = self.speed, 0.0
        # A vehicle that drifts towards its lane's centre is only keeping that lane.
        if len(places) < 2 * _MEAN_OF or (abs(off_centre) < _WANDER and not before):
            return
        times, laterals = zip(*list(places)[-_RATE_OVER - _MEAN_OF :], strict=True)
        speed = (fmean(laterals[-_MEAN_OF:]) - fmean(laterals[:_MEAN_OF])) / (
            fmean(times[-_MEAN_OF:]) - fmean(times[:_MEAN_OF])
        )
        side = 1.0 if speed > 0 else -1.0
        come = side * lateral - min(side * place for _, place in places)
        begins = side * off_centre > _WANDER and come > _WANDER + error
        goes_on = side * before > 0 and not -_WANDER < side * off_centre <= 0
        if abs(speed) > _SLOWEST and (begins or goes_on):
            self.speed = speed
