"""The rewards of `OWPUW-Evict-v0`. Like the features, they see samples and never weights.

Under minus the cost alone, a discounting learner gains nothing from a run of hits, since the
next step is the next miss however late it comes: it evicts cheap pages and ignores misses.
Paying ρ, the going cost of a request, for each request served makes that run worth what it saves.
"""

from typing import Any

from owpuw_env.checks import check_choice
from owpuw_env.compiled import kernel
from owpuw_env.evict.estimates import optimistic, posterior, prior
from owpuw_env.evict.memory import Memory

REWARDS = ("shaped", "estimated", "raw")
SHAPED, ESTIMATED, RAW = range(len(REWARDS))

RHO_MEMORY = 200  # evictions


def reward_code(name: Any) -> int:
    """Return the number by which compiled code knows a reward."""
    return REWARDS.index(check_choice("reward", name, REWARDS))


@kernel
def step_reward(memory: Memory, code: int, sample: float, served: int, next_miss: int) -> float:
    """Return the reward of a step that drew `sample`, and served requests up to `next_miss`.

    `next_miss` is n at the end of the episode.
    """
    charge = sample
    if code == RAW:
        return -charge
    if code == ESTIMATED:
        charge = 0.0
        if next_miss < len(memory.pages):
            typical, dispersion = prior(memory)
            mean, doubt = posterior(memory, next_miss, typical, dispersion)
            charge = optimistic(mean, doubt)
    episode, keeps = memory.episode[0], 1 - 1 / RHO_MEMORY
    episode.recent_cost = episode.recent_cost * keeps + charge
    episode.recent_requests = episode.recent_requests * keeps + served
    return episode.recent_cost / episode.recent_requests * served - charge
