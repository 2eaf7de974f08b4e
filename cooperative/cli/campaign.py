"""`coop campaign`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cooperative.cli import heat_options as options
from cooperative.cli.folders import claim_folder
from cooperative.cli.terminal import notice, printable, progress, users_prints_aside
from cooperative.cli.worker_options import Jobs, Scheduler, check_workers
from cooperative.errors import InputError

if TYPE_CHECKING:
    from cooperative.sim.campaign import CampaignResult, Variant
    from cooperative.sim.campaign.summary import Comparison

MAX_HEATS = 100_000
MAX_SWEEP = 50  # values
_WORST_PRINTED = 3


@options.with_heat_options
def campaign(
    given: options.HeatOptions,
    heats: Annotated[int, typer.Option(metavar="N", help="For each value of a sweep.")] = 20,
    first_seed: Annotated[int, typer.Option(metavar="N", help="The others follow it.")] = 1,
    sweep: Annotated[
        str | None,
        typer.Option(
            metavar="KEY=A,B,...",
            help="Compare the values of a setting on the same seeds, each with the first:"
            " radio.latency=0,200ms or controller=default,mine.py:Acc.",
        ),
    ] = None,
    scheduler: Scheduler = None,
    jobs: Jobs = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Heats that it holds are not run again.  [default: out/SCENARIO-campaign]"
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Run many seeded heats, and report rates and the worst of them."""
    if not 1 <= heats <= MAX_HEATS:
        raise InputError(f"--heats {heats}: choose from 1 to {MAX_HEATS}")
    if not 0 <= first_seed <= options.MAX_SEED - heats + 1:
        raise InputError(f"--first-seed {first_seed}: every seed must be from 0 to {options.MAX_SEED}")
    check_workers(jobs, scheduler)
    swept = _assignments(sweep)
    from cooperative.sim.campaign import Variant, run_campaign

    with users_prints_aside(as_json):
        variants = [
            Variant(
                given.load(*more, quiet=index > 0), "".join(more), partial(given.command, "run", more=more)
            )
            for index, more in enumerate(swept)
        ]
    _tell_of_own_classes(variants[0])
    name = variants[0].scenario.file.name
    folder = out or claim_folder(variants[0].scenario, "-campaign")
    seeds = range(first_seed, first_seed + heats)
    try:
        with users_prints_aside(as_json), progress(name, heats * len(variants), "heats") as show:
            result = run_campaign(
                variants, seeds, folder, scheduler=scheduler, jobs=jobs, progress=show, notice=notice
            )
    except KeyboardInterrupt:
        notice(f"Interrupted. The finished heats are in {folder}; the same command resumes.")
        raise typer.Exit(130) from None
    if as_json:
        print((folder / "campaign.json").read_text(encoding="utf-8"), end="")
    else:
        _print_summary(result)
        print(f"Report: {(folder / 'report.html').resolve()}")
    raise typer.Exit(0 if result.passed else 1)


def _assignments(sweep: str | None) -> list[tuple[str, ...]]:
    if sweep is None:
        return [()]
    key, _, listed = sweep.partition("=")
    values, depth = [""], 0
    for character in listed:
        depth += (character in "[{") - (character in "]}")
        if character == "," and depth == 0:
            values.append("")
        else:
            values[-1] += character
    values = list(dict.fromkeys(value.strip() for value in values))
    if not all(values) or len(values) > MAX_SWEEP:
        raise InputError(f"--sweep {sweep}: give up to {MAX_SWEEP} values, as in radio.loss=0,0.2,0.4")
    key = options.KEYS.get(key.strip().lower(), key.strip())
    return [(f"{key}={value}",) for value in values]


def _tell_of_own_classes(variant: "Variant") -> None:
    role = variant.label.partition("=")[0].lower()
    for table in variant.scenario.file.vehicles if role in ("planner", "controller") else ():
        if getattr(table, role):
            notice(f"{table.label} keeps the {role} that its own table names, at every value of the sweep.")


def _print_summary(result: "CampaignResult") -> None:
    if result.resumed:
        print(f"{result.resumed} of {result.planned} heats were in the folder already.")
    for variant in result.variants:
        title = ", ".join(filter(None, (result.scenario, variant.conditions, variant.label)))
        print(f"{printable(title)}: passed {variant.passed}")
        for criterion in variant.criteria:
            values = criterion.values
            varies = values is not None and values.least < values.most
            spread = f"; from {values.least:.4g} to {values.most:.4g}" if values and varies else ""
            print(
                f"  {criterion.name.replace('_', ' ') + ' ' + criterion.limit:46}{criterion.passed}{spread}"
            )
        for heat in variant.worst[:_WORST_PRINTED]:
            print(f"  {'closest' if heat.passed else 'FAILED'}: {printable(heat.why)}")
            print(f"    {printable(heat.command)}")
    for comparison in result.comparisons:
        _print_comparison(comparison)
    stars = " A star marks a difference whose interval leaves out zero." * bool(result.comparisons)
    print(f"Ranges in brackets are 95 % confidence intervals.{stars}")


def _print_comparison(comparison: "Comparison") -> None:
    """A measure that is equal on every seed is left out."""
    from cooperative.analysis.wording import figure_words, quantity
    from cooperative.sim.campaign.comparison import in_words

    if (passed := comparison.passed) is None:
        return
    print(printable(f"From {comparison.baseline} to {comparison.label}, on the same seeds ({passed.pairs}):"))
    rows = [("heats passed", passed, "%", "points", 100)]
    for name, found in comparison.measures.items():
        label, unit = figure_words(name)
        if found.higher or found.lower:
            rows.append((label, found, unit, unit, 1))
    for label, found, unit, unit_of_change, scale in rows:
        before, after = (quantity(mean * scale, unit) for mean in (found.baseline_mean, found.mean))
        change = in_words(found, unit_of_change, scale)
        print(f"  {label:30}{before:>13} ->{after:>13}  {'*' if found.is_clear else ' '} {change}")
