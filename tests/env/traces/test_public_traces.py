"""Public traces against counts that another simulator produced."""

import csv
from collections import OrderedDict

import numpy as np
import pytest

from owpuw_env import InputError, load_trace
from tests.support import shared

ARGUMENTS = {
    "arc_P3_first20000.lis": {"format": "arc"},
    "cache2k_web07.trace.xz": {"format": "cache2k"},
    "cloudPhysicsIO.csv.gz": {"key": "lbn"},
    "cloudPhysicsIO.oracleGeneral.bin.zst": {"format": "oracle-general"},
    "delayedhits_trace.csv": {"key": 2},
    "gcc_penalties.trace.xz": {"key": 2, "cost": 5},
    "lirs_cs.trc": {"format": "table"},
    "lirs_gli.trace.gz": {"format": "table"},
    "lirs_sprite.trace.gz": {"format": "table"},
    "msr-cambridge1-sample.csv": {"format": "msr"},
    "systor17-traces-sample.csv.gz": {"format": "systor"},
}
SETTLED_BY = {
    "cache2k": "--format",
    "cloudPhysicsIO.csv": "--key",
    "delayed": "--key",
    "gcc": "--key",
}


def expected_rows():
    with shared("traces/misses.csv").open(encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if row["policy"] == "LRU"]


def lru_misses(requests, cache_size):
    cache, misses = OrderedDict(), 0
    for page in requests.tolist():
        misses += cache.pop(page, True)
        cache[page] = False
        if len(cache) > cache_size:
            cache.popitem(last=False)
    return misses


def test_every_file_is_covered():
    assert {row["file"] for row in expected_rows()} == set(ARGUMENTS)


@pytest.mark.parametrize("name", ARGUMENTS)
def test_requests_pages_and_lru_misses(name):
    trace = load_trace(shared(f"traces/{name}"), **ARGUMENTS[name])
    for row in (row for row in expected_rows() if row["file"] == name):
        assert (len(trace.requests), trace.n_pages) == (int(row["requests"]), int(row["distinct"]))
        assert lru_misses(trace.requests, int(row["cache_size"])) == int(row["misses"])


@pytest.mark.parametrize("name", ARGUMENTS)
def test_without_options_a_file_is_read_rightly_or_refused(name):
    path = shared(f"traces/{name}")
    if settled_by := next((flag for key, flag in SETTLED_BY.items() if name.startswith(key)), None):
        with pytest.raises(InputError, match=settled_by):
            load_trace(path)
    else:
        told = load_trace(path, limit=5000, **ARGUMENTS[name])
        assert np.array_equal(load_trace(path, limit=5000).requests, told.requests)


def test_gcc_penalties_weigh_exactly_a_tenth_and_one():
    trace = load_trace(shared("traces/gcc_penalties.trace.xz"), key=2, cost=5)
    assert set(trace.weights.tolist()) == {0.1, 1.0}


def test_block_formats_bring_their_latencies():
    msr = load_trace(shared("traces/msr-cambridge1-sample.csv"), format="msr")
    assert round(msr.cost_scale / np.median(msr.recorded_costs)) == 134
    systor = load_trace(shared("traces/systor17-traces-sample.csv.gz"), format="systor")
    assert systor.recorded_costs[:2].tolist() == [0.000806, 0.008044]
