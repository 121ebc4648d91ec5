"""All changes to Python's garbage collector and switch interval, each with its reason.

Both decide how long the window's thread waits for the GIL, so Python's defaults would make the window stall.
"""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# A repaint calls into Python hundreds of times, and each call may wait this long for a job to yield the GIL.
# Python's default of 5 ms makes the repaint of a table take twice as long, or much longer.
_SWITCH_SECONDS = 1e-4
# A job that imports this many modules has loaded a library, whose objects are worth freezing.
_MANY_MODULES = 100
# A job that leaves this many more blocks of memory has a large result, such as a plan of 10,000 jobs. Python would
# answer with a full collection, which takes up to 300 ms and finds nothing, so the result is frozen instead.
_MANY_BLOCKS = 100_000
# A frozen object is still freed when it is dropped, unless it is part of a cycle. To free those too, everything is
# collected when the user turns to another program, or else after this many freezes.
_MOST_FREEZES = 20


@contextmanager
def paused() -> Iterator[None]:
    """Pauses collection during a large layout or paste, whose many tuples would set it off to no purpose."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def collect_young() -> None:
    """Collects only recent objects, which is quick. The window's thread calls this while a job runs."""
    gc.collect(1)


def freeze_libraries() -> None:
    """Leaves all present objects out of later collections.

    What imports create lives for ever, and scanning it makes each full collection take 100 to 200 ms.
    """
    gc.freeze()


class _Interpreter:
    """Keeps the window responsive while any runner has a job, and puts Python's settings back after the last."""

    def __init__(self) -> None:
        self._jobs = 0
        self._frozen_modules = 0
        self._frozen_blocks = 0
        self._freezes = 0
        self._usual_interval = sys.getswitchinterval()
        self._was_collecting = gc.isenabled()

    def job_starts(self) -> None:
        if not self._jobs:
            self._usual_interval = sys.getswitchinterval()
            self._was_collecting = gc.isenabled()
            self._frozen_blocks = min(self._frozen_blocks, sys.getallocatedblocks())
        self._jobs += 1
        sys.setswitchinterval(_SWITCH_SECONDS)
        # A collection in the job's thread would destroy widgets there, and a full one holds the GIL for 100 ms
        # or more. So until the job ends, only the window's thread collects, with `collect_young`.
        gc.disable()

    def job_ended(self) -> None:
        self._jobs -= 1
        if self._jobs:
            return
        sys.setswitchinterval(self._usual_interval)
        loaded_a_library = len(sys.modules) > self._frozen_modules + _MANY_MODULES
        if loaded_a_library or sys.getallocatedblocks() > self._frozen_blocks + _MANY_BLOCKS:
            self._freezes += 1
            collect_young()
            self._freeze()
        if self._freezes > _MOST_FREEZES:
            self.collect_frozen()
        if self._was_collecting:
            gc.enable()

    def collect_frozen(self) -> None:
        """Frees what was frozen and has since been dropped. This is slow, so call it when nobody is waiting."""
        if self._freezes and not self._jobs:
            self._freezes = 0
            gc.unfreeze()
            gc.collect()
            self._freeze()

    def _freeze(self) -> None:
        self._frozen_modules = len(sys.modules)
        self._frozen_blocks = sys.getallocatedblocks()
        gc.freeze()


interpreter = _Interpreter()
