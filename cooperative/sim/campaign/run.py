"""Runs the heats that a campaign's folder does not hold yet, and sums all of them up."""

from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from cooperative.analysis.outputs import make_folder
from cooperative.sim.campaign.comparison import compare
from cooperative.sim.campaign.journal import HeatRecord, Journal, failed_heat, fingerprint, record_heat
from cooperative.sim.campaign.outputs import write_campaign
from cooperative.sim.campaign.summary import CampaignResult, summarise
from cooperative.sim.campaign.workers import Work, cores, on_cluster, on_local_cores
from cooperative.sim.heat import open_world
from cooperative.sim.scenario import Scenario


class Variant(NamedTuple):
    """One value of a sweep, or the whole of a campaign without one."""

    scenario: Scenario
    label: str = ""
    command: Callable[[int], str] = "--seed {}".format  # runs one seed again


def run_campaign(
    variants: Sequence[Variant],
    seeds: Sequence[int],
    out: Path | str,
    *,
    scheduler: str | None = None,
    jobs: int | None = None,
    progress: Callable[[int], None] = lambda done: None,
    notice: Callable[[str], None] = lambda text: None,
) -> CampaignResult:
    """Writes `heats.jsonl`, `heats.csv`, `campaign.json` and `report.html`, also when it is interrupted."""
    for variant in variants:
        # A scenario that cannot start is bad input, not many failed heats.
        open_world(variant.scenario, seeds[0]).close()
    folder = make_folder(out)
    journal = Journal(folder / "heats.jsonl", HeatRecord)
    keys = [fingerprint(variant.scenario) for variant in variants]
    scenarios = {key: variant.scenario for key, variant in zip(keys, variants, strict=True)}
    # Seed by seed, so that an interrupted sweep has as many heats of each value.
    left = [(key, seed) for seed in seeds for key in scenarios if (key, seed) not in journal.heats]
    resumed = len(scenarios) * len(seeds) - len(left)
    if left and (others := sum(key not in scenarios for key, _ in journal.heats)):
        notice(f"{folder} holds {others} heats of other settings or code. They stay, and are not counted.")
    try:
        progress(resumed)
        if left:
            work = Work(record_heat, failed_heat, scenarios)
            heats = (
                on_cluster(work, left, scheduler, notice)
                if scheduler
                else on_local_cores(work, left, jobs or cores())
            )
            with closing(heats):
                for count, record in enumerate(heats, resumed + 1):
                    journal.add(record)
                    progress(count)
    finally:
        records = [
            [journal.heats[key, seed] for seed in seeds if (key, seed) in journal.heats] for key in keys
        ]
        result = CampaignResult(
            scenario=variants[0].scenario.file.name,
            planned=len(variants) * len(seeds),
            resumed=resumed,
            variants=tuple(
                summarise(variant.label, variant.scenario.file.conditions, heats_of, variant.command)
                for variant, heats_of in zip(variants, records, strict=True)
            ),
            comparisons=tuple(
                compare(variant.label, heats_of, variants[0].label, records[0])
                for variant, heats_of in zip(variants[1:], records[1:], strict=True)
            ),
        )
        if any(records):
            write_campaign(folder, result, records)
    return result
