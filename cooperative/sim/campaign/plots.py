"""A measure over the values of a sweep, as SVG: a dot a heat, a line a seed, and a bar at each mean."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean

from cooperative.analysis.report.page import Html, tag

SEEDS_DRAWN = 100  # more would be a blot; the means and the axis still count all
_WIDTH, _HEIGHT, _LEFT, _TOP, _BOTTOM = 340, 200, 46, 8, 24  # px
_LETTER = 6.5  # px that a letter of a label takes
_INK, _MUTED, _LINE, _ACCENT, _FAILED = "#1c2530", "#5d6875", "#e1e5ea", "#1f66c1", "#c62828"


def fit_as_labels(labels: Sequence[str]) -> bool:
    return max(map(len, labels)) * _LETTER < (_WIDTH - _LEFT) / len(labels)


def paired_plot(
    title: str, labels: Sequence[str], values: Sequence[Mapping[int, float]], failed: Sequence[set[int]]
) -> Html:
    """For each label, `values` has the measure by seed, and `failed` the seeds whose heats failed."""
    ticks = _ticks(*(end(value for own in values for value in own.values()) for end in (min, max)))
    slot = (_WIDTH - _LEFT) / len(labels)
    seeds = sorted({seed for own in values for seed in own})[:SEEDS_DRAWN]

    def across(index: int, aside: float = 0.0) -> float:
        return round(_LEFT + slot * (index + 0.5) + aside * min(slot / 3, 30), 1)

    def up(value: float) -> float:
        return round(_TOP + (_HEIGHT - _TOP - _BOTTOM) * (ticks[-1] - value) / (ticks[-1] - ticks[0]), 1)

    parts, dots = [], []
    for tick in ticks:
        parts.append(tag("path", d=f"M{_LEFT} {up(tick)}H{_WIDTH}", stroke=_LINE))
        parts.append(tag("text", f"{tick:.6g}", x=_LEFT - 5, y=up(tick) + 4, text_anchor="end", fill=_MUTED))
    for order, seed in enumerate(seeds):
        aside = (order + 0.5) / len(seeds) - 0.5  # so that equal values do not hide each other
        points = {i: (across(i, aside), up(own[seed])) for i, own in enumerate(values) if seed in own}
        line = "".join(f"{'L' if i - 1 in points else 'M'}{x} {y}" for i, (x, y) in points.items())
        parts.append(tag("path", d=line, fill="none", stroke=_ACCENT, opacity=0.25))
        for index, (x, y) in points.items():
            colour = _FAILED if seed in failed[index] else _ACCENT
            tip = tag("title", f"seed {seed}: {values[index][seed]:.4g}")
            dots.append(tag("circle", tip, cx=x, cy=y, r=3, fill=colour, opacity=0.7))
    every = math.ceil(3 * _LETTER / slot)
    for index, (label, own) in enumerate(zip(labels, values, strict=True)):
        if index % every == 0:
            dots.append(tag("text", label, x=across(index), y=_HEIGHT - 6, text_anchor="middle", fill=_INK))
        if own:
            bar = f"M{across(index, -0.8)} {up(fmean(own.values()))}H{across(index, 0.8)}"
            dots.append(tag("path", d=bar, stroke=_INK, stroke_width=2.5))
    picture = tag(
        "svg", *parts, *dots, viewBox=f"0 0 {_WIDTH} {_HEIGHT}", font_size=11, role="img", aria_label=title
    )
    return tag("figure", tag("figcaption", title), picture)


def _ticks(least: float, most: float) -> list[float]:
    """Round numbers that enclose both."""
    span = max(most - least, abs(most) * 1e-3, 1e-4)
    power = 10 ** math.floor(math.log10(span / 4))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= span / 5)
    first = math.floor(least / step)
    return [number * step for number in range(first, max(math.ceil(most / step), first + 1) + 1)]
