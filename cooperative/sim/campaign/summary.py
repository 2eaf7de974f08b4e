"""Rates with their confidence intervals, and the worst heats."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from statistics import NormalDist, median

import msgspec

from cooperative.analysis.heat import Criterion
from cooperative.analysis.wording import criterion_value
from cooperative.sim.campaign.journal import HeatRecord

CAMPAIGN_FORMAT = 1
WORST_SHOWN = 10
_Z = NormalDist().inv_cdf(0.975)


class Rate(msgspec.Struct, frozen=True):
    count: int
    of: int
    low: float  # Wilson's 95 % interval, which stays honest at 0 and at 100 %
    high: float

    @classmethod
    def wilson(cls, count: int, of: int) -> "Rate":
        centre = (count + _Z**2 / 2) / (of + _Z**2)
        half = _Z * math.sqrt(count * (of - count) / max(of, 1) + _Z**2 / 4) / (of + _Z**2)
        return cls(count, of, centre - half if count else 0.0, centre + half if count < of else 1.0)

    def __str__(self) -> str:
        share = self.count / max(self.of, 1)
        return f"{self.count} of {self.of}, {share:.1%} ({self.low:.1%} to {self.high:.1%})"


class Spread(msgspec.Struct, frozen=True):
    least: float
    median: float
    most: float


class CriterionSummary(msgspec.Struct, frozen=True):
    name: str
    limit: str
    unit: str
    passed: Rate
    values: Spread | None


class WorstHeat(msgspec.Struct, frozen=True):
    seed: int
    passed: bool
    why: str
    command: str


class VariantSummary(msgspec.Struct, frozen=True, kw_only=True):
    label: str
    conditions: str
    passed: Rate
    criteria: tuple[CriterionSummary, ...]
    figures: dict[str, Spread]
    escapes: dict[str, int]  # the heats in which each was taken
    surprises: dict[str, Rate]  # the heats passed under each
    worst: tuple[WorstHeat, ...]


class Difference(msgspec.Struct, frozen=True, kw_only=True):
    """Of one measure from the baseline's, over the seeds on which both have it."""

    pairs: int
    baseline_mean: float
    mean: float
    difference: float
    low: float | None  # the 95 % interval of that difference
    high: float | None
    higher: int  # the seeds on which the measure is higher than the baseline's
    lower: int

    @property
    def is_clear(self) -> bool:
        """Whether the interval leaves out zero."""
        return self.low is not None and self.high is not None and not self.low <= 0 <= self.high


class Comparison(msgspec.Struct, frozen=True):
    label: str
    baseline: str  # the label of the first variant
    passed: Difference | None  # of the share of heats; None if no seed has both
    measures: dict[str, Difference]


class CampaignResult(msgspec.Struct, frozen=True, kw_only=True):
    """The content of `campaign.json`."""

    format: int = CAMPAIGN_FORMAT
    scenario: str
    planned: int  # heats
    resumed: int  # of them were in the folder already
    variants: tuple[VariantSummary, ...]
    comparisons: tuple[Comparison, ...] = ()  # of each later variant with the first

    @property
    def passed(self) -> bool:
        return sum(variant.passed.count for variant in self.variants) == self.planned


def summarise(
    label: str, conditions: str, heats: Sequence[HeatRecord], command: Callable[[int], str]
) -> VariantSummary:
    criteria: defaultdict[str, list[Criterion]] = defaultdict(list)
    figures: defaultdict[str, list[float]] = defaultdict(list)
    surprises: defaultdict[str, list[bool]] = defaultdict(list)
    for heat in heats:
        for criterion in heat.criteria:
            criteria[criterion.name].append(criterion)
        for name, figure in heat.figures.items():
            figures[name].append(figure)
        if heat.surprise:
            surprises[heat.surprise].append(heat.passed)
    worst = sorted(heats, key=_badness, reverse=True)[:WORST_SHOWN]
    return VariantSummary(
        label=label,
        conditions=conditions,
        passed=Rate.wilson(sum(heat.passed for heat in heats), len(heats)),
        criteria=tuple(_criterion(judged, len(heats)) for judged in criteria.values()),
        figures={name: _spread(values) for name, values in figures.items()},
        escapes=dict(Counter(name for heat in heats for name in heat.escapes).most_common()),
        surprises={name: Rate.wilson(sum(passes), len(passes)) for name, passes in sorted(surprises.items())},
        worst=tuple(WorstHeat(heat.seed, heat.passed, _why(heat), command(heat.seed)) for heat in worst),
    )


def _spread(values: Sequence[float]) -> Spread:
    return Spread(min(values), median(values), max(values))


def _criterion(judged: Sequence[Criterion], heats: int) -> CriterionSummary:
    first, values = judged[0], [criterion.value for criterion in judged if criterion.value is not None]
    return CriterionSummary(
        first.name,
        "waived" if first.waived else f"{first.bound} {first.limit:g} {first.unit}".strip(),
        first.unit,
        Rate.wilson(sum(criterion.passed for criterion in judged), heats),
        _spread(values) if values else None,
    )


def _excess(criterion: Criterion) -> float:
    """By what share a criterion is missed; negative where it is met."""
    if criterion.value is None or criterion.limit == 0:
        return -math.inf if criterion.passed else criterion.value or 1.0
    return (criterion.value / criterion.limit - 1) * (1 if criterion.bound == "at most" else -1)


def _badness(heat: HeatRecord) -> tuple[bool, bool, bool, float]:
    collided = any("collisions" in c.name and not c.passed for c in heat.criteria)
    return bool(heat.error), collided, not heat.passed, max(map(_excess, heat.criteria), default=-math.inf)


def _why(heat: HeatRecord) -> str:
    """The criteria that it failed, or else the one that it came closest to failing."""
    shown = [c for c in heat.criteria if not c.passed] or sorted(heat.criteria, key=_excess)[-1:]
    parts = [f"{c.name.replace('_', ' ')} {criterion_value(c)}" for c in shown]
    return heat.error or ", ".join(parts) + (f" (surprise: {heat.surprise})" if heat.surprise else "")
