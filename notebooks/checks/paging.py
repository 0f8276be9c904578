"""Checks for notebook 1."""

from collections import Counter

from checks.games import evictions, small_games
from checks.verdicts import checks, expect, require


@checks("MyLRU")
def check_lru(agent):
    for requests, _, k in small_games():
        yours, right = (evictions(a, requests=requests, cache_size=k) for a in (agent, "lru"))
        require(yours == right, f"with k = {k} on {requests} it evicts {yours}; LRU evicts {right}")


@checks("furthest_in_future")
def check_belady(choose):
    expect(choose, [0, 1, 2], [1, 2, 0], gives=0)
    expect(choose, [0, 1, 2], [0, 1, 2, 1, 0], gives=2)
    expect(choose, [4, 5, 6], [6, 6, 4, 5, 5, 5, 4], gives=5)
    expect(choose, [0, 1, 2], [2, 3, 0, 0], gives=1)
    expect(choose, [7, 3], [3], gives=7)


@checks("split_into_phases")
def check_phases(split):
    expect(split, [0, 1, 2, 0], 2, gives=[[0, 1], [2, 0]])
    expect(split, [0, 1, 0, 1, 2, 2, 1, 0], 2, gives=[[0, 1, 0, 1], [2, 2, 1], [0]])
    expect(split, [5, 5, 6], 1, gives=[[5, 5], [6]])
    expect(split, [0, 1, 0], 3, gives=[[0, 1, 0]])


@checks("MyMarking")
def check_marking(agent):
    for requests, _, k in small_games():
        marked = set()
        for time, victim in enumerate(evictions(agent, requests=requests, cache_size=k)):
            if len(marked | {requests[time]}) > k:
                marked = set()
            story = f"with k = {k} on {requests[: time + 1]}"
            require(victim not in marked, f"{story} it evicts {victim}, which is marked")
            marked.add(requests[time])
    game = {"requests": [0, 1, 2, 3], "cache_size": 3}
    counts = Counter(evictions(agent, seed, **game)[-1] for seed in range(150))
    require(
        min(counts[page] for page in range(3)) >= 25,
        f"of three unmarked pages it chose {dict(counts)} in 150 games: draw uniformly",
    )
