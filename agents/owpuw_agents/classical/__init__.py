"""Classical eviction policies, which are blind to the weights."""

from owpuw_agents.classical.arc import ARC
from owpuw_agents.classical.fifo import FIFO
from owpuw_agents.classical.lfu import LFU
from owpuw_agents.classical.lru import LRU
from owpuw_agents.classical.marking import Marking
from owpuw_agents.classical.random import Random
from owpuw_agents.classical.s3fifo import S3FIFO
from owpuw_agents.classical.sieve import Sieve

__all__ = ["ARC", "FIFO", "LFU", "LRU", "S3FIFO", "Marking", "Random", "Sieve"]
