"""What the baselines that learn the weights have in common: each page's samples, summed."""

import math
from typing import Any

import numpy as np

from owpuw_agents.agent import Agent


class Learner(Agent):
    """An agent that keeps count of its samples. Its estimates take a page or an array of pages.

    Attributes:
        page_in: the page in each slot.
        total, count: the sum and the number of each page's samples.
        typical: the mean of the pages' first samples, a guess at an unsampled page's weight.
    """

    def setup(self) -> None:
        self.page_in = np.zeros(min(self.cache_size, self.n_pages), np.int64)
        self.total = np.zeros(self.n_pages)
        self.count = np.zeros(self.n_pages)
        self.typical = 0.5
        self.pages_sampled = 0

    def on_fetch(self, page: int) -> None:
        self.page_in[self.cache[page]] = page

    def on_sample(self, page: int, sample: float) -> None:
        if self.count[page] == 0:
            self.pages_sampled += 1
            self.typical += (sample - self.typical) / self.pages_sampled
        self.total[page] += sample
        self.count[page] += 1

    def mean(self, pages: Any) -> Any:
        """Return the mean of a page's samples and one more of the typical weight."""
        return (self.total[pages] + self.typical) / (self.count[pages] + 1)

    def lcb(self, pages: Any, exploration: float) -> Any:
        """Return the lowest w with (mean - w)² ≤ 2 w · exploration · ln(t) / samples.

        This is Chernoff's bound. Hoeffding's would be 0 for all light pages alike, which is of
        no use to an agent that multiplies by it.
        """
        mean = self.mean(pages)
        slack = exploration * math.log(self.time + 1) / (self.count[pages] + 1)
        return mean * mean / (mean + slack + (slack * (slack + 2 * mean)) ** 0.5)

    def lowest(self, scores: Any) -> int:
        """Return the cached page with the lowest score, given one for each slot."""
        return self.page_in.item(scores.argmin())
