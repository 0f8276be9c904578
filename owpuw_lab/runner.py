"""Play one agent through one instance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from owpuw_agents import Agent
from owpuw_env import Instance, Simulator
from owpuw_env.checks import Floats, Pages
from owpuw_env.paging_env import observe, read_action


class AgentError(RuntimeError):
    """An agent raised an exception or returned a bad action; `step` counts requests from 1."""

    def __init__(self, step: int, cause: str) -> None:
        super().__init__(step, cause)
        self.step, self.cause = step, cause

    def __str__(self) -> str:
        return f"step {self.step}: {self.cause}"


@dataclass(frozen=True, eq=False)
class Episode:
    """What an agent paid. `costs[i]` is its cost after the i-th of the times asked for."""

    cost: float
    probe_cost: float
    misses: int
    probes: int
    costs: Floats
    requests: Pages  # as they came, which for an adaptive workload depends on the agent


def play(
    agent: Agent,
    instance: Instance,
    times: Sequence[int] | Pages = (),
    progress: Callable[[float], Any] | None = None,
) -> Episode:
    """Play a whole episode, with exactly the results of the Gymnasium loop.

    The cost is noted after each of `times` requests, in rising order, and `progress` is called
    there with the share done.
    """
    simulator = Simulator(instance)
    uses_events = getattr(agent.act, "__func__", None) is Agent.act
    advance = _advance_by_events if uses_events else _advance_by_observations
    costs = []
    try:
        for time in times:
            advance(agent, simulator, int(time) - simulator.time)
            costs.append(simulator.cost)
            if progress:
                progress(simulator.time / simulator.horizon)
        advance(agent, simulator, simulator.horizon - simulator.time)
    except (Exception, SystemExit) as error:
        raise AgentError(simulator.time + 1, f"{type(error).__name__}: {error}") from error
    return Episode(
        simulator.cost,
        simulator.probe_cost,
        simulator.misses,
        simulator.probes,
        np.array(costs),
        simulator.requests,
    )


def _advance_by_observations(agent: Agent, simulator: Simulator, steps: int) -> None:
    for _ in range(steps):
        simulator.serve(*read_action(agent.act(observe(simulator)), simulator.cache_size))


def _advance_by_events(agent: Agent, simulator: Simulator, steps: int) -> None:
    """Do what `Agent.act` does, without building an observation only to take it apart."""
    for _ in range(steps):
        if simulator.evicted_sample:
            agent.on_sample(simulator.evicted, simulator.evicted_sample)
        if simulator.probed_sample:
            agent.on_sample(simulator.probed, simulator.probed_sample)
        slot, probe = agent.decide(simulator.request)
        simulator.serve(slot, probe)
