"""A campaign's files."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path

import msgspec

from cooperative.analysis.report.page import to_json
from cooperative.files.atomic import write_atomically
from cooperative.sim.campaign.journal import HeatRecord
from cooperative.sim.campaign.page import campaign_page
from cooperative.sim.campaign.summary import CampaignResult


def write_campaign(folder: Path, result: CampaignResult, records: Sequence[Sequence[HeatRecord]]) -> None:
    """`records` holds the heats of each variant."""
    write_atomically(folder / "campaign.json", [msgspec.json.format(to_json(result), indent=2), "\n"])
    write_atomically(folder / "heats.csv", [_csv(result, records)])
    write_atomically(folder / "report.html", [campaign_page(result, records)])


def _csv(result: CampaignResult, records: Sequence[Sequence[HeatRecord]]) -> str:
    return as_csv(
        [
            {
                "variant": as_text(variant.label),
                "seed": heat.seed,
                "passed": int(heat.passed),
                "surprise": heat.surprise,
            }
            | {criterion.name: criterion.value for criterion in heat.criteria}
            | heat.figures
            | {"escapes": sum(heat.escapes.values()), "error": as_text(heat.error)}
            for variant, heats in zip(result.variants, records, strict=True)
            for heat in heats
        ]
    )


def as_csv(rows: Sequence[Mapping[str, object]]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(
        text, list(dict.fromkeys(name for row in rows for name in row)), lineterminator="\n"
    )
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def as_text(cell: str) -> str:
    """Keeps a spreadsheet from taking it for a formula."""
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
