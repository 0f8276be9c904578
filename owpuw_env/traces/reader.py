"""Read a trace with one key a line, plain or compressed with gzip."""

import gzip
import os
from itertools import islice
from pathlib import Path

import numpy as np

from owpuw_env.checks import InputError
from owpuw_env.traces.trace import Trace


def load_trace(path: str | os.PathLike[str], limit: int | None = None) -> Trace:
    """Read at most `limit` requests. Blank lines and `*` checkpoints are not requests."""
    numbers: dict[str, int] = {}
    try:
        with Path(path).open("rb") as file:
            opener = gzip.open if file.read(2) == b"\x1f\x8b" else open
        with opener(path, "rt", encoding="utf-8-sig") as lines:
            keys = (key for key in map(str.strip, lines) if key not in ("", "*"))
            requests = [numbers.setdefault(key, len(numbers)) for key in islice(keys, limit)]
    except (OSError, EOFError, UnicodeError) as error:
        raise InputError(f"cannot read {path}: {error}") from error
    if not requests:
        raise InputError(f"{path} holds no requests")
    return Trace(np.array(requests, dtype=np.int64), len(numbers), name=Path(path).name)
