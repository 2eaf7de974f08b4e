"""Each value of a sweep against the first, seed by seed, so that the luck of the seeds cancels."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev

from cooperative.analysis.judge.criteria import figure_name
from cooperative.analysis.wording import quantity
from cooperative.sim.campaign.journal import HeatRecord
from cooperative.sim.campaign.summary import Comparison, Difference, Rate


def measured(heat: HeatRecord) -> dict[str, float]:
    """Under the names of figures, since one value of a sweep may judge what another only measures."""
    values = {figure_name(criterion.name): criterion.value for criterion in heat.criteria} | heat.figures
    return {name: value for name, value in values.items() if value is not None and math.isfinite(value)}


def compare(
    label: str, heats: Sequence[HeatRecord], baseline: str, baseline_heats: Sequence[HeatRecord]
) -> Comparison:
    by_seed = {heat.seed: heat for heat in baseline_heats}
    pairs = [(by_seed[heat.seed], heat) for heat in heats if heat.seed in by_seed]
    values = [(measured(first), measured(second)) for first, second in pairs]
    measures = {}
    for name in dict.fromkeys(name for first, _ in values for name in first):
        if both := [
            (first[name], second[name]) for first, second in values if name in first and name in second
        ]:
            measures[name] = of_means(both)
    passes = [(first.passed, second.passed) for first, second in pairs]
    return Comparison(label, baseline, of_rates(passes) if passes else None, measures)


def of_means(pairs: Sequence[tuple[float, float]]) -> Difference:
    """Student's interval for the mean of the differences. One pair gives none."""
    from scipy.special import stdtrit

    differences = [second - first for first, second in pairs]
    mean, count = fmean(differences), len(pairs)
    if count < 2:
        return _difference(pairs, None, None)
    half = float(stdtrit(count - 1, 0.975)) * stdev(differences) / math.sqrt(count)
    return _difference(pairs, mean - half, mean + half)


def of_rates(pairs: Sequence[tuple[bool, bool]]) -> Difference:
    """Newcombe's interval for paired proportions (1998, method 10), which holds at 0 and at 100 % too."""
    count = len(pairs)
    first, second = (Rate.wilson(sum(side), count) for side in zip(*pairs, strict=True))
    both, neither = pairs.count((True, True)), pairs.count((False, False))
    agreement = both * neither - (first.count - both) * (second.count - both)
    margins = first.count * (count - first.count) * second.count * (count - second.count)
    corrected = max(agreement - count / 2, 0.0) if agreement > 0 else agreement
    correlation = corrected / math.sqrt(margins) if margins else 0.0

    def reach(one: float, other: float) -> float:
        return math.sqrt(max(one**2 - 2 * correlation * one * other + other**2, 0.0))

    before, after = first.count / count, second.count / count
    return _difference(
        pairs,
        after - before - reach(after - second.low, first.high - before),
        after - before + reach(second.high - after, before - first.low),
    )


def _difference(pairs: Sequence[tuple[float, float]], low: float | None, high: float | None) -> Difference:
    return Difference(
        pairs=len(pairs),
        baseline_mean=fmean(first for first, _ in pairs),
        mean=fmean(second for _, second in pairs),
        difference=fmean(second - first for first, second in pairs),
        low=low,
        high=high,
        higher=sum(second > first for first, second in pairs),
        lower=sum(second < first for first, second in pairs),
    )


def in_words(found: Difference, unit: str, scale: float = 1.0) -> str:
    """Such as `+0.31 m (+0.12 to +0.5)`."""

    def signed(value: float) -> str:
        text = quantity(float(f"{value * scale:.3g}"))
        return "+" + text if float(text) > 0 else text

    interval = (
        "" if found.low is None or found.high is None else f" ({signed(found.low)} to {signed(found.high)})"
    )
    return f"{signed(found.difference)} {unit}".strip() + interval
