"""Classical eviction policies, which are blind to the weights."""

from owpuw_agents.classical.lru import LRU
from owpuw_agents.classical.random import Random

__all__ = ["LRU", "Random"]
