"""How measures are written for people, the same on a terminal and in every report."""

import math

from cooperative.analysis.heat import Criterion

# A figure's name ends in its unit, as in `smallest_gap_m`.
_UNIT_SUFFIXES = {"m": "m", "s": "s", "ms": "ms", "mps": "m/s", "mps2": "m/s²", "mps3": "m/s³", "kmh": "km/h"}
_UNIT_SUFFIXES |= {"percent": "%"}


def quantity(value: float | None, unit: str = "") -> str:
    if value is None or math.isnan(value):
        return "not measured"
    number = f"{value:.0f}" if abs(value) >= 1000 else f"{round(value, 4) + 0.0:.4g}"
    return f"{number} {unit}".strip()


def criterion_value(criterion: Criterion) -> str:
    """With more digits where rounding would make a narrow miss look like a wrong verdict."""
    value = quantity(criterion.value, criterion.unit)
    if value == quantity(criterion.limit, criterion.unit) and not criterion.passed:
        return f"{criterion.value:.10g} {criterion.unit}".strip()
    return value


def figure_words(name: str) -> tuple[str, str]:
    """A figure's label and unit."""
    stem, _, suffix = name.rpartition("_")
    unit = _UNIT_SUFFIXES.get(suffix, "") if stem else ""
    return (stem if unit else name).replace("_", " "), unit
