"""Agents by name."""

from typing import Any

import gymnasium as gym
import numpy as np

from owpuw_agents.agent import Agent, Oracle
from owpuw_env import InputError, Instance
from owpuw_env.base_env import BasePagingEnv
from owpuw_env.checks import check_count
from owpuw_env.registry import Registry, Spec, check_parameters

AGENTS = Registry("agent")

_AGENT_STREAM = 2**31  # keeps an agent's coins apart from those of the instance of the same seed


def make(name: Spec, env: gym.Env[Any, Any], seed: int | None = None, **parameters: Any) -> Any:
    """Return an agent for the episode that `env` has just begun.

    `name` is a known name, a subclass of `Agent`, or "file.py:Class".
    """
    if not isinstance(getattr(env, "unwrapped", None), BasePagingEnv):
        raise InputError(f"an agent needs an owpuw environment, not {env}")
    paging: Any = env.unwrapped
    return make_for(name, paging.simulator.instance, seed, **parameters)


def make_for(name: Spec, instance: Instance, seed: int | None = None, **parameters: Any) -> Any:
    """Return an agent for an instance. Only an `Oracle` is handed more than its size."""
    agent_class, parameters = resolve(name, **parameters)
    if seed is not None:
        seed = check_count("seed", seed, least=0)
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_AGENT_STREAM,)))
    if issubclass(agent_class, Oracle):
        return agent_class(instance, rng, **parameters)
    return agent_class(instance.size, rng, **parameters)


def resolve(name: Spec, **parameters: Any) -> tuple[type[Agent], dict[str, Any]]:
    """Return the class that `name` stands for and its parameters, once both are checked."""
    agent_class, named = AGENTS.resolve(name)
    if not (isinstance(agent_class, type) and issubclass(agent_class, Agent)):
        raise InputError(f"the agent {name!r} must be a subclass of owpuw_agents.Agent")
    parameters = named | parameters
    label = name if isinstance(name, str) else agent_class.__name__
    check_parameters(f"the agent {label!r}", agent_class.setup, parameters, skip=1)
    return agent_class, parameters
