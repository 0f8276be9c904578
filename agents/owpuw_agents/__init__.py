"""The players: the paper's algorithm, bandit and classical baselines, oracles and trained policies.

Importing a family registers its agents in `AGENTS`.
"""

from owpuw_agents import bandit, classical, cost_aware, oracles, paper, rl
from owpuw_agents.agent import Agent, Oracle
from owpuw_agents.catalog import AGENTS, make, make_for

__all__ = [
    "AGENTS",
    "Agent",
    "Oracle",
    "bandit",
    "classical",
    "cost_aware",
    "make",
    "make_for",
    "oracles",
    "paper",
    "rl",
]
