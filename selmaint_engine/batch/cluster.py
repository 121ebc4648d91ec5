"""Tasks on a Dask distributed cluster. Its scheduler gives a lost worker's tasks to the others."""

import contextlib
import math
import time
import uuid
from collections.abc import Mapping
from typing import Any

from selmaint_engine.batch.tasks import FAILED, NOT_STARTED, OnResult, Task, TaskResult
from selmaint_engine.control import ShouldStop
from selmaint_engine.model import InputError

CONNECT_SECONDS = 10.0
# How long a cluster may have no worker before the tasks left are given up.
WORKERLESS_SECONDS = 60.0

# A stopped task has this long to hand in its best plan.
_GRACE_SECONDS = 5.0
# The scheduler is asked about a stop, or about its workers, at most this often.
_ASK_SECONDS = 0.5


def connect(address: str) -> Any:
    """A Dask client. Raises InputError if there can be none."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. Install SelMaint with its cluster extra: pip install ".[cluster]".'
        ) from None
    # Dask would take a missing host or port for a default, and send the projects somewhere that nobody chose.
    host, _, port = address.rpartition("://")[2].rpartition(":")
    if not host or not port.isdecimal():
        raise InputError(f'"{address}" is no scheduler address. Give its host and port, such as tcp://127.0.0.1:8786.')
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False, direct_to_workers=False)
    except (OSError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one there, or correct the address."
        ) from None


def _run_there(task: Task, stop_name: str) -> TaskResult:
    """Runs on a worker. A worker has one task in each of its threads, so each task gets one core."""
    from distributed import Event

    event = Event(stop_name)
    asked = -math.inf
    stopped = False

    def should_stop() -> bool:
        nonlocal asked, stopped
        if not stopped and time.monotonic() - asked > _ASK_SECONDS:
            stopped = bool(event.is_set())
            asked = time.monotonic()
        return stopped

    return NOT_STARTED if should_stop() else task.run(1, should_stop)


def run_on_cluster(tasks: Mapping[int, Task], client: Any, on_result: OnResult, should_stop: ShouldStop) -> None:
    from distributed import Event

    name = f"selmaint-{uuid.uuid4().hex}"
    left = dict.fromkeys(tasks)

    def give_up(message: str) -> None:
        for number in left:
            on_result(number, TaskResult(FAILED, message))

    try:
        stop = Event(name, client)
        futures = {n: client.submit(_run_there, task, name, key=f"{name}-{n}") for n, task in tasks.items()}
    except Exception as error:
        give_up(f"The scheduler did not take the work ({error}). Run the batch again.")
        return
    deadline = math.inf
    # These are the last times at which the cluster had a worker, and at which it was asked.
    staffed = time.monotonic()
    asked = -math.inf
    has_workers = True
    while left and time.monotonic() < deadline:
        for number in [number for number in left if futures[number].status not in ("pending", "lost")]:
            if (outcome := _outcome(futures[number])) is not None:
                del left[number], futures[number]
                on_result(number, outcome)
        try:
            if left and deadline == math.inf and should_stop():
                deadline = time.monotonic() + (_GRACE_SECONDS if has_workers else 0)
                stop.set()
            if left and time.monotonic() - asked > _ASK_SECONDS:
                has_workers = bool(client.sync(client.scheduler.ncores, callback_timeout=3 * CONNECT_SECONDS))
                asked = time.monotonic()
                staffed = asked if has_workers else staffed
        except Exception:  # Dask tells of a lost scheduler in many ways.
            give_up(_LOST)
            return
        if not has_workers and time.monotonic() - staffed > WORKERLESS_SECONDS:
            give_up(f"The cluster had no worker for {WORKERLESS_SECONDS:g} s. Start one, and run this study again.")
            return
        time.sleep(0.05)
    if not left and deadline < math.inf:
        with contextlib.suppress(Exception):
            stop.clear()


_LOST = "The scheduler was lost, or it cancelled the work. Check the cluster, and run this study again."


def _outcome(future: Any) -> TaskResult | None:
    """None if the result went down with its worker, and is being computed again."""
    from distributed import KilledWorker

    if future.status == "cancelled":
        return TaskResult(FAILED, _LOST)
    try:
        return future.result(timeout=CONNECT_SECONDS)
    except TimeoutError:
        return None
    except KilledWorker:
        return TaskResult(
            FAILED, "Every worker that took this study died, perhaps for lack of memory. Run it by itself."
        )
    except Exception as error:
        remedy = "Check that the workers have this release of SelMaint."
        return TaskResult(FAILED, f"The cluster could not run it ({type(error).__name__}: {error}). {remedy}")
