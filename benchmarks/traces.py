"""Time `load_trace` beside a plain Python reader: `python benchmarks/traces.py [--rows N]`.

Each load runs in a new process, so that its peak memory is its own. Times are processor times,
and leave out imports and compilation. Ours are medians, with the two sizes taking turns. The exit
code is 1 if a target is missed.
"""

import csv
import gzip
import multiprocessing
import struct
import sys
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np

from owpuw_env import draws, load_trace

MOST_MEGABYTES = 1000
MOST_GROWTH = 13  # times the time, for ten times the rows
PIECE = 100_000
ROUNDS = 5


class Case(NamedTuple):
    """A kind of file: how to write one request, and how to read the keys back without owpuw."""

    name: str
    row: Callable[[int, int], bytes]
    arguments: dict[str, Any]
    plain_keys: Callable[[Path], Iterator[Any]]
    all_new: bool = False
    compressed: bool = False


def line_keys(path: Path) -> Iterator[str]:
    with path.open(encoding="utf-8") as lines:
        yield from map(str.strip, lines)


def table_keys(path: Path) -> Iterator[str]:
    with gzip.open(path, "rt", encoding="utf-8", newline="") as lines:
        costs = []
        for _, key, cost in csv.reader(lines):
            costs.append(float(cost))
            yield key


def msr_keys(path: Path) -> Iterator[tuple[str, str, str]]:
    with path.open(encoding="utf-8", newline="") as lines:
        costs = []
        for _, host, disk, _, offset, _, cost in csv.reader(lines):
            costs.append(float(cost))
            yield host, disk, offset


def record_keys(path: Path) -> Iterator[int]:
    return (key for _, key, _, _ in struct.iter_unpack("<IQIq", path.read_bytes()))


def key_row(time: int, key: int) -> bytes:
    return b"%d\n" % key


def table_row(time: int, key: int) -> bytes:
    return b"%d,%d,%d.5\n" % (time, key, time % 97)


def quoted_row(time: int, key: int) -> bytes:
    return b'%d,"%d",%d.5\n' % (time, key, time % 97)


def msr_row(time: int, key: int) -> bytes:
    return b"%d,hm,%d,Read,%d,4096,%d\n" % (10**17 + time, key % 2, key % 10**12, time % 997 + 1)


def record(time: int, key: int) -> bytes:
    return struct.pack("<IQIq", time, key, 4096, -1)


COLUMNS = {"key": 2, "cost": 3}
CASES = (
    Case("one key a line", key_row, {}, line_keys),
    Case("one key a line, all different", key_row, {}, line_keys, all_new=True),
    Case("table with costs, gzip", table_row, COLUMNS, table_keys, compressed=True),
    Case("the same with quoted keys", quoted_row, COLUMNS, table_keys, compressed=True),
    Case("msr", msr_row, {}, msr_keys),
    Case("oracle-general", record, {"format": "oracle-general"}, record_keys),
)


def write(case: Case, path: Path, rows: int) -> None:
    """Write Zipf requests for up to a tenth as many 64-bit keys, or a new key each time."""
    rng = np.random.default_rng(0)
    ranks = draws.choices(rng, draws.zipf_odds(rows // 10, 0.9), rows)
    keys = (np.arange(rows) if case.all_new else ranks).astype(np.uint64)
    keys *= np.uint64(0x9E3779B97F4A7C15)
    with gzip.open(path, "wb", compresslevel=1) if case.compressed else path.open("wb") as file:
        for start in range(0, rows, PIECE):
            piece = keys[start : start + PIECE].tolist()
            file.write(b"".join(map(case.row, range(start, start + PIECE), piece)))


def measure(case: Case, path: Path, plain: bool) -> tuple[float, float, int]:
    """Return the seconds, the process's peak megabytes, and a checksum of the requests."""
    load_trace(path, limit=10, **case.arguments)
    start = time.process_time()
    if plain:
        numbers: dict[Any, int] = {}
        pages = [numbers.setdefault(key, len(numbers)) for key in case.plain_keys(path)]
        requests = np.array(pages, np.int64)
    else:
        requests = load_trace(path, **case.arguments).requests
    return time.process_time() - start, peak_megabytes(), zlib.crc32(requests.data)


def peak_megabytes() -> float:
    if sys.platform == "win32":
        return float("nan")
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


@click.command()
@click.option("--rows", default=10**7, type=click.IntRange(1000), help="Requests in each file.")
@click.option("--only", default="", help="Run the cases whose names hold this text.")
def main(rows: int, only: str) -> None:
    """Print a Markdown table of load times and memory."""
    print(f"| {rows:,} requests | seconds | peak MB | × a tenth's time | plain: seconds | MB |")
    print("| --- | --: | --: | --: | --: | --: |")
    missed = []
    for case in (case for case in CASES if only in case.name):
        with tempfile.TemporaryDirectory() as folder:
            small, path = Path(folder, "small"), Path(folder, "trace")
            in_new_process(write, case, small, rows // 10)
            in_new_process(write, case, path, rows)
            rounds = [
                [in_new_process(measure, case, file, False) for file in (small, path)]
                for _ in range(ROUNDS)
            ]
            (tenth, _, _), (seconds, peak, checksum) = np.median(rounds, axis=0)
            plain_seconds, plain_peak, plain_checksum = in_new_process(measure, case, path, True)
        if checksum != plain_checksum:
            sys.exit(f"{case.name}: the two readers disagree")
        growth = seconds / max(tenth, 1e-9)
        ours = f"{seconds:.1f} | {peak:,.0f} | {growth:.1f}"
        print(f"| {case.name} | {ours} | {plain_seconds:.1f} | {plain_peak:,.0f} |", flush=True)
        if peak >= MOST_MEGABYTES or growth > MOST_GROWTH:
            missed.append(case.name)
    if missed:
        sys.exit(f"over {MOST_MEGABYTES} MB or {MOST_GROWTH} × the time: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
