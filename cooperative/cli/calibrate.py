"""`coop calibrate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cooperative.cli import heat_options
from cooperative.cli.drive_options import LogVehicle, Set, TimeZone
from cooperative.cli.terminal import printable, progress

if TYPE_CHECKING:
    from cooperative.calibration.result import Result


def calibrate(
    logs: Annotated[
        list[Path],
        typer.Argument(metavar="RECORDING...", help="Recordings of one car; or CAN and GNSS logs."),
    ],
    vehicle: LogVehicle = None,
    settings: Set = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the fragment and the page.")] = Path(
        "out/calibration"
    ),
    as_json: heat_options.Json = False,
    time_zone: TimeZone = None,
) -> None:
    """Find a profile's figures from a drive by hand, each with its uncertainty."""
    from itertools import count

    import msgspec

    from cooperative.calibration import result as results
    from cooperative.calibration.page import calibration_page
    from cooperative.files.atomic import write_atomically
    from cooperative.runtime.sampling import read_samples
    from cooperative.stack import PERIOD

    with progress(logs[0].name, None, "s read") as show:
        samples, notes = read_samples(
            logs, vehicle, settings or (), time_zone, lambda steps: show(steps * PERIOD)
        )
        result = results.calibrate(samples)
    # A profile may name an earlier fragment, and must not be changed behind its owner's back.
    names = (f"calibration{f'-{number}' * (number > 1)}.toml" for number in count(1))
    fragment = next(out / name for name in names if not (out / name).exists())
    summary = msgspec.json.format(msgspec.json.encode(result.summary() | {"notes": notes}), indent=2).decode()
    write_atomically(fragment.with_suffix(".html"), [calibration_page(result)])
    write_atomically(fragment.with_suffix(".json"), [summary, "\n"])
    write_atomically(fragment, [results.fragment(result, fragment.name)])
    given = any(figure.value is not None for figure in result.figures)
    if as_json:
        print(summary)
    else:
        _print(result, notes)
        if given:
            print(printable(f'For the profile: calibration = "{fragment.as_posix()}"'))
        print(printable(f"Fits: {fragment.with_suffix('.html').resolve()}"))
    raise typer.Exit(0 if given else 1)


def _print(result: "Result", notes: list[str]) -> None:
    from cooperative.calibration.result import written

    print(printable(f"{result.car}: {result.seconds:.0f} s of driving"))
    for check in result.failed:
        print(f"  FAIL  {check.name}: {check.found}\n        -> {check.cure}")
    for figure in result.figures:
        if figure.value is not None:
            value, margin = written(figure)
            before = "" if figure.before is None else f"was {figure.before:g}"
            print(f"  {figure.name:28}{f'{value} ± {margin} {figure.unit}':32}{before}")
    lacking: dict[tuple[str, str], list[str]] = {}
    for figure in result.figures:
        if figure.value is None and not result.failed:
            lacking.setdefault((figure.lacking, figure.advice), []).append(figure.name)
    if lacking:
        print("This drive cannot give")
    for (reason, advice), names in lacking.items():
        print(f"  {', '.join(names)}: {reason}\n    -> {advice}")
    for note in notes:
        print(f"Note: {printable(note)}.")
