"""Makes a road of a recorded drive, with its noise, stops, stray fixes and reversing taken out."""

import cmath
import logging
import math

import numpy as np

from cooperative.files.roads.choice import RoadChoice, RoadError
from cooperative.files.roads.fixes import Fixes
from cooperative.files.roads.line import MIN_LENGTH, MIN_RADIUS, place_text, project, span
from cooperative.files.roads.smoothing import Leeway, smooth
from cooperative.geo.line import Line, at, cut, distances
from cooperative.geo.road import Layout, Road
from cooperative.geo.utm import UtmFrame

_LAYOUT = Layout(lanes=1, shoulder=0.5, road_type="unknown")  # a recording says nothing of the road
_TOLERANCE = 0.3  # m, for a receiver without noise
_LONGEST_EXCURSION = 100  # fixes that a receiver may jump away for
_SPARSE = 45.0  # m between fixes, beyond which a line was drawn rather than driven
_GAP = 40.0  # m without a fix
_LONGEST_BRIDGED = 1000.0  # m of a gap that lies straight ahead, as under a tunnel
_REVERSING = 30.0  # m backwards, beyond which the drive has turned round rather than shunted
_DWELL = 8  # times as many fixes in one place as when driving fast: the car creeps or stands
_WANDERING = math.radians(45)  # from one averaged point to the next; a creeping car turns less
_DRIFT = 8.0  # m that a standing receiver wanders from its mean
_JOG_REACH = 12.0  # m to either side
_log = logging.getLogger(__name__)


def road_along(fixes: Fixes, choice: RoadChoice, source: str, antenna_left: float = 0.0) -> Road:
    places = np.array([fix for fix in fixes if fix != (0.0, 0.0)])  # some loggers write zeros for no fix
    if len(places) < 2:
        raise RoadError("fewer than two valid positions; record with a GNSS fix")
    frame, points = project(*places.T)
    points = points[np.append(True, np.diff(points) != 0)]  # a fast logger repeats the last fix
    noise = _noise(points)
    radius = max(1.0, 4 * noise)
    parts = [
        _without_jogs(part)
        for piece in _between_gaps(_without_excursions(points, noise))
        for part in _forwards(_averaged(piece, radius))
        if distances(part)[-1] >= MIN_LENGTH
    ]
    line = _chosen(frame, parts, choice.part, source)[:: -1 if choice.reverse else 1]
    line = cut(line, *span(frame, line, choice.start, choice.end))
    lanes, width = choice.lanes or choice.driven_lane, choice.lane_width or _LAYOUT.lane_width
    if choice.driven_lane > lanes:
        raise RoadError(
            f"`driven_lane` is {choice.driven_lane} of {lanes} `lanes`; count from 1 on the right"
        )
    # Averaging has taken some of the noise out, the more so the closer together the fixes lie.
    step = np.percentile(np.abs(points[10:] - points[:-10]), 75) / 10 if len(points) > 10 else radius
    tolerance = choice.tolerance or _TOLERANCE + 2.5 * noise / math.sqrt(max(radius / step, 1.0))
    layout = Layout(lanes, width, _LAYOUT.shoulder, road_type=_LAYOUT.road_type)
    aside = (antenna_left if choice.antenna_left is None else choice.antenna_left) * (
        -1 if choice.reverse else 1
    )
    smoothed = smooth(frame, line, Leeway(tolerance), (1 - choice.driven_lane) * width - aside)
    if (place := smoothed.meets_itself()) is not None:
        _log.warning(
            "%s: the drive comes back along its own lane at %s, where cars would meet head-on or take the "
            "wrong pass for theirs; keep one direction with `from` and `to`",
            source,
            place_text(frame, place),
        )
    return smoothed.road(frame, layout)


def _noise(points: Line) -> float:
    """The scatter from one fix to the next, in m on each axis. Third differences hold little of the drive."""
    if len(points) < 20 or np.median(np.abs(np.diff(points))) > _SPARSE:
        return 0.0
    return min(float(np.median(np.abs(np.diff(points, 3)))) / math.sqrt(20 * math.log(4)), 5.0)


def _without_excursions(points: Line, noise: float) -> Line:
    """Leaves out the fixes between a jump and the jump back."""
    from scipy.ndimage import median_filter

    steps = np.diff(points)
    if len(steps) < 10 or np.median(np.abs(steps)) > _SPARSE:
        return points
    jumps = (
        steps - median_filter(steps.real, 7, mode="mirror") - 1j * median_filter(steps.imag, 7, mode="mirror")
    )
    found = np.flatnonzero(np.abs(jumps) > 2.0 + 7 * noise).tolist()
    keep = np.ones(len(points), bool)
    resume = 0
    for position, away in enumerate(found):
        for back in found[position + 1 : position + 6] if away >= resume else ():
            if back - away <= _LONGEST_EXCURSION and abs(jumps[away] + jumps[back]) < abs(jumps[away]) / 2:
                keep[away + 1 : back + 1], resume = False, back + 1
                break
    return points[keep]


