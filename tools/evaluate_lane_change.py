"""Lane-change intention on NGSIM US-101 tracks, with a whole period held out.

    python tools/evaluate_lane_change.py ../shared/data/lanechange/ngsim_us101_tracks.csv

A lane change is a crossing of a line after which the car stays in the new lane for 2 s. An alarm begins
when a side's score passes its threshold, and ends half a second after it last did, or at a crossing. It is
right if a change to that side comes while it lasts, or within 3 s of its beginning. The lead time runs from
there. Thresholds marked "tuned" have the best F1 on the other periods.
"""

import argparse
import csv
import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from cooperative.teammate.enablers.lane_change import HORIZON, LEFT, RIGHT, Model, Moment, Observer, Teacher

LANES, WIDTH, RATE = 6, 3.6576, 10  # the site's five lanes and its auxiliary one; m; Hz
_HELD, _LAPSE = 2 * RATE, RATE // 2
_LEAST_LEAD = 0.5  # s; a later alarm is of no use, and counts as a miss
Track = list[float]  # m left of the centre of the rightmost lane
Scores = list[tuple[float, float]]  # left and right, a frame


class Result(NamedTuple):
    changes: int
    precision: float
    recall: float
    lead: float  # s, the median

    @property
    def f1(self) -> float:
        return 2 * self.precision * self.recall / (self.precision + self.recall or 1)


def read_periods(path: Path) -> dict[str, list[Track]]:
    periods: dict[str, list[Track]] = defaultdict(list)
    last = None
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            period, vehicle, frame = row["period"], row["vehicle_id"], int(row["frame"])
            if last != (period, vehicle, frame - 1):
                periods[period].append([])
            periods[period][-1].append((LANES - 0.5) * WIDTH - float(row["lateral_m"]))
            last = period, vehicle, frame
    return periods


def taught(tracks: Sequence[Track]) -> Model:
    """One pass, in order, as the car would learn."""
    teacher = Teacher(Model.shipped(), LANES, WIDTH)
    for track in tracks:
        for frame, lateral in enumerate(track):
            teacher.see(Moment(frame / RATE, lateral))
    return teacher.model


def by_model(model: Model, track: Track) -> Scores:
    observer = Observer(LANES, WIDTH)
    return [model.probabilities(observer.see(Moment(n / RATE, lateral))) for n, lateral in enumerate(track)]


def by_line_crossing(track: Track) -> Scores:
    """One over the time to the line, at the sideways speed of the last half second."""
    scores = []
    for frame, lateral in enumerate(track):
        lane, speed = _lane(lateral), (lateral - track[max(frame - RATE // 2, 0)]) * 2
        left, right = (
            side * speed / max(WIDTH / 2 - side * (lateral - lane * WIDTH), 1e-3) * (0 <= lane + side < LANES)
            for side in (LEFT, RIGHT)
        )
        scores.append((left, right))
    return scores


def _lane(lateral: float) -> int:
    return min(max(round(lateral / WIDTH), 0), LANES - 1)


def judge(tracks: Sequence[Track], scores: Sequence[Scores], threshold: float) -> Result:
    changes = alarms = right_alarms = 0
    leads = []
    for track, scored in zip(tracks, scores, strict=True):
        lanes = [_lane(lateral) for lateral in track]
        crossings = [n for n in range(1, len(lanes)) if lanes[n] != lanes[n - 1]]
        held, settled = [], lanes[0]
        for n in crossings:
            if lanes[n : n + _HELD] == [lanes[n]] * _HELD and lanes[n] != settled:
                held.append((n, LEFT if lanes[n] > settled else RIGHT))
                settled = lanes[n]
        changes += len(held)
        for column, side in enumerate((LEFT, RIGHT)):
            spans = _alarms([n for n, score in enumerate(scored) if score[column] >= threshold], crossings)
            foretold = [
                [start for start, end in spans if start < n <= max(end + _LAPSE, start + HORIZON * RATE)]
                for n, to in held
                if to == side
            ]
            alarms += len(spans)
            right_alarms += len({start for starts in foretold for start in starts})
            leads += [
                (n - s[0]) / RATE
                for n, s in zip((n for n, to in held if to == side), foretold, strict=True)
                if s
            ]
    useful = [lead for lead in leads if lead >= _LEAST_LEAD]
    lead = statistics.median(useful) if useful else math.nan
    return Result(changes, right_alarms / (alarms or 1), len(useful) / (changes or 1), lead)


def _alarms(frames: Sequence[int], crossings: Sequence[int]) -> list[tuple[int, int]]:
    spans: list[tuple[int, int]] = []
    for n in frames:
        if spans and n - spans[-1][1] <= _LAPSE and not any(spans[-1][1] < at <= n for at in crossings):
            spans[-1] = spans[-1][0], n
        else:
            spans.append((n, n))
    return spans


def evaluate(training: Sequence[Track], held_out: Sequence[Track]) -> dict[str, Result]:
    def tuned(score: Callable[[Track], Scores], thresholds: Sequence[float]) -> tuple[float, Result]:
        known = list(map(score, training))
        best = max(thresholds, key=lambda threshold: judge(training, known, threshold).f1)
        return best, judge(held_out, list(map(score, held_out)), best)

    shipped, learnt = Model.shipped(), taught(training)
    rate, rule = tuned(by_line_crossing, [1 / time for time in (0.5, 0.75, 1.0, 1.25, 1.5, 2.0, 3.0)])
    least, model = tuned(lambda track: by_model(learnt, track), (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9))
    return {
        f"time to line crossing, tuned: {1 / rate:g} s": rule,
        "shipped model, at 0.5": judge(held_out, [by_model(shipped, track) for track in held_out], 0.5),
        "after learning, at 0.5": judge(held_out, [by_model(learnt, track) for track in held_out], 0.5),
        f"after learning, tuned: {least:g}": model,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("tracks", type=Path)
    periods = read_periods(parser.parse_args().tracks)
    print("| Held out | Method | Precision | Recall | Lead time |\n|---|---|---|---|---|")
    for name, held_out in sorted(periods.items()):
        training = [track for other, tracks in sorted(periods.items()) if other != name for track in tracks]
        for method, result in evaluate(training, held_out).items():
            period = f"period {name}, {result.changes} changes"
            figures = f"{result.precision:.2f} | {result.recall:.2f} | {result.lead:.1f} s"
            print(f"| {period} | {method} | {figures} |")


if __name__ == "__main__":
    main()
