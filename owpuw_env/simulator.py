"""The rules of the game, with no Gymnasium in them."""

from functools import cached_property

import numpy as np

from owpuw_env.checks import check_count
from owpuw_env.instance import Instance, SampleReader
from owpuw_env.optimum.running import RunningOptimum


class Simulator:
    """One episode on one instance. The number n stands for "no page".

    Attributes:
        time: the requests served so far.
        request: the page to serve next; n after the last one.
        requests: the instance's requests. An adaptive workload's are filled in as they come.
        cache: the page in each slot. Slots fill from 0 upward.
        slot_of: the slot of each cached page.
        evicted, evicted_sample, probed, probed_sample: what the last `serve` revealed;
            n and 0 where nothing was evicted or probed.
        cost: the true weights of all evictions and probes, of which `probe_cost` is the probes'.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.n_pages, self.cache_size, self.horizon = instance.size
        self.cache = np.full(self.cache_size, self.n_pages, dtype=np.int64)
        self.slot_of: dict[int, int] = {}
        self.time = self.misses = self.probes = 0
        self.cost = self.probe_cost = 0.0
        self.evicted = self.probed = self.n_pages
        self.evicted_sample = self.probed_sample = 0.0

        self._adversary = instance.workload if callable(instance.workload) else None
        self.requests = np.zeros(self.horizon, np.int64) if self._adversary else instance.requests
        self._weights: list[float] = instance.weights.tolist()
        self._samples = SampleReader(instance.samples)
        self.request = self._ask_adversary() if self._adversary else self.requests.item(0)

    @property
    def done(self) -> bool:
        """Whether every request has been served."""
        return self.time == self.horizon

    @property
    def must_evict(self) -> bool:
        """Whether the next request is a miss with a full cache."""
        full = len(self.slot_of) == self.cache_size
        return full and self.request not in self.slot_of and self.time < self.horizon

    @cached_property
    def optimum(self) -> RunningOptimum:
        """The optimum of this episode's prefixes: one solver, shared by all who ask."""
        return RunningOptimum(self.instance, self.requests)

    def serve(self, slot: int, probe: bool = False) -> None:
        """Serve the request, evicting `slot` if need be, and then probe its page if asked.

        The caller has checked that `slot` exists and that the episode is not over.
        """
        page, slot_of = self.request, self.slot_of
        self.evicted = self.probed = self.n_pages
        self.evicted_sample = self.probed_sample = 0.0
        if page not in slot_of:
            self.misses += 1
            if len(slot_of) < self.cache_size:
                slot = len(slot_of)
            else:
                self.evicted = victim = self.cache.item(slot)
                self.evicted_sample = self._samples.next(victim)
                self.cost += self._weights[victim]
                del slot_of[victim]
            self.cache[slot] = page
            slot_of[page] = slot
        if probe:
            self.probes += 1
            self.probe_cost += self._weights[page]
            self.cost += self._weights[page]
            self.probed, self.probed_sample = page, self._samples.next(page)

        self.time = time = self.time + 1
        if time == self.horizon:
            self.request = self.n_pages
        else:
            self.request = self._ask_adversary() if self._adversary else self.requests.item(time)

    def totals(self) -> dict[str, float]:
        """Return the running totals that the environments put in `info`."""
        return {
            "cost": self.cost,
            "probe_cost": self.probe_cost,
            "misses": self.misses,
            "probes": self.probes,
        }

    def _ask_adversary(self) -> int:
        assert self._adversary is not None
        page = self._adversary(self.cache.tolist())
        page = check_count("the adaptive workload's request", page, 0, self.n_pages - 1)
        self.requests[self.time] = page
        return page
