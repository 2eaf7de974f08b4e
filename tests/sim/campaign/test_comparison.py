import pytest
from scipy import stats

from cooperative.sim.campaign.comparison import compare, in_words, of_means, of_rates
from cooperative.sim.campaign.journal import HeatRecord, failed_heat
from cooperative.sim.campaign.plots import SEEDS_DRAWN, paired_plot


def heat(seed, **figures):
    return HeatRecord(fingerprint="", seed=seed, passed=True, figures=figures)


def test_the_interval_of_a_mean_difference_is_that_of_the_paired_t_test():
    first, second = [10.0, 31.0, 22.0, 47.0, 15.0], [11.5, 31.5, 24.0, 48.0, 15.0]
    found = of_means(list(zip(first, second, strict=True)))
    assert (found.low, found.high) == pytest.approx(stats.ttest_rel(second, first).confidence_interval())
    assert (found.difference, found.higher, found.lower, found.is_clear) == (1.0, 4, 0, True)
    assert in_words(found, "m") == "+1 m (+0.0184 to +1.98)"


def test_one_seed_gives_a_difference_but_no_interval():
    found = of_means([(2.0, 1.5)])
    assert (in_words(found, "s"), found.is_clear) == ("-0.5 s", False)


def test_a_difference_of_rates_claims_nothing_from_a_few_seeds_that_all_agree():
    found = of_rates([(True, True)] * 20)
    # The rule of Wilson for none in twenty: 3.84 / 23.84.
    assert (found.low, found.difference, found.high) == pytest.approx((-0.1611, 0, 0.1611), abs=1e-4)


@pytest.mark.parametrize("chances", [(0.8, 0.1, 0.02, 0.08), (0.4, 0.1, 0.1, 0.4), (0.9, 0.0, 0.1, 0.0)])
def test_the_interval_of_a_difference_of_rates_holds_the_truth_about_19_times_in_20(chances):
    outcomes, seeds = [(True, True), (False, True), (True, False), (False, False)], 20
    covered = 0.0
    for both in range(seeds + 1):
        for gained in range(seeds + 1 - both):
            for lost in range(seeds + 1 - both - gained):
                counts = both, gained, lost, seeds - both - gained - lost
                found = of_rates([pair for pair, n in zip(outcomes, counts, strict=True) for _ in range(n)])
                if found.low <= chances[1] - chances[2] <= found.high:
                    covered += stats.multinomial.pmf(counts, seeds, chances)
    assert 0.94 < covered < 0.999


def test_heats_are_paired_by_seed_and_a_crash_counts_only_against_the_rate():
    baseline = [heat(1, gap_m=10.0), heat(2, gap_m=20.0), heat(3, gap_m=30.0), heat(4, gap_m=40.0)]
    found = compare(
        "b", [heat(3, gap_m=31.0), failed_heat("", 2, "lost"), heat(1, gap_m=13.0)], "a", baseline
    )
    gap = found.measures["gap_m"]
    assert (gap.pairs, gap.baseline_mean, gap.difference) == (2, 20.0, 2.0)
    assert (found.passed.pairs, found.passed.lower) == (3, 1)
    assert compare("b", [], "a", baseline).passed is None


def test_a_plot_of_many_equal_heats_stays_small():
    values = dict.fromkeys(range(5000), 0.0)
    assert (
        paired_plot("gap", ["a", "b", "c"], [values, values, {}], [set()] * 3).count("<circle")
        == 2 * SEEDS_DRAWN
    )
