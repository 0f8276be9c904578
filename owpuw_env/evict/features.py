"""The features of each slot: the one code behind the environments and the trained agents.

They are frozen with the id `OWPUW-Evict-v0`, since trained policies depend on them. Each lies
in [0, 1], and times and chances are measured against k, so that they mean the same at any size.
"""

import numpy as np
from numpy.typing import NDArray

from owpuw_env.checks import InputError, Pages
from owpuw_env.compiled import kernel, with_fixed_types
from owpuw_env.evict import forecast
from owpuw_env.evict.estimates import note_sample, optimistic, posterior, prior
from owpuw_env.evict.memory import (
    LIFETIME,
    MIDDLING,
    N_COUNTERS,
    SHORT,
    STACK,
    UNIFORM,
    Memory,
    blank_memory,
)
from owpuw_env.instance import Size

Observations = NDArray[np.float32]

FEATURES = (
    "weight",
    "relative_weight",
    "doubt",
    "novelty",
    "age",
    "depth",
    "frequency",
    "next_chance",
    "return_rate",
    "bargain",
    "frequency_bargain",
    "stack_trust",
    "drift",
    "locality",
    "time_left",
)
N_FEATURES = len(FEATURES)
(
    WEIGHT,
    RELATIVE_WEIGHT,
    DOUBT,
    NOVELTY,
    AGE,
    DEPTH,
    FREQUENCY,
    NEXT_CHANCE,
    RETURN_RATE,
    BARGAIN,
    FREQUENCY_BARGAIN,
    STACK_TRUST,
    DRIFT,
    LOCALITY,
    TIME_LEFT,
) = range(N_FEATURES)

LEAST_RISK = 1e-30  # keeps a ratio of risks defined in float32


@kernel
def describe(memory: Memory, cache: Pages, rows: Observations) -> None:
    """Write the features of the page in each slot of a full cache into that slot's row."""
    experts, episode, k = memory.experts, memory.episode[0], len(cache)
    typical, dispersion = prior(memory)
    forecast.solve_return_chances(memory)
    stack_trust, drift = experts[STACK].trust, experts[SHORT].trust + experts[MIDDLING].trust
    locality = forecast.shallow_share(memory)
    time_left = _squash(episode.horizon - episode.time, 300 * k)
    for slot in range(k):
        page, row = cache[slot], rows[slot]
        seen = memory.pages[page]
        weight, doubt = posterior(memory, page, typical, dispersion)
        row[WEIGHT] = min(weight, 1.0)
        row[RELATIVE_WEIGHT] = _squash(weight, typical)
        row[DOUBT] = doubt
        row[NOVELTY] = 4 / (4 + seen.samples)
        row[AGE] = _squash(episode.time - seen.last_time, k)
        row[DEPTH] = _squash(seen.depth, k) if seen.depth else 1.0

        counts = forecast.faded_counts(memory, page)
        counted = experts[UNIFORM].trust * experts[UNIFORM].floor
        for index in range(N_COUNTERS):
            counted += experts[index].trust * forecast.counted_chance(memory, index, counts[index])
        frequency = forecast.counted_chance(memory, LIFETIME, counts[LIFETIME])
        next_chance = counted + stack_trust * forecast.stack_chance(memory, seen.depth)
        return_rate = counted + stack_trust * forecast.stack_rate(memory, seen.depth)
        row[FREQUENCY] = _squash(frequency * k, 0.5)
        row[NEXT_CHANCE] = _squash(next_chance * k, 0.5)
        row[RETURN_RATE] = _squash(return_rate * k, 0.5)

        lcb = optimistic(weight, doubt)
        row[BARGAIN] = lcb * max(next_chance, return_rate) + LEAST_RISK
        row[FREQUENCY_BARGAIN] = lcb * frequency + LEAST_RISK

        row[STACK_TRUST], row[DRIFT] = stack_trust, drift
        row[LOCALITY], row[TIME_LEFT] = locality, time_left
    _divide_least_by_each(rows, BARGAIN)
    _divide_least_by_each(rows, FREQUENCY_BARGAIN)


@kernel
def _squash(value: float, middle: float) -> float:
    return value / (value + middle)


@kernel
def _divide_least_by_each(rows: Observations, column: int) -> None:
    least = rows[0, column]
    for slot in range(len(rows)):
        least = min(least, rows[slot, column])
    for slot in range(len(rows)):
        rows[slot, column] = least / rows[slot, column]


@with_fixed_types
@kernel
def _catch_up(memory: Memory, requests: Pages, n_waiting: int) -> None:
    for index in range(n_waiting):
        forecast.note_request(memory, requests[index])


_note_sample, _describe = with_fixed_types(note_sample), with_fixed_types(describe)


class Observer:
    """Follows one episode, and gives the observation of `OWPUW-Evict-v0` at any eviction.

    It is told n, k and T, each request and each sample, and nothing else.

    >>> observer = Observer(Size(n_pages=3, cache_size=2, horizon=10))
    >>> for page in (0, 1, 2):
    ...     observer.note_request(page)
    >>> rows = observer.observe(np.array([0, 1])).reshape(2, -1)
    >>> rows[:, FEATURES.index("age")].round(2)
    array([0.5 , 0.33], dtype=float32)
    """

    def __init__(self, size: Size) -> None:
        self.memory = blank_memory(size)
        self._size = size
        self._waiting = np.zeros(256, np.int64)  # hits come in runs: one call notes them all
        self._n_waiting = 0

    def note_request(self, page: int) -> None:
        """Note a request, before it is served."""
        if self._n_waiting == len(self._waiting):
            self._note_waiting()
        self._waiting[self._n_waiting] = self._checked(page)
        self._n_waiting += 1

    def note_sample(self, page: int, sample: float) -> None:
        """Note a sample of a page's weight."""
        _note_sample(self.memory, self._checked(page), float(sample))

    def observe(self, cache: Pages) -> Observations:
        """Return the features of a full cache, given the page in each slot."""
        cache = np.array(cache, np.int64)
        if cache.shape != (self._size.cache_size,):
            raise InputError(f"a full cache is a list of {self._size.cache_size} pages")
        pages = cache.tolist()
        self._checked(min(pages))
        self._checked(max(pages))
        self._note_waiting()
        rows = np.empty((len(cache), N_FEATURES), np.float32)
        _describe(self.memory, cache, rows)
        return rows.ravel()

    def _note_waiting(self) -> None:
        _catch_up(self.memory, self._waiting, self._n_waiting)
        self._n_waiting = 0

    def _checked(self, page: int) -> int:
        if not 0 <= page < self._size.n_pages:  # compiled code would write out of bounds
            raise InputError(f"page {page} is not among the {self._size.n_pages} pages")
        return int(page)
