"""What a local worker process does. It imports little, so that it ignores Ctrl-C at once."""

import os
import signal
import sys
import threading
import time
from typing import Any

import psutil

SECONDS_BETWEEN_REPORTS = 0.2


def serve(connection: Any, parent_id: int) -> None:
    """Answer each task with its share done, now and then, and at last with its record."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears it, and stops us
    os.dup2(2, 1)  # what an agent prints must not mix with the results
    sys.stdout = sys.stderr
    threading.Thread(target=_end_with_parent, args=(parent_id,), daemon=True).start()
    last_report = time.monotonic()

    def report(share: float) -> None:
        nonlocal last_report
        if time.monotonic() - last_report > SECONDS_BETWEEN_REPORTS:
            last_report = time.monotonic()
            connection.send(float(share))

    try:
        while True:
            task, problem, agent = connection.recv()
            record = task.perform(problem, agent, report)
            sys.stderr.flush()
            connection.send(record)
    except (EOFError, OSError):  # the parent has gone
        return


def _end_with_parent(parent_id: int) -> None:
    """Leave no orphan if the parent is killed, even while an agent loops for ever."""
    try:
        parent = psutil.Process(parent_id)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    except psutil.NoSuchProcess:
        pass
    os._exit(1)
