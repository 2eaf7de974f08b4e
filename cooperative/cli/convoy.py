"""`coop convoy`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from cooperative.cli import heat_options as options
from cooperative.cli import hmi_options
from cooperative.cli.folders import claim_folder
from cooperative.cli.terminal import (
    notice,
    print_verdict,
    progress,
    stopping_on_signals,
    users_prints_aside,
)
from cooperative.errors import InputError


@options.with_heat_options
def convoy(
    given: options.HeatOptions,
    seed: options.Seed = 1,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For the outputs.  [default: out/SCENARIO-convoy]")
    ] = None,
    as_json: options.Json = False,
    record: options.Record = False,
    faults: Annotated[
        list[str] | None,
        typer.Option(
            "--fault",
            metavar="CAR:KIND@START[-END]",
            help="kill or freeze a car's stack, or lose its radio, radar or gnss: B2:kill@40.",
        ),
    ] = None,
    open_slots: Annotated[
        list[str] | None, typer.Option("--open", metavar="CAR", help="Leave this car to another stack.")
    ] = None,
    kit: Annotated[
        bool, typer.Option("--kit", help="Open cars have the practice kit, and are driven by hand at first.")
    ] = False,
    first_port: Annotated[
        int | None,
        typer.Option(
            metavar="PORT", min=1024, max=65_000, help="Four ports a car.  [default: any free ones]"
        ),
    ] = None,
    speed: Annotated[float, typer.Option(metavar="X", help="Slows every clock, for a busy machine.")] = 1.0,
    hmi: hmi_options.Hmi = False,
    listen: hmi_options.Listen = None,
    token: hmi_options.Token = None,
) -> None:
    """Run one heat in real time, with a `coop drive` process in each car, and judge it."""
    from cooperative.sim.convoy import Convoy, parse_mishap
    from cooperative.sim.convoy.heat import SLOWEST

    if not SLOWEST <= speed <= 4:
        raise InputError(f"--speed {speed:g}: choose from {SLOWEST} to 4; 1 is real time")
    if kit and not open_slots:
        raise InputError("--kit is for a car that you bring up yourself; add --open CAR")
    site = hmi_options.site(hmi, listen, token)
    with users_prints_aside(as_json):
        loaded = given.load(*["teammate.enabled=true"] * hmi)
    folder = out or claim_folder(loaded, "-convoy")
    heat = Convoy(
        loaded,
        seed,
        folder,
        open_slots=open_slots or (),
        speed=speed,
        hmi=site,
        kit=kit,
        first_port=first_port or 0,
        say=notice,
    )
    words = [] if speed == 1 else ["--speed", f"{speed:g}"]
    words += ["--hmi"] * hmi + ["--kit"] * kit
    for label in open_slots or ():
        words += ["--open", label]
    for fault in faults or ():
        heat.inject(parse_mishap(fault))
        words += ["--fault", fault]
    command = f"{given.command('convoy', seed)} {shlex.join(words)}".strip()
    total = options.length(loaded)
    with stopping_on_signals(heat.stop), progress(loaded.file.name, total, "s driven") as show:
        result = heat.run(command, watch=lambda world: show(world.t))
    print_verdict(result, folder, as_json)
    raise typer.Exit(0 if result.passed else 1)
