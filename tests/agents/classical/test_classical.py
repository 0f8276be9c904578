from collections import Counter

import pytest

from tests.agents.plays import ratios_of, victims


@pytest.mark.parametrize(
    ("agent", "requests", "cache_size", "expected"),
    [
        ("fifo", "abcadb", 3, "a"),
        ("lru", "abcadb", 3, "bc"),
        ("lfu", "aabbcdc", 3, "cd"),
        ("lfu", "abbacd", 2, "bc"),  # a tie goes to the least recent
        ("lfu", "aabbbcacd", 2, "acac"),  # a count is forgotten on eviction
        ("sieve", "abcadeaf", 3, "bcd"),  # the hand stays where it was
        ("sieve", "abcabde", 3, "ca"),  # and returns to the oldest after the newest
        ("arc", "aabcdea", 2, "bcd"),  # a scan passes by the page seen twice
        ("arc", "aabcb", 2, "ba"),  # a ghost's return makes room for pages seen once
        ("s3fifo", "abcdeda", 3, "adeb"),  # d returns as a ghost to the main queue, and a too
        ("s3fifo", "abcaade", 3, "bd"),  # two hits move a to the main queue
    ],
)
def test_cases_worked_on_paper(agent, requests, cache_size, expected):
    assert victims(agent, requests, cache_size) == expected


def test_random_evicts_every_slot_alike():
    counts = Counter(victims("random", "abcd", 3, seed=seed) for seed in range(300))
    assert all(70 < counts[page] < 130 for page in "abc")


def test_marking_evicts_only_unmarked_pages():
    plays = {victims("marking", "abcdef", 3, seed=seed) for seed in range(60)}
    assert plays == {"abc", "acb", "bac", "bca", "cab", "cba"}
    assert {victims("marking", "abcdae", 3, seed=seed)[-1] for seed in range(30)} == {"b", "c"}


@pytest.mark.parametrize("k", [2, 5, 10])
def test_the_ratio_of_lru_tends_to_k_on_a_loop(k):
    loop = {"workload": "loop", "weights": "equal", "n_pages": k + 1, "cache_size": k}
    assert ratios_of("lru", 1, **loop, horizon=5001) == pytest.approx([k], rel=0.002)


@pytest.mark.parametrize("k", [2, 10, 30])
def test_marking_stays_under_twice_the_harmonic_number(k):
    harmonic = sum(1 / i for i in range(1, k + 1))
    ratios = ratios_of("marking", 3, scenario="lower-bound", cache_size=k)
    assert 0.8 * harmonic < min(ratios) <= max(ratios) < 2 * harmonic
    # Unlike LRU, it keeps the bound on a loop too.
    loop = {"workload": "loop", "weights": "equal", "n_pages": k + 1, "cache_size": k}
    assert ratios_of("marking", 1, **loop)[0] < 2 * harmonic
