"""Compiles every method ahead of need, in helper processes of low priority. A window drives it from a timer."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from selmaint_engine.solvers.core.methods import Method, every_method
from selmaint_engine.solvers.core.warmup import SAMPLES
from selmaint_engine.solvers.jit.cache import SIMULATOR, cache_folder, is_temporary, marker, shipped_or
from selmaint_engine.solvers.jit.helper_process import HelperProcess, is_at_work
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

    @property
    def sign(self) -> Path:
        """The file by which a helper that has outlived its parent says that it is still at work on this family."""
        return cache_folder() / f"{self.family}.at-work"

    def missing(self, samples: Sequence[str] = SAMPLES) -> list[str]:
        return [sample for sample in samples if not shipped_or(marker(self.kind, self.method.key, sample)).exists()]

    def arguments(self, samples: Sequence[str] = SAMPLES) -> list[str]:
        """What a helper process must be given."""
        return [self.kind, self.method.key, *self.missing(samples)]


# The simulator serves every kind of study. Its turn comes after the default methods.
SIMULATOR_KERNELS = Compilation(SIMULATOR, Method("auto", "Simulator", "", SIMULATOR))


class _Running(NamedTuple):
    compilation: Compilation
    helper: HelperProcess
    is_low_priority: bool

    def hurry(self) -> None:
        """Only a helper of low priority gives up when it is starved, since no other could do better."""
        self.helper.tell("hurry" if self.is_low_priority else "work")


class Background:
    """`tend` and `close` are for the window's thread, and `wait_for` and `urge` for a search's."""

    def __init__(self, *, low_priority: bool = True) -> None:
        self._low_priority = low_priority
        self._lock = threading.Lock()
        self._running: dict[str, _Running] = {}
        # One that fails is not started again. A search that needs it will try for itself.
        self._started: set[Compilation] = set()
        self._urged: set[Compilation] = set()
        self._awaited: list[str] = []

    def tend(self, first_kinds: Sequence[str] = (), *, is_busy: bool = False) -> bool:
        """Lets the most urgent helpers work and pauses the rest. Returns whether anything is left to compile.

        While the caller `is_busy`, only a helper that a search is waiting for may work.
        """
        with self._lock:
            self._forget_ended()
            queue = self._queue(first_kinds)
            room = 0 if is_busy or self._awaited else min(_MOST_AT_ONCE, os.cpu_count() or 1)
            chosen = list(queue)[:room]
            for family in chosen:
                if family not in self._running:
                    self._started.add(queue[family])
                    helper = HelperProcess(queue[family].arguments(), low_priority=self._low_priority)
                    self._running[family] = _Running(queue[family], helper, self._low_priority)
            for family, running in self._running.items():
                if family in self._awaited:
                    running.hurry()
                else:
                    running.helper.tell("work" if family in chosen else "pause")
            return bool(queue)

    def _forget_ended(self) -> None:
        for family, running in list(self._running.items()):
            if running.helper.has_ended:
                self._running.pop(family).helper.end()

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
            running.hurry()
        try:
            running.helper.wait(lambda: bool(running.compilation.missing(samples)) and going())
        finally:
            with self._lock:
                self._awaited.remove(wanted.family)
                running.helper.tell("pause")
                if running.helper.has_ended:  # It may have given up for want of a core, with samples left to do.
                    self._started.discard(running.compilation)

    @contextmanager
    def awaiting(self, wanted: Compilation) -> Iterator[None]:
        """Within this, `tend` lets only the helper of these kernels work."""
        with self._lock:
            self._awaited.append(wanted.family)
        try:
            yield
        finally:
            with self._lock:
                self._awaited.remove(wanted.family)

    def urge(self, wanted: Compilation, samples: Sequence[str]) -> bool:
        """Sees to it that a helper is at work on some kernels. Returns True once there is none to wait for."""
        with self._lock:
            self._forget_ended()
            if not wanted.missing(samples):
                return True
            if wanted.family not in self._running and not is_at_work(wanted.sign):
                if wanted in self._urged:  # That helper has failed, so the search must try for itself.
                    return True
                self._urged.add(wanted)
                self._running[wanted.family] = _Running(wanted, HelperProcess(wanted.arguments()), False)
            if wanted.family in self._running:
                self._running[wanted.family].hurry()
            return False

    def leave_to_finish(self) -> None:
        """Lets the helpers outlive this process, which may be too short-lived ever to see a kernel finished."""
        with self._lock:
            if not is_temporary():
                for running in self._running.values():
                    running.helper.release(running.compilation.sign)
                self._running.clear()

    def close(self) -> None:
        """Ends every helper."""
        with self._lock:
            for running in self._running.values():
                running.helper.end()
            self._running.clear()
            self._started.clear()
            self._urged.clear()


background = Background()


def compile_everything() -> None:
    """Returns once every method is compiled. The launcher and the stand-alone build run this."""
    with closing(Background(low_priority=False)) as compiling:
        while compiling.tend():
            time.sleep(_TEND_SECONDS)