def _between_gaps(points: Line) -> list[Line]:
    steps = np.diff(points)
    if len(steps) < 10:
        return [points]
    breaks = []
    for gap in np.flatnonzero(np.abs(steps) > _GAP).tolist():
        # Against the steps on both sides, so that the sparse straights of a drawn line are no gaps.
        sides = np.abs(steps[max(gap - 10, 0) : gap + 11])
        if abs(steps[gap]) < 10 * np.median(sides):
            continue
        courses = _course(points[max(gap - 200, 0) : gap + 1][::-1]), _course(points[gap + 1 : gap + 200])
        turns = (abs(cmath.phase(c / steps[gap])) if c else math.pi for c in (-courses[0], courses[1]))
        if abs(steps[gap]) > _LONGEST_BRIDGED or max(turns) > math.radians(15):
            breaks.append(gap + 1)
    return np.split(points, breaks)


def _course(points: Line) -> complex:
    """From the first point to the first that is well away from it; zero if none is."""
    return complex(points[np.argmax(np.abs(points - points[0]) > MIN_LENGTH)] - points[0])


def _averaged(points: Line, radius: float) -> list[complex]:
    """One point for each run of fixes within `radius` of their mean, and none for the drift at a stop."""
    means: list[complex] = []
    counts: list[int] = []
    for point in points.tolist():
        if means and abs(point - means[-1]) <= radius:
            counts[-1] += 1
            means[-1] += (point - means[-1]) / counts[-1]
        else:
            means.append(point)
            counts.append(1)
    line = np.array(means)
    keep = np.ones(len(line), bool)
    slow = np.array(counts) > _DWELL * np.percentile(counts, 25)
    for begin, end in np.flatnonzero(np.diff(np.pad(slow, 1))).reshape(-1, 2).tolist():
        steps = np.diff(line[max(begin - 2, 0) : end + 2])
        wanders = (np.abs(np.angle(steps[1:] * steps[:-1].conj())) > _WANDERING).any()
        if begin == 0 or end == len(line):
            wanders = wanders or np.abs(line[begin:end] - line[begin]).max() < 2 * MIN_RADIUS
        if wanders and np.abs(line[begin:end] - line[begin:end].mean()).max() < _DRIFT:
            keep[begin:end] = False
    return list(line[keep].tolist()) or means[:1]


def _is_cusp(before: complex, point: complex, after: complex) -> bool:
    arriving, leaving = point - before, after - point
    is_drawn = min(abs(arriving), abs(leaving)) > MIN_LENGTH
    return abs(cmath.phase(leaving * arriving.conjugate())) > math.radians(135 if is_drawn else 100)


def _without_jogs(line: Line) -> Line:
    """Spreads out a step to the side between two straights: the receiver made it, as no car can."""
    along = distances(line)
    marks = np.array([at(line, along + offset) for offset in (-15, -9, -3, 3, 9, 15)])
    chords = np.diff(marks, axis=0)
    angles = np.angle(chords * (chords[:2].sum(0) + chords[3:].sum(0)).conj())
    spread = np.ptp(angles[[0, 1, 3, 4]], axis=0)
    is_jog = (spread < math.radians(15)) & (np.abs(angles[2]) > math.radians(6) + spread)
    jogs = along[is_jog & (along > 15) & (along < along[-1] - 15)]
    near = np.searchsorted(jogs, along - _JOG_REACH) < np.searchsorted(jogs, along + _JOG_REACH)
    return line[~near]


def _forwards(points: list[complex]) -> list[Line]:
    """Drops the cusps that drift at a stop and shunting leave, and splits where the drive turns back."""
    parts: list[Line] = []
    previous, length = [-1] * len(points), [0.0] * len(points)
    farthest, index = 0, 1

    def behind(top: int) -> complex:
        """Far enough back that a cusp which is spread over two points still shows."""
        back = previous[top]
        while previous[back] >= 0 and length[top] - length[back] < MIN_RADIUS:
            back = previous[back]
        return points[back]

    def close(last: int) -> None:
        chain = []
        while last >= 0:
            chain.append(points[last])
            last = previous[last]
        parts.append(np.array(chain[::-1]))

    while index < len(points):
        top = index - 1
        while previous[top] >= 0 and _is_cusp(behind(top), points[top], points[index]):
            top = previous[top]
        previous[index], length[index] = top, length[top] + abs(points[index] - points[top])
        if length[index] > length[farthest]:
            farthest = index
        elif length[index] < length[farthest] - _REVERSING:
            close(farthest)
            index = farthest = farthest + 1
            previous[index], length[index] = -1, 0.0
        index += 1
    close(farthest)
    return parts


def _chosen(frame: UtmFrame, parts: list[Line], wanted: int | None, source: str) -> Line:
    if not parts:
        raise RoadError(
            f"the receiver never moves {MIN_LENGTH:.0f} m in one go; record while driving the road"
        )
    lengths = [distances(part)[-1] for part in parts]
    longest = sorted(np.argsort(lengths)[-6:].tolist())
    options = " | ".join(
        f"{i + 1} ({lengths[i]:.0f} m from {place_text(frame, parts[i][0])})" for i in longest
    )
    if wanted is not None and wanted > len(parts):
        raise RoadError(f"there is no part {wanted}; choose `part` = {options}")
    index = int(np.argmax(lengths)) if wanted is None else wanted - 1
    if wanted is None and len(parts) > 1:
        _log.warning("%s: the drive breaks off; took part %d of `part` = %s", source, index + 1, options)
    return parts[index]
