"""Agents that read the weights or the future: yardsticks, not competitors."""

from owpuw_agents.oracles.opt import Opt

__all__ = ["Opt"]
