"""`coop run`."""

from pathlib import Path
from typing import Annotated

import typer

from cooperative.cli import heat_options as options
from cooperative.cli.folders import claim_folder
from cooperative.cli.terminal import print_verdict, progress, users_prints_aside


@options.with_heat_options
def run(
    given: options.HeatOptions,
    seed: options.Seed = 1,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For the outputs.  [default: out/SCENARIO]")
    ] = None,
    as_json: options.Json = False,
    record: options.Record = False,
) -> None:
    """Run one heat in simulated time, and judge it."""
    from cooperative.sim import run_heat

    with users_prints_aside(as_json):
        loaded = given.load()
        folder = out or claim_folder(loaded)
        with progress(loaded.file.name, options.length(loaded), "s simulated") as show:
            result = run_heat(
                loaded,
                seed,
                folder,
                command=given.command("run", seed),
                watch=lambda world: show(world.t),
                record=record,
            )
    print_verdict(result, folder, as_json)
    raise typer.Exit(0 if result.passed else 1)
