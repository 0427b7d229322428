"""Each statistic against SciPy's, or a closed form."""

import numpy as np
import pytest
from scipy import stats

from polybench.analysis import statistics
from polybench.analysis.statistics import Estimate

FIRST, SECOND = [1.0, 4.0, 2.5, 7.0], [0.3, 0.1, 0.9, 0.2, 0.25, 0.7, 0.4]


@pytest.mark.parametrize("alpha", [0.05, 0.001])
def test_the_interval_of_a_mean_is_students(alpha):
    interval = stats.ttest_1samp(FIRST, 0).confidence_interval(1 - alpha)
    assert statistics.mean(FIRST, alpha=alpha) == pytest.approx((3.625, *interval))
    assert statistics.geometric_mean(FIRST).value == pytest.approx(stats.gmean(FIRST))


def test_the_interval_of_a_difference_is_welchs_on_both_sides():
    interval = stats.ttest_ind(FIRST, SECOND, equal_var=False).confidence_interval()
    assert statistics.difference(FIRST, SECOND)[1:] == pytest.approx(tuple(interval))


def test_the_interval_of_a_share_is_wilsons():
    wilson = stats.binomtest(7, 10).proportion_ci(method="wilson")
    assert statistics.share(7, 10) == pytest.approx((0.7, *wilson))


def test_in_an_average_each_sample_counts_the_same():
    found = statistics.mean(FIRST, SECOND)
    assert found.value == pytest.approx((np.mean(FIRST) + np.mean(SECOND)) / 2)


def test_an_exponent_from_one_instance_a_size_is_the_regressions():
    sizes, times = np.array([1000, 2000, 5000, 10_000]), np.log([1.0, 2.5, 5.5, 14.0])
    fit = statistics.exponent(sizes, [[own] for own in times])
    theirs = stats.linregress(np.log(sizes), times)
    assert fit.value == pytest.approx(theirs.slope)
    assert fit.high - fit.value == pytest.approx(stats.t.ppf(0.975, 2) * theirs.stderr)


def test_an_exponent_from_instances_covers_the_truth_and_is_narrow():
    rng, sizes = np.random.default_rng(0), [1000, 3000, 10_000]
    draws = (1.3 * np.log(sizes)[:, None] + rng.normal(0, 0.3, (3, 12)) for _ in range(1500))
    fits = np.array([statistics.exponent(sizes, own) for own in draws])
    assert 0.935 < ((fits[:, 1] < 1.3) & (fits[:, 2] > 1.3)).mean() < 0.965
    assert (fits[:, 2] - fits[:, 1]).mean() < 0.25


def test_a_crossover_is_the_last_rise_through_one():
    ratios = [Estimate(own, own / 2, own * 2) for own in (3, 0.1, 10)]
    found = statistics.crossover([1, 10, 1000], ratios)
    assert found == pytest.approx((100, 50, 200))
    assert statistics.crossover([1, 10], ratios[:2]).value == np.inf
    assert statistics.crossover([1, 10], ratios[::2]) == (0, 0, 0)


def test_the_largest_sizes_span_a_factor_of_ten_and_are_at_least_three():
    assert statistics.largest_sizes([1, 9, 10, 20, 50, 100]) == [10, 20, 50, 100]
    assert statistics.largest_sizes([1, 100, 10_000]) == [1, 100, 10_000]


def test_a_single_value_is_taken_to_scatter_as_the_others_do():
    interval = stats.ttest_ind([5.0], FIRST).confidence_interval()
    assert statistics.difference([5.0], FIRST)[1:] == pytest.approx(tuple(interval))
