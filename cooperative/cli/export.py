"""`coop export`."""

import enum
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cooperative.cli import capture_options as options
from cooperative.cli.terminal import printable, progress
from cooperative.errors import InputError

if TYPE_CHECKING:
    from cooperative.smartdata import SmartData


class Format(enum.StrEnum):
    SMARTDATA = "smartdata"
    KITTI = "kitti"


def export(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE",
            help="Captures, recordings, series, KITTI labels or scans, PNG or JPEG. - is a piped capture.",
        ),
    ],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="By default, standard output.")] = None,
    unit: Annotated[
        list[str] | None,
        typer.Option(
            "--unit",
            metavar="UNIT[@DEV]",
            help="Only this unit, such as m/s, rad@9, local-vector/ego or 0xC4963924. May be repeated.",
        ),
    ] = None,
    since: options.From = None,
    until: options.To = None,
    stations: options.Stations = None,
    calibration: Annotated[
        Path | None, typer.Option(metavar="FILE", help="KITTI's; adds a bounding box for each label.")
    ] = None,
    form: Annotated[
        Format, typer.Option("--format", case_sensitive=False, help="kitti writes the labels of a series.")
    ] = Format.SMARTDATA,
) -> None:
    """Export to a SmartData series: a line of JSON for each record."""
    from cooperative.analysis.capture.selection import Selection
    from cooperative.cli.export_sources import Sources
    from cooperative.smartdata.interest import Interest, selected

    interests = [Interest.from_text(text) for text in unit or ()]
    if form is Format.KITTI and not interests:
        interests = [Interest("kitti-label")]
    inputs = [*map(Path, sources), *([calibration] if calibration else [])]
    if out is not None and out.exists() and any(path.exists() and out.samefile(path) for path in inputs):
        raise InputError(f"{out}: this is one of the files to read; give --out another name")
    if out is not None and out.exists() and not out.is_file():
        raise InputError(f"{out}: this is no ordinary file; name one, or leave out --out and use a pipe")
    reading = Sources(sources, Selection.from_options(since, until, stations or ()), calibration)
    records = selected(reading, interests) if interests else iter(reading)
    count = _write(records if out is None else _with_progress(records), out, form)
    left_out = _counted(reading.left_out)
    options.warn(reading.warnings + ([f"left out: {left_out}"] if left_out else []))
    if not count:
        options.warn(["nothing to export; check the files, --unit, --station, --from and --to"])
    if out is not None:
        print(f"{count:,} {'labels' if form is Format.KITTI else 'records'} in {printable(str(out))}")


def _counted(counts: Counter[str]) -> str:
    return ", ".join(f"{count:,} {reason}" for reason, count in counts.most_common())


def _with_progress(records: Iterable["SmartData"]) -> Iterator["SmartData"]:
    with progress("Exporting", None, "records") as show:
        for count, record in enumerate(records):
            if not count % 500:
                show(count)
            yield record


def _write(records: Iterable["SmartData"], out: Path | None, form: Format) -> int:
    from cooperative.files.atomic import write_atomically
    from cooperative.files.kitti import label_lines
    from cooperative.files.series import write_lines, write_series
    from cooperative.smartdata import KittiLabel

    if form is Format.SMARTDATA:
        return write_lines(sys.stdout.buffer, records) if out is None else write_series(out, records)
    lines = list(label_lines(map(KittiLabel.from_record, records)))
    if out is None:
        sys.stdout.writelines(lines)
    else:
        write_atomically(out, lines)
    return len(lines)
