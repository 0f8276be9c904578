"""UCB1 (Auer, Cesa-Bianchi and Fischer, 2002), for costs."""

import math

from owpuw_agents.agent import Agent
from owpuw_agents.catalog import AGENTS
from owpuw_env.checks import check_number


@AGENTS.register("ucb")
class UCB(Agent):
    """Evicts the cached page with the lowest confidence bound on its cost."""

    kind = "bandit"

    def setup(self, exploration: float = 0.5) -> None:
        self.exploration = check_number("exploration", exploration)
        self.total = [0.0] * self.n_pages
        self.count = [0] * self.n_pages

    def on_sample(self, page: int, sample: float) -> None:
        self.total[page] += sample
        self.count[page] += 1

    def evict(self, page: int) -> int:
        return min(self.cache, key=self.lower_bound)

    def lower_bound(self, page: int) -> float:
        if (count := self.count[page]) == 0:
            return -math.inf
        return self.total[page] / count - math.sqrt(self.exploration * math.log(self.time) / count)
