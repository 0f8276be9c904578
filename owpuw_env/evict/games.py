"""The rules of `Simulator` without probes, compiled, for many games at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from owpuw_env.checks import Floats, Pages
from owpuw_env.compiled import Records, kernel, records, with_fixed_types
from owpuw_env.evict.estimates import note_sample
from owpuw_env.evict.features import Observations, describe
from owpuw_env.evict.forecast import note_request
from owpuw_env.evict.memory import Memory, memory_of
from owpuw_env.evict.rewards import step_reward
from owpuw_env.instance import Instance


class Game(NamedTuple):
    """One episode, hidden parts included. With one more axis on each array, many of them."""

    requests: NDArray[np.int32]
    samples: Floats
    pages: Records  # a page reads samples[first_sample:end_sample], cyclically
    cache: Pages
    totals: Records  # one record


def new_game(instance: Instance) -> Game:
    """Return the game of an instance, before its first request."""
    n_pages, cache_size, _ = instance.size
    index = np.int64
    pages = records(
        n_pages, weight=float, first_sample=index, next_sample=index, end_sample=index, cached=bool
    )
    pages["weight"] = instance.weights
    pages["first_sample"] = pages["next_sample"] = instance.samples.start[:-1]
    pages["end_sample"] = instance.samples.start[1:]
    totals = records(1, time=np.int64, misses=np.int64, cost=float, sample=float, terminated=bool)
    cache = np.full(cache_size, n_pages, np.int64)
    return Game(instance.requests.astype(np.int32), instance.samples.values, pages, cache, totals)


@with_fixed_types
@kernel
def begin(games: Game, memories: Memory, copy: int, rows: Observations) -> None:
    """Play a new game up to its first eviction."""
    game, memory = _game_of(games, copy), memory_of(memories, copy)
    _observe(game, memory, _serve_until_eviction(game, memory), rows)


@with_fixed_types
@kernel
def step_all(
    games: Game, memories: Memory, slots: Pages, code: int, rows: Observations, rewards: Floats
) -> None:
    """Do what `EvictEnv.step` does, in every game that has requests left."""
    # A sample is rarely in the processor's cache. In a loop this short, the waits overlap.
    for copy in range(len(slots)):
        game = _game_of(games, copy)
        if game.totals[0].time < len(game.requests):
            _pay_for(game, game.cache[slots[copy]])
    for copy in range(len(slots)):
        game, memory = _game_of(games, copy), memory_of(memories, copy)
        totals, horizon = game.totals[0], len(game.requests)
        start, missed = totals.time, len(game.pages)
        rewards[copy] = 0.0
        if start < horizon:
            note_sample(memory, game.cache[slots[copy]], totals.sample)
            _fetch(game, slots[copy])
            missed = _serve_until_eviction(game, memory)
            rewards[copy] = step_reward(memory, code, totals.sample, totals.time - start, missed)
        totals.terminated = totals.time == horizon
        _observe(game, memory, missed, rows[copy])


@kernel
def _game_of(games: Game, copy: int) -> Game:
    requests, samples, pages, cache, totals = games
    return Game(requests[copy], samples[copy], pages[copy], cache[copy], totals[copy])


@kernel
def _pay_for(game: Game, page: int) -> None:
    """Charge the weight of the page that leaves, and draw its next sample."""
    victim = game.pages[page]
    if victim.next_sample == victim.end_sample:
        victim.next_sample = victim.first_sample
    game.totals[0].sample = game.samples[victim.next_sample]
    victim.next_sample += 1
    victim.cached = False
    game.totals[0].cost += victim.weight


@kernel
def _fetch(game: Game, slot: int) -> None:
    totals = game.totals[0]
    game.cache[slot] = page = game.requests[totals.time]
    game.pages[page].cached = True
    totals.misses += 1
    totals.time += 1


@kernel
def _serve_until_eviction(game: Game, memory: Memory) -> int:
    """Return the next page that needs an eviction, or n if the requests run out."""
    totals = game.totals[0]
    while totals.time < len(game.requests):
        page = int(game.requests[totals.time])
        note_request(memory, page)
        if game.pages[page].cached:
            totals.time += 1
        elif totals.misses < len(game.cache):
            _fetch(game, totals.misses)
        else:
            return page
    return len(game.pages)


@kernel
def _observe(game: Game, memory: Memory, missed: int, rows: Observations) -> None:
    if missed < len(game.pages):
        describe(memory, game.cache, rows)
    else:
        rows[:] = 0
