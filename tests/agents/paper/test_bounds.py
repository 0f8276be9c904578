import math

import pytest

from owpuw_agents.paper import ConfidenceBounds, ucb_classes
from owpuw_env import InputError


def test_the_paper_s_constants():
    bounds = ConfidenceBounds(n_pages=2, horizon=5)
    bounds.update(0, 0.5)
    assert (bounds.lcb[0], bounds.ucb[0]) == (0.5 / 40, 1)
    for _ in range(99):
        bounds.update(0, 0.5)
    radius = 0.2036424518  # √(ln(4 · 2³ · 5³) / (2 · 100))
    assert (bounds.lcb[0], bounds.ucb[0]) == pytest.approx((0.5 - radius, 0.5 + radius))
    assert bounds.count.tolist() == [100, 0]


def test_bounds_never_widen_and_the_regret_term_sums_their_widths():
    bounds = ConfidenceBounds(n_pages=1, horizon=1, radius_scale=0.25)
    for sample in 0.5, 0.5, 1.0:
        bounds.update(0, sample)
    second, third = (0.25 * math.sqrt(math.log(4) / (2 * i)) for i in (2, 3))
    lcb, ucb = 2 / 3 - third, 0.5 + second
    assert (bounds.lcb[0], bounds.ucb[0]) == pytest.approx((lcb, ucb))
    widths = 0.75 + 2 * second + (ucb - lcb)
    assert bounds.regret_term(cache_size=3) == pytest.approx(widths + 2 * math.log(4) * lcb)


def test_huge_sizes_do_not_overflow():
    bounds = ConfidenceBounds(n_pages=10**5, horizon=10**8)
    bounds.update(0, 1.0)
    assert bounds.lcb[0] == pytest.approx(5e-19, abs=0)


def test_classes_have_base_six():
    assert ucb_classes([1, 0.999, 0.167, 0.166, 0.028, 0.027]).tolist() == [0, -1, -1, -2, -2, -3]


@pytest.mark.parametrize(("page", "sample"), [(2, 0.5), (-1, 0.5), (0, 0), (0, 1.5)])
def test_bad_updates(page, sample):
    with pytest.raises(InputError):
        ConfidenceBounds(2, 5).update(page, sample)
