"""EXP3 (Auer, Cesa-Bianchi, Freund and Schapire, 2002), over the pages now cached."""

import math

import numpy as np

from owpuw_agents.agent import Agent
from owpuw_agents.catalog import AGENTS


@AGENTS.register("exp3")
class Exp3(Agent):
    """Evicts by exponential weights on importance-weighted costs."""

    kind = "bandit"

    def setup(self) -> None:
        self.eta = math.sqrt(2 * math.log(self.n_pages) / (self.cache_size * self.horizon))
        self.loss = np.zeros(self.n_pages)
        self.chance = 1.0

    def evict(self, page: int) -> int:
        pages = list(self.cache)
        odds = np.exp(-self.eta * (self.loss[pages] - self.loss[pages].min()))
        choice = self.rng.choice(len(pages), p=odds / odds.sum())
        self.chance = odds[choice] / odds.sum()
        return pages[choice]

    def on_sample(self, page: int, sample: float) -> None:
        self.loss[page] += sample / self.chance
