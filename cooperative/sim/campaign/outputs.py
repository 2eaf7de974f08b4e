"""A campaign's table, summary and page."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

import msgspec

from cooperative.analysis.outputs import write_atomically
from cooperative.analysis.report.page import Html, page, section, table, tag, to_json
from cooperative.sim.campaign.journal import HeatRecord
from cooperative.sim.campaign.summary import CampaignResult, Spread, VariantSummary


def write_campaign(folder: Path, result: CampaignResult, records: Sequence[Sequence[HeatRecord]]) -> None:
    """`records` holds the heats of each variant."""
    write_atomically(folder / "campaign.json", [msgspec.json.format(to_json(result), indent=2), "\n"])
    write_atomically(folder / "heats.csv", [_csv(result, records)])
    write_atomically(folder / "report.html", [_page(result)])


def _csv(result: CampaignResult, records: Sequence[Sequence[HeatRecord]]) -> str:
    rows = [
        {
            "variant": _text(variant.label),
            "seed": heat.seed,
            "passed": int(heat.passed),
            "surprise": heat.surprise,
        }
        | {criterion.name: criterion.value for criterion in heat.criteria}
        | heat.figures
        | {"escapes": sum(heat.escapes.values()), "error": _text(heat.error)}
        for variant, heats in zip(result.variants, records, strict=True)
        for heat in heats
    ]
    text = io.StringIO()
    writer = csv.DictWriter(
        text, list(dict.fromkeys(name for row in rows for name in row)), lineterminator="\n"
    )
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _text(cell: str) -> str:
    """Keeps a spreadsheet from taking it for a formula."""
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _row(*cells: object) -> Html:
    return tag("tr", *(tag("td", cell if isinstance(cell, Html) else str(cell)) for cell in cells))


def _three(spread: Spread | None) -> list[str]:
    return [f"{value:.4g}" for value in msgspec.structs.astuple(spread)] if spread else ["", "", ""]


def _page(result: CampaignResult) -> str:
    done = sum(variant.passed.of for variant in result.variants)
    body = [
        tag(
            "header",
            tag("h1", f"Campaign: {result.scenario}"),
            tag(
                "p",
                f"{done} of {result.planned} heats run. Ranges in brackets are 95 % confidence intervals.",
            ),
            tag("p", "This is a simulation: the cars, sensors and radio are models.", class_="muted"),
        ),
        section(
            "Heats passed",
            table(
                ("Setting", "Conditions", "Passed"),
                (_row(v.label or "as given", v.conditions, v.passed) for v in result.variants),
                id="rates",
            ),
        ),
    ]
    for variant in result.variants:
        body += _sections(variant, f": {variant.label}" if variant.label else "")
    return page(f"Campaign: {result.scenario}", body)


def _sections(variant: VariantSummary, suffix: str) -> list[Html]:
    measures = [
        _row(c.name.replace("_", " "), c.limit, c.passed, *_three(c.values)) for c in variant.criteria
    ]
    measures += [_row(name, "", "", *_three(spread)) for name, spread in variant.figures.items()]
    worst = [
        _row(heat.seed, "pass" if heat.passed else "FAIL", heat.why, tag("code", heat.command))
        for heat in variant.worst
    ]
    tables = (
        ("Measures", ("Measure", "Limit", "Met", "Least", "Median", "Most"), measures),
        ("Worst heats", ("Seed", "Result", "Why", "Run it again"), worst),
        ("Surprises", ("Surprise", "Passed"), [_row(*item) for item in variant.surprises.items()]),
        (
            "Escapes",
            ("Way out", "Heats in which it was taken"),
            [_row(*item) for item in variant.escapes.items()],
        ),
    )
    return [section(title + suffix, table(head, rows)) for title, head, rows in tables if rows]
