import pytest

from tests.agents.plays import ratios_of, victims


@pytest.mark.parametrize("agent", ["greedydual-known", {"name": "greedydual", "exploration": 0}])
def test_greedydual_is_lru_when_weights_are_equal(agent):
    problem = {"weights": {"name": "equal", "weight": 0.5}, "noise": "none", "horizon": 1000}
    assert ratios_of(agent, 2, **problem) == ratios_of("lru", 2, **problem)


def test_greedydual_with_exact_samples_comes_to_play_like_the_oracle():
    problem = {"scenario": "uniform", "n_pages": 20, "horizon": 5000, "noise": "none"}
    learned = ratios_of("greedydual", 2, **problem)
    assert learned == pytest.approx(ratios_of("greedydual-known", 2, **problem), rel=0.05)
    assert sum(learned) < 0.8 * sum(ratios_of("lru", 2, **problem))


@pytest.mark.parametrize(("weight_of_a", "evicted"), [(0.1, "ac"), (0.4, "bc")])
def test_least_expected_cost_keeps_the_greater_product(weight_of_a, evicted):
    # After a warm-up that samples all, a is requested three times as often as b.
    requests, weights = "abcd" * 20 + "aaabc" * 200, [weight_of_a, 0.6, 0.01, 0.01]
    last = victims("least-expected-cost", requests, 2, weights, exploration=0)[-100:]
    assert set(last) == set(evicted)
