"""Bandit algorithms as eviction rules: each cached page is an arm, and its loss is its cost."""

from owpuw_agents.bandit.exp3 import Exp3
from owpuw_agents.bandit.ucb import UCB

__all__ = ["UCB", "Exp3"]
