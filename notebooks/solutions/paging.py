"""Solutions to notebook 1."""

from owpuw_agents import Agent


class MyLRU(Agent):
    """A hit must refresh the page too, which is why the time is noted in `on_request`.

    Noting it in `on_fetch`, which runs only on a miss, would give FIFO.
    """

    def setup(self):
        self.last_request = {}

    def on_request(self, page):
        self.last_request[page] = self.time

    def evict(self, page):
        return min(self.cache, key=self.last_request.get)


def furthest_in_future(cache, future):
    """Only a page's *next* request counts. One that never returns is the furthest of all."""
    return max(cache, key=lambda page: future.index(page) if page in future else len(future))


def split_into_phases(requests, k):
    """A phase does not end with its k-th distinct page, but just before the (k + 1)-th."""
    phases, pages = [[]], set()
    for page in requests:
        if len(pages | {page}) > k:
            phases.append([])
            pages = set()
        phases[-1].append(page)
        pages.add(page)
    return phases


class MyMarking(Agent):
    """The marked pages are those of the current phase, so the rule is that of the last exercise.

    The page that opens a phase belongs to it: erase the marks first, and then mark that page.
    """

    def setup(self):
        self.marked = set()

    def on_request(self, page):
        if len(self.marked | {page}) > self.cache_size:
            self.marked = set()
        self.marked.add(page)

    def evict(self, page):
        unmarked = [cached for cached in self.cache if cached not in self.marked]
        return unmarked[self.rng.integers(len(unmarked))]
