"""Our own agent: `beliefs` learns the weights, `reuse` the requests, and `shadows` what to do."""

from owpuw_agents.cost_aware.adaptive.agent import Adaptive

__all__ = ["Adaptive"]
