"""What many tests need: the outside reference data, and an episode through Gymnasium."""

from pathlib import Path

import gymnasium as gym
import pytest

import owpuw_agents

ROOT = Path(__file__).parents[1]


def shared(name):
    """Return the path of a reference file, or skip the test in a clone that has none."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip("the reference data in ../shared is absent")
    return path


def play_episode(name, seed=0, agent_seed=0, parameters=None, **arguments):
    """Play a whole episode of OWPUW-v0, and return the agent and the last info."""
    env = gym.make("OWPUW-v0", **arguments)
    observation, _ = env.reset(seed=seed)
    agent = owpuw_agents.make(name, env, seed=agent_seed, **(parameters or {}))
    terminated = False
    while not terminated:
        observation, _, terminated, _, info = env.step(agent.act(observation))
    return agent, info
