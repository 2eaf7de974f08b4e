import pytest
from scipy.stats import binomtest

from cooperative.analysis.judge import judge
from cooperative.sim.campaign.journal import HeatRecord
from cooperative.sim.campaign.summary import Rate, Spread, summarise


def heat(seed, gap, collisions=0, **more):
    limits = {"collisions": 0, "smallest_gap": 5}
    criteria, _ = judge({"collisions": collisions, "smallest_gap": gap}, limits)
    passed = all(criterion.passed for criterion in criteria)
    return HeatRecord(fingerprint="", seed=seed, passed=passed, criteria=criteria, **more)


def summary(*heats):
    return summarise("", "nominal", heats, "seed {}".format)


@pytest.mark.parametrize(("count", "of"), [(0, 1), (0, 20), (1, 3), (81, 263), (196, 200), (200, 200)])
def test_the_interval_is_wilsons_as_scipy_computes_it(count, of):
    rate = Rate.wilson(count, of)
    assert (rate.low, rate.high) == pytest.approx(binomtest(count, of).proportion_ci(method="wilson"))


def test_crashes_rank_worst_then_collisions_then_misses_then_the_closest_passes():
    crashed = HeatRecord(fingerprint="", seed=6, passed=False, error="ValueError: lost")
    result = summary(heat(1, 9), heat(2, 5.1), heat(3, 4), heat(4, 1), heat(5, 8, collisions=1), crashed)
    assert [worst.seed for worst in result.worst] == [6, 5, 4, 3, 2, 1]
    assert [worst.why for worst in result.worst[:3]] == [
        "ValueError: lost",
        "collisions 1",
        "smallest gap 1 m",
    ]
    assert (result.passed.count, result.passed.of) == (2, 6)
    gap = result.criteria[1]
    assert (gap.passed.count, gap.passed.of, gap.values) == (3, 6, Spread(1, 5.1, 9))


def test_escapes_count_heats_and_each_surprise_has_its_own_rate():
    result = summary(
        heat(1, 9, escapes={"ask again": 5}, surprise="mute"),
        heat(2, 1, escapes={"ask again": 1, "abort": 1}, surprise="mute"),
        heat(3, 9, surprise="ghost"),
    )
    assert result.escapes == {"ask again": 2, "abort": 1}
    assert {name: (rate.count, rate.of) for name, rate in result.surprises.items()} == {
        "ghost": (1, 1),
        "mute": (1, 2),
    }
