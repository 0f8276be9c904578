"""The optimum of the requests that an episode has served so far."""

import numpy as np

from owpuw_env.checks import Pages
from owpuw_env.instance import Instance
from owpuw_env.optimum.offline import optimal_cost
from owpuw_env.optimum.online import OnlineOptimum

BLOCK = 1024  # requests solved ahead in one call, where they are known in advance


class RunningOptimum:
    """Answers for any prefix of `requests`, and remembers, so that wrappers share the work."""

    def __init__(self, instance: Instance, requests: Pages) -> None:
        self._instance, self._requests = instance, requests
        self._solver: OnlineOptimum | None = None
        self._curve = np.zeros(len(requests) + 1)
        self._solved = 0
        self._single_answers: dict[int, float] = {}

    def after(self, time: int) -> float:
        """Return the optimum of the first `time` requests, solving every prefix on the way."""
        if time > self._solved:
            _, cache_size, horizon = self._instance.size
            if self._solver is None:
                self._solver = OnlineOptimum(self._instance.weights, cache_size, horizon)
            start = self._solved
            stop = time if self._instance.is_adaptive else min(time + BLOCK, horizon)
            self._curve[start + 1 : stop + 1] = self._solver.extend(self._requests[start:stop])
            self._solved = stop
        return self._curve.item(time)

    def once(self, time: int) -> float:
        """Return the same value without solving the shorter prefixes."""
        if time <= self._solved:
            return self._curve.item(time)
        if time not in self._single_answers:
            weights, cache_size = self._instance.weights, self._instance.size.cache_size
            self._single_answers[time] = optimal_cost(self._requests[:time], weights, cache_size)
        return self._single_answers[time]
