"""Tasks on an existing Dask cluster. Its workers need owpuw, but none of the client's files."""

import importlib.metadata
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

from owpuw_env import InputError
from owpuw_lab.experiments.local import Outcomes
from owpuw_lab.experiments.tasks import Inputs, Record, Task

SECONDS_TO_CONNECT = 10
LEAST_IN_FLIGHT = 128  # tasks that the scheduler holds at a time; more for a large cluster


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """Yield a client of the scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install the extra, owpuw[cluster]") from None
    if not isinstance(address, str) or not address.strip():  # Dask would start its own cluster
        raise InputError(f"a scheduler's address looks like tcp://HOST:8786, not {address!r}")
    try:
        client = Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        yield client


def run_on_cluster(inputs: Inputs, tasks: Sequence[Task], client: Any) -> Outcomes:
    """Yield each task's record as it ends. Dask runs a dead worker's tasks again elsewhere."""
    from distributed import KilledWorker, as_completed

    version = importlib.metadata.version("owpuw")
    with warnings.catch_warnings():
        # As tasks, not scattered, so that the scheduler can restore a dead worker's copy.
        warnings.filterwarnings("ignore", "Sending large graph")
        sent = Inputs(*({key: client.submit(bytes, part[key]) for key in part} for part in inputs))
    submitted: dict[Any, Task] = {}

    def submit(task: Task) -> Any:
        future = client.submit(partial(_perform, task, version), *sent.of(task), pure=False)
        submitted[future] = task
        return future

    waiting, suspects = iter(tasks), []
    running = as_completed(map(submit, islice(waiting, LEAST_IN_FLIGHT)), loop=client.loop)
    for count, future in enumerate(running):
        task = submitted.pop(future)
        if future.status == "error" and isinstance(future.exception(), KilledWorker):
            suspects.append(task)
        else:
            yield task, _record(task, future)
        if count % 32 == 0:  # workers come and go
            in_flight = max(LEAST_IN_FLIGHT, 4 * sum(client.nthreads().values()))
        running.update(map(submit, islice(waiting, max(0, in_flight - len(submitted)))))
    for task in suspects:  # one at a time, since it may have died beside the culprit
        yield task, _record(task, submit(task))


def _perform(task: Task, version: str, problem: bytes, agent: bytes | None) -> Record:
    if (found := importlib.metadata.version("owpuw")) != version:
        return task.record(error=f"the worker has owpuw {found}, and the client {version}")
    return task.perform(problem, agent)


def _record(task: Task, future: Any) -> Record:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return task.record(error="every worker that ran it died")
    except Exception as error:
        if future.status != "error":
            raise ConnectionError(f"the Dask cluster dropped the sweep: {error}") from error
        return task.record(error=f"on the cluster: {type(error).__name__}: {error}")
