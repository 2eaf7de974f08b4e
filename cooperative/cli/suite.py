"""`coop suite`."""

import json
import shlex
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cooperative.cli import heat_options as options
from cooperative.cli.terminal import default_folder, notice, print_verdict, printable, progress
from cooperative.cli.worker_options import Jobs, Scheduler, check_workers

if TYPE_CHECKING:
    from cooperative.sim.suite.summary import SuiteResult

_WORST_PRINTED = 3


def suite(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="r157-cut-in, r157-cut-out, r157-braking or ncap-rear.")
    ],
    sample: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Cases to draw at random.  [default: all]")
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, max=options.MAX_SEED, help="Draws the sample and the noise.")
    ] = 1,
    case: Annotated[
        int | None, typer.Option(metavar="N", help="Run only this case, with a heat's outputs in DIR/case-N.")
    ] = None,
    scheduler: Scheduler = None,
    jobs: Jobs = None,
    conditions: options.Conditions = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="A setting of the car, such as controller=file.py:Class."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Cases that it holds are not run again.  [default: out/NAME]"),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Run a regulator's grid of cases, beside reference models."""
    check_workers(jobs, scheduler)
    from cooperative.sim.suite.candidate import load_candidate
    from cooperative.sim.suite.heat import replay_case
    from cooperative.sim.suite.run import run_suite

    given = [] if conditions is None else [f"conditions={json.dumps(conditions, ensure_ascii=False)}"]
    words = ["coop", "suite", name, "--seed", str(seed)]
    words += [] if conditions is None else ["--conditions", conditions]
    command = shlex.join(words + [word for setting in settings or () for word in ("--set", setting)])
    # A user's class may print, and standard output is for the result.
    with redirect_stdout(sys.stderr):
        candidate = load_candidate(name, [*given, *(settings or ())], seed)
    folder = out or default_folder(candidate.suite.name)
    if case is not None:
        folder /= f"case-{case}"
        with redirect_stdout(sys.stderr):
            heat = replay_case(candidate, case, folder, f"{command} --case {case}")
        print_verdict(heat, folder, as_json)
        raise typer.Exit(0 if heat.passed else 1)

    cases = candidate.suite.sample(sample, seed)
    try:
        with progress(candidate.suite.name, len(cases), "cases") as show:
            result = run_suite(
                candidate,
                cases,
                folder,
                command=command,
                scheduler=scheduler,
                jobs=jobs,
                progress=show,
                notice=notice,
            )
    except KeyboardInterrupt:
        notice(f"Interrupted. The finished cases are in {folder}; the same command resumes.")
        raise typer.Exit(130) from None
    if as_json:
        print((folder / "suite.json").read_text(encoding="utf-8"), end="")
    else:
        _print_summary(result)
        print(f"Report: {(folder / 'report.html').resolve()}")
    raise typer.Exit(0 if result.passed else 1)


def _print_summary(result: "SuiteResult") -> None:
    from cooperative.sim.suite import wording

    if result.resumed:
        print(f"{result.resumed} of {result.planned} cases were in the folder already.")
    print(f"{result.suite}: {printable(wording.facts(result))}")
    print("Avoided:")
    for label, rate in wording.drivers(result.total):
        print(f"  {label:20}{wording.share(rate, result.sampled)}")
    if len(result.grids) > 1:
        print("Avoided by our car:")
        for grid in result.grids:
            print(f"  {grid.name:20}{wording.share(grid.avoided, result.sampled)}")
    for label, value in wording.crashes(result):
        print(f"{label}: {value}")
    for case in result.worst(_WORST_PRINTED):
        print(f"  {wording.describe(case)}: {printable(wording.outcome(case))}")
        print(f"    {printable(result.command)} --case {case.number}")
    if result.sampled:
        print("Ranges in brackets are 95 % confidence intervals.")
