"""A process that compiles kernels into the cache, seen from both ends. This module does not import numba.

numba's compiler is Python, so in a thread it would starve the window. The helper reads orders from a pipe, and ends
when that pipe closes. It therefore cannot outlive its parent, even after a crash, unless the parent has released it.
"""

import gc
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal

from selmaint_engine.solvers.jit.cache import cache_folder

# "hurry" says that a search is waiting for the helper.
Order = Literal["pause", "work", "hurry"]

_ENTRY = "selmaint_engine.solvers.core.warmup"
_POLL_SECONDS = 0.1
_LOWEST_PRIORITY = 19
_RARELY = 1_000
# A helper in a hurry gives up if it gets less than this share of a core, measured over this many seconds.
_STARVED_SHARE = 0.3
_STARVED_SECONDS = 1.5
# A released helper touches its sign this often. One that has missed several turns counts as gone.
_SIGN_SECONDS = 1.0
_MISSED_TURNS = 4
_RELEASE = "release "

# In a helper, this is cleared while it is paused. The compiler waits for it between its passes.
may_work = threading.Event()
may_work.set()


class HelperProcess:
    """The parent's end. A helper that could not be started counts as ended."""

    def __init__(self, arguments: Sequence[str], *, low_priority: bool = False) -> None:
        self._order: Order = "work"
        self._process: subprocess.Popen[bytes] | None = None
        entry = ["--compile-kernels"] if getattr(sys, "frozen", False) else ["-m", _ENTRY]
        paths = [str(Path(__file__).resolve().parents[3]), os.environ.get("PYTHONPATH", "")]
        environment = {
            **os.environ,
            "PYTHONPATH": os.pathsep.join(filter(None, paths)),
            "PYTHONSAFEPATH": "1",
            "SELMAINT_CACHE": str(cache_folder().parent),
        }
        windows_flags = getattr(subprocess, "CREATE_NO_WINDOW", 0)
        if low_priority:
            windows_flags |= getattr(subprocess, "IDLE_PRIORITY_CLASS", 0)
        with suppress(OSError):
            self._process = subprocess.Popen(
                [sys.executable, *entry, *arguments],
                bufsize=0,
                env=environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                creationflags=windows_flags,
            )
            if low_priority and sys.platform != "win32":
                os.setpriority(os.PRIO_PROCESS, self._process.pid, _LOWEST_PRIORITY)

    @property
    def has_ended(self) -> bool:
        return self._process is None or self._process.poll() is not None

    def tell(self, order: Order) -> None:
        if order != self._order:
            self._order = order
            self._send(order)

    def _send(self, line: str) -> None:
        if self._process is not None and self._process.stdin is not None:
            with suppress(OSError, ValueError):  # The helper may just have ended.
                self._process.stdin.write(os.fsencode(f"{line}\n"))

    def release(self, sign: Path) -> None:
        """Lets the helper finish by itself. It keeps touching `sign`, so that no other begins the same work."""
        if not self.has_ended:
            with suppress(OSError):
                sign.touch()
            self._send(f"{_RELEASE}{sign}")

    def wait(self, going: Callable[[], bool]) -> bool:
        """Waits for as long as `going` is true, and says whether the helper has ended."""
        while not self.has_ended:
            if not going():
                return False
            time.sleep(_POLL_SECONDS)
        return True

    def end(self) -> None:
        """Kernels are stored one by one and whole, so ending a helper loses only the one in hand."""
        if self._process is not None and self._process.stdin is not None:
            self._process.stdin.close()
            self._process.kill()
            self._process.wait()


def is_at_work(sign: Path) -> bool:
    """Whether a released helper is still touching this sign."""
    try:
        return abs(time.time() - sign.stat().st_mtime) < _MISSED_TURNS * _SIGN_SECONDS
    except OSError:
        return False


def run_helper(arguments: Sequence[str], going: Callable[[], bool]) -> bool:
    """Runs a helper at the usual priority. Returns False if `going` turned false first."""
    helper = HelperProcess(arguments)
    try:
        return helper.wait(going)
    finally:
        helper.end()


def obey_parent() -> None:
    """The helper's end: follows the parent's orders from now on."""
    # Nearly all that the compiler keeps is in use until the helper ends, so a full collection would only cost time.
    young, middle, _ = gc.get_threshold()
    gc.set_threshold(young, middle, _RARELY)
    with suppress(OSError):
        # On Windows, a library that is loaded while a thread reads the standard input can hang.
        pipe = os.dup(0)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        threading.Thread(target=_follow_orders, args=[pipe], daemon=True).start()


def _follow_orders(pipe: int) -> None:
    in_a_hurry = threading.Event()
    threading.Thread(target=_end_if_starved, args=[in_a_hurry], daemon=True).start()
    with suppress(OSError), open(pipe, "rb", buffering=0) as orders:
        for line in orders:
            order = os.fsdecode(line).removesuffix("\n")
            (may_work.clear if order == "pause" else may_work.set)()
            (in_a_hurry.set if order == "hurry" else in_a_hurry.clear)()
            if order.startswith(_RELEASE):
                _keep_touching(Path(order.removeprefix(_RELEASE)))
    os._exit(1)


def _keep_touching(sign: Path) -> None:
    """This goes on until the work is done. If the cache has gone, the error ends the helper."""
    while True:
        sign.touch()
        time.sleep(_SIGN_SECONDS)


def _end_if_starved(in_a_hurry: threading.Event) -> None:
    """A process cannot get its priority back. So on a busy computer it ends, and the search starts another."""
    while in_a_hurry.wait():
        used = time.process_time()
        time.sleep(_STARVED_SECONDS)
        if in_a_hurry.is_set() and time.process_time() - used < _STARVED_SHARE * _STARVED_SECONDS:
            os._exit(1)
