import pytest
from hypothesis import given

from owpuw_agents import make_for
from owpuw_env import Problem, optimal_cost
from owpuw_lab.runner import play
from tests.agents.plays import victims
from tests.support import brute_force_curve, small_instances


def cost_of(agent, arguments):
    instance = Problem(**arguments).instance(0)
    return play(make_for(agent, instance), instance).cost


@given(small_instances())
def test_opt_pays_the_optimum(arguments):
    assert cost_of("opt", arguments) == pytest.approx(brute_force_curve(**arguments)[-1])


@given(small_instances())
def test_belady_pays_the_optimum_of_equal_weights(arguments):
    arguments["weights"] = [1.0] * len(arguments["weights"])
    assert cost_of("belady", arguments) == brute_force_curve(**arguments)[-1]


def test_greedydual_lets_a_heavy_page_go_once_its_credit_is_spent():
    assert victims("greedydual-known", "abcbcbc", 2, weights=[0.75, 0.25, 0.25]) == "bca"


@given(small_instances())
def test_greedydual_is_k_competitive(arguments):
    k = arguments["cache_size"]
    assert cost_of("greedydual-known", arguments) <= k * brute_force_curve(**arguments)[-1] + k**2


@pytest.mark.parametrize("k", [1, 3, 10])
@pytest.mark.parametrize("weights", ["log-uniform", "equal"])
def test_the_adversary_holds_greedydual_to_its_bound(k, weights):
    problem = Problem(scenario="adversary", cache_size=k, weights=weights, horizon=3000)
    instance = problem.instance(0)
    episode = play(make_for("greedydual-known", instance), instance)
    optimum = optimal_cost(episode.requests, instance.weights, k)
    assert episode.misses == 3000
    assert episode.cost <= k * optimum + k**2
    if weights == "equal":  # here the bound is tight
        assert episode.cost >= k * optimum - k**2
