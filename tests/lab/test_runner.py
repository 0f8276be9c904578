import pytest

import owpuw_agents
from owpuw_env import InputError, Problem
from owpuw_lab.runner import AgentError, play

INSTANCE = Problem(requests=[0, 1, 2, 0], weights=[0.5, 0.25, 1], cache_size=2).instance(0)


class Scripted(owpuw_agents.Agent):
    def setup(self, actions):
        self.actions = iter(actions)

    def act(self, observation):
        return next(self.actions)


def test_costs_are_noted_at_the_times_asked_for():
    shares = []
    episode = play(owpuw_agents.make_for("lru", INSTANCE), INSTANCE, [2, 3], shares.append)
    assert (episode.costs.tolist(), episode.cost, episode.misses) == ([0, 0.5], 0.75, 4)
    assert shares == [0.5, 0.75]


def test_an_agent_may_act_on_observations_itself():
    agent = owpuw_agents.make_for(Scripted, INSTANCE, actions=[(0, 1), (0, 0), (1, 0), (0, 0)])
    episode = play(agent, INSTANCE)
    assert (episode.cost, episode.probe_cost, episode.misses, episode.probes) == (0.75, 0.5, 3, 1)


@pytest.mark.parametrize(
    ("actions", "message"),
    [([(0, 0), (2, 0)], "step 2: InputError: an action is"), ([], "step 1: StopIteration")],
)
def test_a_failure_names_its_step(actions, message):
    with pytest.raises(AgentError, match=message):
        play(owpuw_agents.make_for(Scripted, INSTANCE, actions=actions), INSTANCE)


class Meddler(owpuw_agents.Agent):
    def on_request(self, page):
        self.cache.setdefault(page, 0)

    def evict(self, page):
        return min(self.cache.keys() - {page})


def test_an_agent_cannot_turn_misses_into_hits_by_editing_its_cache():
    assert play(owpuw_agents.make_for(Meddler, INSTANCE), INSTANCE).misses == 4


def test_a_used_agent_and_unordered_times_are_refused():
    agent = owpuw_agents.make_for("lru", INSTANCE)
    with pytest.raises(InputError, match="times must rise"):
        play(agent, INSTANCE, [3, 2])
    play(agent, INSTANCE)
    with pytest.raises(InputError, match="needs a new agent"):
        play(agent, INSTANCE)
