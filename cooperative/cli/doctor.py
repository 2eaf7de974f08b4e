"""`coop doctor`."""

from pathlib import Path
from typing import Annotated

import typer

from cooperative.cli import heat_options
from cooperative.cli.drive_options import Set, Vehicle
from cooperative.cli.terminal import printable
from cooperative.errors import InputError


def doctor(
    vehicle: Vehicle,
    settings: Set = None,
    seconds: Annotated[float, typer.Option(metavar="S", help="How long to listen.")] = 3.0,
    as_json: heat_options.Json = False,
) -> None:
    """Check each device, rate, fix and clock before a drive. It sends nothing to the car or the air."""
    import msgspec

    from cooperative.runtime.checks import examine
    from cooperative.runtime.listening import Heard
    from cooperative.runtime.profile import load_for_the_road

    if not 1 <= seconds <= 600:
        raise InputError(f"--seconds {seconds:g}: choose from 1 to 600")
    profile, setup = load_for_the_road(vehicle, settings or ())
    heard = Heard(profile)
    heard.listen(seconds)
    checks = examine(heard, setup, Path("out"))
    failed = sum(check.status == "fail" for check in checks)
    if as_json:
        report = {"format": 1, "vehicle": profile.name, "passed": not failed, "checks": checks}
        print(msgspec.json.format(msgspec.json.encode(report), indent=2).decode())
    else:
        width = max(len(check.name) for check in checks) + 2
        for check in checks:
            status = "FAIL" if check.status == "fail" else check.status
            print(printable(f"  {status:6}{check.name:{width}}{check.found}"))
            if check.cure:
                print(printable(f"  {'':{6 + width}}-> {check.cure}"))
        verdict = f"{failed} of {len(checks)} checks failed" if failed else "no check failed"
        print(printable(f"{profile.name}: {verdict}"))
    raise typer.Exit(1 if failed else 0)
