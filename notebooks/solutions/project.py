"""Solutions to notebook 6."""

import math

from owpuw_agents import Agent


def suite_score(ratios):
    """Halving any one ratio changes this score by the same factor, so no scenario dominates."""
    return math.prod(ratios) ** (1 / len(ratios))


def faded_count(times, now, half_life):
    """An agent need not keep the times: fading the old count and adding 1 gives the same sum."""
    return sum(0.5 ** ((now - time) / half_life) for time in times)


class MyAgent(Agent):
    """The starter, with its two faults repaired. It is one answer among many.

    Counts fade, so a page that goes cold is let go. And a weight is judged optimistically while
    its samples are few, so one unlucky sample does not protect a cheap page for ever.
    """

    def setup(self, half_life=20.0):
        self.half_life = half_life * self.cache_size
        self.count = [0.0] * self.n_pages  # as of the page's last request
        self.last_request = [0] * self.n_pages
        self.total = [0.0] * self.n_pages
        self.samples = [0] * self.n_pages

    def on_request(self, page):
        self.count[page] = self.faded(page) + 1
        self.last_request[page] = self.time

    def on_sample(self, page, sample):
        self.total[page] += sample
        self.samples[page] += 1

    def evict(self, page):
        return min(self.cache, key=lambda cached: self.faded(cached) * self.weight(cached))

    def faded(self, page):
        return self.count[page] * 0.5 ** ((self.time - self.last_request[page]) / self.half_life)

    def weight(self, page):
        """The mean, as if a few free samples had been seen as well."""
        return (self.total[page] + 0.1) / (self.samples[page] + 4)
