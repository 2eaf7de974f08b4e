"""The part of a sweep's report that sets its values side by side."""

from collections.abc import Mapping, Sequence
from statistics import fmean

from cooperative.analysis.report.page import Html, section, table, tag
from cooperative.analysis.wording import figure_words, quantity
from cooperative.sim.campaign.comparison import in_words, measured
from cooperative.sim.campaign.journal import HeatRecord
from cooperative.sim.campaign.plots import SEEDS_DRAWN, fit_as_labels, paired_plot
from cooperative.sim.campaign.summary import CampaignResult, Difference

_GRID = (
    "display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 300px), 1fr)); gap: 14px 24px"
)
_CELL = "white-space: nowrap; vertical-align: top"


def comparison_sections(result: CampaignResult, records: Sequence[Sequence[HeatRecord]]) -> list[Html]:
    """`records` holds the heats of each variant."""
    headings = [variant.label or "as given" for variant in result.variants]
    labels = [(heading.partition("=")[2] or heading).rpartition(".py:")[2] for heading in headings]
    if len(set(labels)) < len(labels) or not fit_as_labels(labels):
        labels = [f"#{number}" for number in range(1, len(labels) + 1)]
        headings = [f"{label} {heading}" for label, heading in zip(labels, headings, strict=True)]
    values = [{heat.seed: measured(heat) for heat in heats} for heats in records]
    failed = [{heat.seed for heat in heats if not heat.passed} for heats in records]
    passes = (None, *(comparison.passed for comparison in result.comparisons))
    rates = (
        _cell(f"{variant.passed.count} of {variant.passed.of}", found, variant.passed.of, "points", 100)
        for variant, found in zip(result.variants, passes, strict=True)
    )
    rows, plots, same = [tag("tr", tag("td", "heats passed", style=_CELL), *rates)], [], []
    for name in dict.fromkeys(name for heats in values for own in heats.values() for name in own):
        label, unit = figure_words(name)
        by_seed = [{seed: own[name] for seed, own in heats.items() if name in own} for heats in values]
        distinct = {value for own in by_seed for value in own.values()}
        if len(distinct) < 2 and all(
            len(own) == len(heats) for own, heats in zip(by_seed, values, strict=True)
        ):
            same += [f"{label} {quantity(value, unit)}" for value in distinct]
        elif distinct:
            differences = (None, *(comparison.measures.get(name) for comparison in result.comparisons))
            cells = (
                _cell(_mean(own, unit, len(heats)), found, len(heats), unit)
                for own, found, heats in zip(by_seed, differences, values, strict=True)
            )
            rows.append(tag("tr", tag("td", label, style=_CELL), *cells))
            plots.append(paired_plot(f"{label} ({unit})" if unit else label, labels, by_seed, failed))
    side_by_side = section(
        "Side by side",
        _aside(
            "Each column has the means, and under them the mean difference from the first column on the same"
            " seeds. A difference is bold where its interval leaves out zero; among many measures, one in"
            " twenty does so by chance."
        ),
        table(("Measure", *headings), rows, id="comparison"),
        _aside(f"The same in every heat: {', '.join(same)}.") if same else "",
    )
    key = "A dot is a heat, red if it failed. A line joins the heats of one seed, and a bar marks the mean."
    if max(map(len, records)) > SEEDS_DRAWN:
        key += f" The first {SEEDS_DRAWN} seeds are drawn."
    by_seeds = section("Seed by seed", _aside(key), tag("div", *plots, style=_GRID, id="paired"))
    return [side_by_side, by_seeds] if plots else [side_by_side]


def _aside(text: str) -> Html:
    return tag("p", text, class_="muted")


def _mean(by_seed: Mapping[int, float], unit: str, heats: int) -> str:
    if not by_seed:
        return "not measured"
    return quantity(fmean(by_seed.values()), unit) + f" in {len(by_seed)} of {heats} heats" * (
        len(by_seed) < heats
    )


def _cell(value: str, found: Difference | None, heats: int, unit: str, scale: float = 1.0) -> Html:
    if found is None:
        return tag("td", value, style=_CELL)
    words = in_words(found, unit, scale) + f", on {found.pairs} of the seeds" * (found.pairs < heats)
    style = "font-weight: 700; color: var(--ink)" if found.is_clear else None
    counts = f"higher on {found.higher} seeds, lower on {found.lower}"
    return tag("td", value, tag("small", words, style=style, title=counts), style=_CELL)
