"""Writes what a heat leaves behind. Each file appears whole or not at all."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from cooperative.analysis.heat import HeatResult, Shape, Truth
from cooperative.analysis.report import heat_report
from cooperative.analysis.report.page import to_json
from cooperative.errors import InputError
from cooperative.files.atomic import write_atomically

TRUTH_HEADER = "t,id,x,y,heading,speed,accel,length,width,lane\n"
_TRUTH_ROW = "%.3f,%d,%.3f,%.3f,%.5f,%.4f,%.4f,%.3f,%.3f,%d\n"
_STEPS_A_CHUNK = 500  # a long heat has millions of rows, so they are never all in memory as text


def write_outputs(
    folder: Path | str,
    result: HeatResult,
    truth: Truth,
    scenery: Sequence[Shape],
    parts: Iterable[Truth] | None = None,
) -> Path:
    """Writes `truth.csv`, `result.json` and `report.html`, and the result's steps. Returns the report's path.

    `parts` follow each other in `truth.csv`, in place of a `truth` that was thinned out for the report.
    """
    folder = Path(folder)
    report = folder / "report.html"
    write_atomically(
        folder / "truth.csv", chain([TRUTH_HEADER], chain.from_iterable(map(_truth_rows, parts or [truth])))
    )
    if result.log is not None:
        write_atomically(folder / "steps.csv", result.log.csv())
    else:
        (folder / "steps.csv").unlink(missing_ok=True)  # an earlier heat's
    write_atomically(folder / "result.json", [msgspec.json.format(to_json(result), indent=2), "\n"])
    write_atomically(report, [heat_report(result, truth, scenery)])
    return report


def make_folder(folder: Path | str) -> Path:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder ({error.strerror}); choose another") from None
    return Path(folder)


def _truth_rows(truth: Truth) -> Iterator[str]:
    for start in range(0, len(truth.times), _STEPS_A_CHUNK):
        steps = slice(start, start + _STEPS_A_CHUNK)
        times = truth.times[steps]
        rows = np.empty((len(times), len(truth.vehicles), 10))
        for index, car in enumerate(truth.vehicles):
            # Adding zero after rounding turns -0.0000 into 0.0000.
            columns: tuple[ArrayLike, ...] = (
                times,
                car.id,
                car.x[steps],
                car.y[steps],
                car.heading[steps].round(5) + 0.0,
                car.speed[steps].round(4) + 0.0,
                car.acceleration[steps].round(4) + 0.0,
                car.length,
                car.width,
                car.lane[steps],
            )
            for position, column in enumerate(columns):
                rows[:, index, position] = column
        present = rows[np.isfinite(rows[:, :, 2])]
        yield (_TRUTH_ROW * len(present)) % tuple(present.ravel().tolist())
