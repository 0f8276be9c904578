"""`OWPUW-Evict-v0`: the game shaped for reinforcement learning, alone and vectorized."""

from owpuw_env.evict.env import EvictEnv
from owpuw_env.evict.features import FEATURES, Observer
from owpuw_env.evict.rewards import REWARDS
from owpuw_env.evict.vector_env import EvictVectorEnv

__all__ = ["FEATURES", "REWARDS", "EvictEnv", "EvictVectorEnv", "Observer"]
