"""Scores a heat from the truth alone. Measuring and judging are apart: a scenario sets the limits."""

from cooperative.analysis.judge.criteria import Limits, Measures, judge
from cooperative.analysis.judge.intersection import measure_intersection
from cooperative.analysis.judge.motorway import measure_corridor, measure_following, measure_merge
from cooperative.analysis.judge.safety import measure_collisions, measure_comfort, measure_gaps

__all__ = [
    "Limits",
    "Measures",
    "judge",
    "measure_collisions",
    "measure_comfort",
    "measure_corridor",
    "measure_following",
    "measure_gaps",
    "measure_intersection",
    "measure_merge",
]
