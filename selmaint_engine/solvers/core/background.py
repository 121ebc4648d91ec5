"""Compiles every method ahead of need, in helper processes of low priority. A window drives it from a timer."""

import os
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import NamedTuple

from selmaint_engine.solvers.core.methods import Method, every_method
from selmaint_engine.solvers.core.warmup import SAMPLES
from selmaint_engine.solvers.jit.cache import SIMULATOR, marker
from selmaint_engine.solvers.jit.helper_process import HelperProcess
from selmaint_engine.studies import KINDS

# Each helper takes a few hundred megabytes, and two get through the default solvers in time.
_MOST_AT_ONCE = 2
_TEND_SECONDS = 0.1


class Compilation(NamedTuple):
    """The kernels of one method for one kind of study."""

    kind: str
    method: Method

    @property
    def family(self) -> str:
        """Methods of one family share most of their kernels, so compiling two at once would do the work twice."""
        return self.method.module.partition(".")[0] if self.method.name == "auto" else self.method.module

    def missing(self, samples: Sequence[str] = SAMPLES) -> list[str]:
        return [sample for sample in samples if not marker(self.kind, self.method.key, sample).exists()]

    def arguments(self, samples: Sequence[str] = SAMPLES) -> list[str]:
        """What a helper process must be given."""
        return [self.kind, self.method.key, *self.missing(samples)]


# The simulator serves every kind of study. Its turn comes after the default methods.
SIMULATOR_KERNELS = Compilation(SIMULATOR, Method("auto", "Simulator", "", SIMULATOR))


class _Running(NamedTuple):
    compilation: Compilation
    helper: HelperProcess


class Background:
    """`tend` and `close` are for the window's thread, and `wait_for` is for a search's."""

    def __init__(self, *, low_priority: bool = True) -> None:
        self._low_priority = low_priority
        self._lock = threading.Lock()
        self._running: dict[str, _Running] = {}
        # One that fails is not started again. A search that needs it will try for itself.
        self._started: set[Compilation] = set()
        self._awaited: list[str] = []

    def tend(self, first_kinds: Sequence[str] = (), *, is_busy: bool = False) -> bool:
        """Lets the most urgent helpers work and pauses the rest. Returns whether anything is left to compile.

        While the caller `is_busy`, only a helper that a search is waiting for may work.
        """
        with self._lock:
            for family, running in list(self._running.items()):
                if running.helper.has_ended:
                    self._running.pop(family).helper.end()
            queue = self._queue(first_kinds)
            room = 0 if is_busy or self._awaited else min(_MOST_AT_ONCE, os.cpu_count() or 1)
            chosen = list(queue)[:room]
            for family in chosen:
                if family not in self._running:
                    self._started.add(queue[family])
                    helper = HelperProcess(queue[family].arguments(), low_priority=self._low_priority)
                    self._running[family] = _Running(queue[family], helper)
            for family, running in self._running.items():
                running.helper.tell("hurry" if family in self._awaited else "work" if family in chosen else "pause")
            return bool(queue)

    def _queue(self, first_kinds: Sequence[str]) -> dict[str, Compilation]:
        """Each family's next compilation, the most urgent first: defaults, then specialists, then the papers'."""
        kinds = dict.fromkeys([*first_kinds, *KINDS])
        everything = [Compilation(kind, method) for kind in kinds for method in every_method(kind)]
        everything.append(SIMULATOR_KERNELS)
        in_hand = {running.compilation for running in self._running.values()}
        queue: dict[str, Compilation] = {}
        for each in sorted(everything, key=lambda each: (each.method.name != "auto", bool(each.method.takes_over))):
            if each in in_hand or (each not in self._started and each.missing()):
                queue.setdefault(each.family, each)
        return queue

    def wait_for(self, wanted: Compilation, samples: Sequence[str], going: Callable[[], bool]) -> None:
        """If a helper is at work on the same kernels, waits for it as long as `going` is true."""
        with self._lock:
            if (running := self._running.get(wanted.family)) is None:
                return
            self._awaited.append(wanted.family)
            running.helper.tell("hurry")
        try:
            running.helper.wait(lambda: bool(running.compilation.missing(samples)) and going())
        finally:
            with self._lock:
                self._awaited.remove(wanted.family)
                running.helper.tell("pause")
                if running.helper.has_ended:  # It may have given up for want of a core, with samples left to do.
                    self._started.discard(running.compilation)

    def close(self) -> None:
        """Ends every helper."""
        with self._lock:
            for running in self._running.values():
                running.helper.end()
            self._running.clear()
            self._started.clear()


background = Background()


def compile_everything() -> None:
    """Returns once every method is compiled. The launcher runs this before the tests."""
    with closing(Background(low_priority=False)) as compiling:
        while compiling.tend():
            time.sleep(_TEND_SECONDS)


if __name__ == "__main__":
    compile_everything()
