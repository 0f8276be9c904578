"""The classical policies against libCacheSim's miss counts on public traces."""

import csv

import pytest

from owpuw_agents import make_for
from owpuw_env import Problem, load_trace
from owpuw_lab.runner import play
from tests.support import shared


@pytest.mark.parametrize(
    ("file", "reading"),
    [
        ("lirs_cs.trc", {}),
        ("lirs_gli.trace.gz", {}),
        ("lirs_sprite.trace.gz", {}),
        ("delayedhits_trace.csv", {"key": 2}),
        ("msr-cambridge1-sample.csv", {"format": "msr"}),
        ("cloudPhysicsIO.csv.gz", {"key": "lbn"}),
    ],
)
def test_misses_equal_the_reference(file, reading):
    with shared("traces/misses.csv").open(encoding="utf-8") as table:
        rows = [row for row in csv.DictReader(table) if row["file"] == file]
    requests = load_trace(shared(f"traces/{file}"), **reading).requests
    expected = {(row["policy"].lower(), int(row["cache_size"])): int(row["misses"]) for row in rows}
    misses = {}
    for agent, cache_size in expected:
        instance = Problem(requests=requests, cache_size=cache_size).instance(0)
        misses[agent, cache_size] = play(make_for(agent, instance), instance).misses
    assert len(misses) == 13
    assert misses == expected
