"""Grading a folder of agents. Each runs in its own process, so that it can harm no other's run."""

import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from owpuw_env import InputError
from owpuw_lab.progress import progress_bars

ENTRY = "agent.py"  # of a submission that is a folder


@dataclass(frozen=True)
class Grade:
    """The geometric mean of the ratios, with its 95 % interval, or why there is none."""

    name: str
    score: float = math.nan
    low: float = math.nan
    high: float = math.nan
    ratios: Mapping[str, float] = field(default_factory=dict)  # by case
    error: str = ""
    is_reference: bool = False


def find_submissions(folder: Path) -> list[Path]:
    """Return all that is in the folder but litter. A wrong kind of file gets a row that says so."""
    entries = [
        entry
        for entry in sorted(folder.iterdir())
        if not entry.name.startswith(".") and entry.name not in ("__pycache__", "__MACOSX")
    ]
    if not any(entry.suffix == ".py" or entry.is_dir() for entry in entries):
        raise InputError(f"{folder} holds no submission: neither NAME.py nor NAME/{ENTRY}")
    return entries


def grade_all(
    submissions: Sequence[Path], arguments: Mapping[str, Any], seconds: float, jobs: int | None
) -> list[Grade]:
    """Score each submission with these arguments of `compare`, `jobs` of them at a time."""
    pool = ThreadPoolExecutor(jobs or os.cpu_count())
    try:
        futures = [pool.submit(grade, path, arguments, seconds) for path in submissions]
        with progress_bars() as bars:
            finished = bars.track(as_completed(futures), len(futures), description="submissions")
            return [future.result() for future in finished]
    finally:
        pool.shutdown(cancel_futures=True)


def grade(path: Path, arguments: Mapping[str, Any], seconds: float) -> Grade:
    """Score one submission, and stop it after `seconds`."""
    if path.is_dir() and not (path / ENTRY).is_file():
        return Grade(path.name, error=f"the folder has no {ENTRY}")
    if not path.is_dir() and path.suffix != ".py":
        return Grade(path.name, error="it is not a .py file")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        job_file, outcome = Path(scratch, "job.json"), Path(scratch, "outcome.json")
        job = {
            "path": str((path / ENTRY if path.is_dir() else path).absolute()),
            "import_from": [str(path.absolute())] if path.is_dir() else [],
            "arguments": arguments,
            "outcome": str(outcome),
        }
        job_file.write_text(json.dumps(job), encoding="utf-8")
        ending = _run(job_file, seconds)
        try:
            return Grade(path.name, **json.loads(outcome.read_text(encoding="utf-8")))
        except (OSError, ValueError):
            return Grade(path.name, error=ending)


def _run(job_file: Path, seconds: float) -> str:
    """Run the job, and return what to report if it leaves no outcome."""
    # -P keeps the working folder, which may be the students', out of the import path.
    command = [sys.executable, "-P", "-m", "owpuw_lab.classroom.submission", str(job_file)]
    nowhere = subprocess.DEVNULL
    try:
        process = subprocess.run(
            command,
            stdin=nowhere,
            stdout=nowhere,
            stderr=nowhere,
            env=os.environ | {"OMP_NUM_THREADS": "1"},
            timeout=seconds,
        )
    except subprocess.TimeoutExpired:
        return f"it was stopped at the time limit of {seconds:g} s"
    return f"its process ended early, with exit code {process.returncode}"
