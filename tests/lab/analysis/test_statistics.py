import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

from owpuw_lab.analysis.statistics import bootstrap_mean, geometric_mean, mean, ratio


def test_the_t_interval_worked_on_paper():
    # The standard deviation is 1, and the tables give t = 4.303 for two degrees of freedom.
    margin = 4.303 / 3**0.5
    assert mean(np.array([1.0, 2, 3])) == pytest.approx((2, 2 - margin, 2 + margin), abs=1e-3)


def test_the_geometric_mean_counts_each_seed_once():
    ratios = np.array([[1.0, 4], [2, 8], [4, 16]])  # each seed's own mean is 2, 4 and 8
    factor = 2 ** (4.303 / 3**0.5)
    assert geometric_mean(ratios) == pytest.approx((4, 4 / factor, 4 * factor), rel=1e-3)
    assert geometric_mean(np.tile(ratios, 5)) == pytest.approx(geometric_mean(ratios))


def test_with_many_seeds_the_bootstrap_is_scipys():
    values = np.random.default_rng(0).exponential(size=300)
    theirs = scipy.stats.bootstrap([values], np.mean, method="percentile").confidence_interval
    assert bootstrap_mean(values)[1:] == pytest.approx(tuple(theirs), abs=0.01)


def test_the_bootstrap_covers_the_truth_with_ten_seeds():
    # The plain percentile interval covers about 90 %.
    estimates = map(bootstrap_mean, np.random.default_rng(0).normal(size=(500, 10)))
    assert 0.93 < np.mean([low <= 0 <= high for _, low, high in estimates]) < 0.97


@pytest.mark.parametrize("estimate", [mean, bootstrap_mean, lambda v: geometric_mean(v[:, None])])
@pytest.mark.parametrize(
    ("values", "value"), [([2.0], 2), ([2, np.inf], np.inf), ([2, 3, np.nan], np.nan)]
)
def test_where_there_is_no_interval(estimate, values, value):
    np.testing.assert_allclose(estimate(np.array(values)), [value, np.nan, np.nan])


@given(st.lists(st.integers(-1000, 1000), min_size=2, max_size=6))
def test_the_bootstrap_interval_lies_within_the_data(values):
    value, low, high = bootstrap_mean(np.array(values, float))
    assert min(values) <= low <= value <= high <= max(values)


def test_ratios_at_zero_and_under_rounding():
    cost, opt = np.array([[0, 0], [1e-12, 0], [3, 2], [0.3, 0.1 + 0.2]]).T
    assert ratio(cost, opt).tolist() == [1, np.inf, 1.5, 1]
