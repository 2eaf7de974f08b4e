import math

import pytest

from cooperative.analysis.judge import judge
from cooperative.analysis.judge.criteria import MEASURES

DISTANCES = {"smallest_gap", "smallest_distance", "wall_clearance", "passing_distance"}


def passes(name, value, limit=5.0):
    return judge({name: value}, {name: limit})[0][0].passed


@pytest.mark.parametrize("name", sorted(MEASURES))
def test_each_criterion_passes_at_its_limit_and_fails_on_one_side_of_it(name):
    assert passes(name, 5.0)
    assert passes(name, 4.999) != passes(name, 5.001)
    assert not passes(name, math.nan)


@pytest.mark.parametrize("name", sorted(DISTANCES))
def test_a_distance_must_be_large_and_passes_if_it_never_came_up(name):
    assert (passes(name, 4), passes(name, 6), passes(name, None)) == (False, True, True)


def test_anything_else_that_could_not_be_measured_fails():
    assert not passes("arrival_time_error", None)


def test_a_limit_on_what_the_heat_never_measures_fails():
    assert not judge({"collisions": 0}, {"smallest_distance": 7.5})[0][0].passed


def test_measures_without_a_limit_become_figures_named_with_their_unit():
    measures = {"collisions": 0, "largest_jerk": 2.5, "merged_after": None}
    assert judge(measures, {"collisions": 0})[1] == {"largest_jerk_mps3": 2.5}
