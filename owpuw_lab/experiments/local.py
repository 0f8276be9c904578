"""Tasks on this machine's cores.

Each worker has a pipe of its own, so one that dies fails only the task that it held; in a
shared pool it would break them all. Loky starts workers without fork, and without running the
user's script again.
"""

import os
import sys
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Pipe, wait
from typing import Any

import psutil
from loky.backend import get_context

from owpuw_lab.experiments.tasks import Inputs, Record, Task
from owpuw_lab.experiments.worker import serve

Outcomes = Generator[tuple[Task, Record], None, None]
Watcher = Callable[[Task, float], None]

# The workers fill the cores already, and threads would make sums depend on their number.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def run_here(inputs: Inputs, tasks: Sequence[Task], watch: Watcher) -> Outcomes:
    """Yield each task's record, computed in this process, where a debugger can reach it."""
    for task in tasks:
        yield task, task.perform(*inputs.of(task), partial(watch, task))


def run_in_workers(inputs: Inputs, tasks: Sequence[Task], watch: Watcher, jobs: int) -> Outcomes:
    """Yield each task's record as it ends. Closing the generator stops every worker."""
    if sys.platform == "win32":
        jobs = min(jobs, 60)  # it cannot wait on more pipes at once
    waiting = deque(tasks)
    workers: list[_Worker] = []
    try:
        while waiting or any(worker.task for worker in workers):
            while len(workers) < jobs and len(waiting) > sum(not w.task for w in workers):
                workers.append(_Worker())
            for worker in workers:
                if waiting and worker.task is None:
                    worker.begin(inputs, waiting.popleft())
            busy = {worker.connection: worker for worker in workers if worker.task}
            for worker in busy.values():
                watch(*worker.status())
            for connection in wait(list(busy), timeout=0.5):  # Windows hears Ctrl-C in between
                worker = busy[connection]
                task, _ = worker.status()
                record = worker.receive()
                if worker.connection.closed:
                    workers.remove(worker)
                if record is not None:
                    yield task, record
    finally:
        for worker in workers:
            worker.stop()


class _Worker:
    def __init__(self) -> None:
        self.task: Task | None = None
        self._share = 0.0
        self.connection: Any
        self.connection, far_end = Pipe()
        self._process = get_context("loky").Process(
            target=serve, args=(far_end, os.getpid()), env=_ONE_THREAD, daemon=True
        )
        self._process.start()
        far_end.close()

    def begin(self, inputs: Inputs, task: Task) -> None:
        self.task, self._share = task, 0.0
        with suppress(OSError):  # it has died, as `receive` will find
            self.connection.send((task, *inputs.of(task)))

    def status(self) -> tuple[Task, float]:
        """Return a busy worker's task and its share done."""
        assert self.task is not None
        return self.task, self._share

    def receive(self) -> Record | None:
        """Read one message, and return the task's record if it has ended."""
        task, _ = self.status()
        try:
            message = self.connection.recv()
        except (EOFError, OSError):
            self._process.join(timeout=1)
            self.stop()
            message = task.record(error=f"its process died with exit code {self._process.exitcode}")
        if isinstance(message, float):
            self._share = message
            return None
        self.task = None
        return message

    def stop(self) -> None:
        with suppress(psutil.NoSuchProcess):
            if self._process.is_alive():
                psutil.Process(self._process.pid).kill()
        self._process.join()
        self.connection.close()
