"""A campaign's report: tables and plots that need no script."""

from collections.abc import Sequence

from cooperative.analysis.report.page import Html, join, page, section, table, tag
from cooperative.analysis.wording import figure_words, quantity
from cooperative.sim.campaign.comparison_page import comparison_sections
from cooperative.sim.campaign.journal import HeatRecord
from cooperative.sim.campaign.summary import CampaignResult, Rate, Spread, VariantSummary


def campaign_page(result: CampaignResult, records: Sequence[Sequence[HeatRecord]]) -> str:
    title = f"Campaign: {result.scenario}"
    done = sum(variant.passed.of for variant in result.variants)
    failed = done - sum(variant.passed.count for variant in result.variants)
    words = f"{failed} failed" if failed else "Passed" if result.passed else "Unfinished"
    facts = f"{done} of {result.planned} heats run."
    if done < result.planned:
        facts += " The same command runs the rest."
    rates = (
        row(variant.label or "as given", variant.conditions, variant.passed, interval_bar(variant.passed))
        for variant in result.variants
    )
    body = [
        tag(
            "header",
            tag("h1", tag("span", title), verdict(result.passed, words)),
            tag("p", f"{facts} Ranges in brackets are 95 % confidence intervals."),
            tag("p", "This is a simulation: the cars, sensors and radio are models.", class_="muted"),
        ),
        section("Heats passed", table(("Setting", "Conditions", "Passed", "0 to 100 %"), rates, id="rates")),
    ]
    if result.comparisons:
        body += comparison_sections(result, records)
    for variant in result.variants:
        body += _sections(variant, f": {variant.label}" if variant.label else "")
    return page(title, body)


def _sections(variant: VariantSummary, suffix: str) -> list[Html]:
    measures = [
        row(c.name.replace("_", " "), c.limit, _met(c.passed), *_three(c.values, c.unit))
        for c in variant.criteria
    ]
    for name, spread in variant.figures.items():
        label, unit = figure_words(name)
        measures.append(row(label, tag("span", "not judged", class_="muted"), "", *_three(spread, unit)))
    worst = [
        row(
            heat.seed,
            verdict(heat.passed, "pass" if heat.passed else "fail"),
            heat.why,
            tag("code", heat.command),
        )
        for heat in variant.worst
    ]
    surprises = [row(name, _met(rate)) for name, rate in variant.surprises.items()]
    escapes = [row(name, f"{count} of {variant.passed.of}") for name, count in variant.escapes.items()]
    tables = (
        ("Measures", ("Measure", "Limit", "Met", "Least", "Median", "Most"), measures),
        ("Worst heats", ("Seed", "Result", "Missed, or closest to its limit", "Run it again"), worst),
        ("Surprises", ("Surprise", "Passed"), surprises),
        ("Escapes", ("Way out", "Heats in which it was taken"), escapes),
    )
    return [
        section(title + suffix, table(head, rows, class_="tally")) for title, head, rows in tables if rows
    ]


def row(*cells: object) -> Html:
    return tag("tr", *(tag("td", cell if isinstance(cell, Html) else str(cell)) for cell in cells))


def verdict(passed: bool, words: str) -> Html:
    return tag("span", words, class_="verdict " + ("pass" if passed else "fail"))


def _met(rate: Rate) -> Html:
    return join([str(rate)]) if rate.count == rate.of else tag("span", str(rate), class_="missed")


def interval_bar(rate: Rate, sampled: bool = True) -> Html:
    interval = tag("i", style=f"left: {rate.low:.1%}; right: {1 - rate.high:.1%}") if sampled else ""
    share = tag("b", style=f"left: {rate.count / rate.of:.1%}") if rate.of else ""
    return tag("div", interval, share, class_="interval", aria_hidden="true")


def _three(spread: Spread | None, unit: str) -> list[str]:
    if spread is None:
        return ["not measured", "", ""]
    return [quantity(value, unit) for value in (spread.least, spread.median, spread.most)]
