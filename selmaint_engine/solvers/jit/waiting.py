"""What happens when a kernel is called before it is loaded. This module does not import numba.

The warm-up should have compiled it. If not, it is still compiled in a helper process, and off the search's clock.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


class CompilationStopped(Exception):
    """The caller asked to stop while a kernel was being compiled."""


class Clock:
    """Seconds that stand still while a kernel is compiled or loaded."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth = 0
        # The seconds left out so far, and the reading at which the clock stands if it does. Other threads read this
        # without a lock, so it is replaced whole.
        self._state: tuple[float, float | None] = (0.0, None)

    def now(self) -> float:
        left_out, stands_at = self._state
        return time.perf_counter() - left_out if stands_at is None else stands_at

    def pause(self) -> None:
        with self._lock:
            self._depth += 1
            self._state = (self._state[0], self.now())

    def resume(self) -> None:
        with self._lock:
            self._depth -= 1
            if not self._depth:
                self._state = (time.perf_counter() - self.now(), None)


class Callers:
    """Those who want missing kernels compiled in a helper: each running search, and a window for all its life."""

    def __init__(self) -> None:
        self._watchers: list[Callable[[], bool]] = []

    @property
    def want_helper(self) -> bool:
        return bool(self._watchers)

    def keep_waiting(self) -> bool:
        return all(going() for going in list(self._watchers))

    @contextmanager
    def watching(self, going: Callable[[], bool] = lambda: True) -> Iterator[None]:
        """Polls `going` while a helper compiles. Once it is false, the rest of the block is skipped."""
        self._watchers.append(going)
        try:
            with suppress(CompilationStopped):
                yield
        finally:
            self._watchers.remove(going)


clock = Clock()
callers = Callers()
