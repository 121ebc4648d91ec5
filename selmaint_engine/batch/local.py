"""Tasks in processes on this computer.

`ProcessPoolExecutor` would fail every task when one process dies, and cannot ask a running task to stop.
"""

import contextlib
import multiprocessing
import signal
import time
from collections import deque
from collections.abc import Mapping
from multiprocessing.connection import Connection, wait

from selmaint_engine.batch.tasks import FAILED, NOT_STARTED, OnResult, Task, TaskResult
from selmaint_engine.control import ShouldStop, cores

# How long a stopped task has to hand in its best plan.
_GRACE_SECONDS = 5.0


def share_cores(tasks: int, jobs: int | None) -> tuple[int, int]:
    """Processes, and threads for each, that together use no more cores than there are."""
    processes = max(1, min(jobs or cores(), cores(), tasks, 60))  # Windows cannot wait on many more.
    return processes, cores() // processes


def _serve(connection: Connection, threads: int) -> None:
    """Solves the tasks that come down the pipe. Any message during a task, or the parent's death, stops that task."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C reaches the whole group; the parent decides.
    with contextlib.suppress(EOFError, OSError):
        while (task := connection.recv()) is not None:
            connection.send(task.run(threads, connection.poll))


class _Worker:
    def __init__(self, threads: int) -> None:
        # A fork of a process with threads, such as the window, can deadlock.
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, threads), name="SelMaint worker", daemon=True)
        self.process.start()
        theirs.close()
        self.number = -1

    def send(self, task: Task | None) -> None:
        with contextlib.suppress(OSError):  # A dead worker is noticed when its answer is read.
            self.connection.send(task)

    def receive(self) -> TaskResult | None:
        """The outcome, or None if the worker has died."""
        try:
            return self.connection.recv()
        except (EOFError, OSError):
            return None

    def close(self) -> None:
        self.connection.close()
        self.process.join(0.3)
        self.process.kill()
        self.process.join()


def run_locally(tasks: Mapping[int, Task], jobs: int | None, on_result: OnResult, should_stop: ShouldStop) -> None:
    processes, threads = share_cores(len(tasks), jobs)
    waiting = deque(tasks)
    idle: list[_Worker] = []
    busy: list[_Worker] = []
    deadline = None
    try:
        while busy or (waiting and deadline is None):
            if deadline is None and should_stop():
                deadline = time.monotonic() + _GRACE_SECONDS
                for worker in busy:
                    worker.send(None)
            if deadline is not None and time.monotonic() > deadline:
                break
            while waiting and deadline is None and len(busy) < processes:
                number = waiting.popleft()
                try:
                    busy.append(worker := idle.pop() if idle else _Worker(threads))
                except OSError as error:
                    on_result(
                        number, TaskResult(FAILED, f"No worker process could be started: {error}. Use fewer jobs.")
                    )
                    continue
                worker.number = number
                worker.send(tasks[number])
            ready = wait([worker.connection for worker in busy], 0.1)
            for worker in [worker for worker in busy if worker.connection in ready]:
                busy.remove(worker)
                if (outcome := worker.receive()) is not None:
                    idle.append(worker)
                elif should_stop():  # Ctrl+C ends a worker that is still starting.
                    worker.close()
                    outcome = NOT_STARTED
                else:
                    worker.close()
                    outcome = TaskResult(
                        FAILED,
                        f"Its worker process died (exit code {worker.process.exitcode}), perhaps for lack of memory. "
                        "Run this study again, or use fewer jobs.",
                    )
                on_result(worker.number, outcome)
    finally:
        for worker in idle + busy:
            worker.connection.close()
        for worker in idle + busy:
            worker.close()
