"""All changes to Python's garbage collector and switch interval, each with its reason.

Python collects at any allocation, on any thread, and a collection may destroy widgets. That deadlocks if Qt is holding
its lock on connections, and crashes off the window's thread. So only the event loop collects.
"""

import gc
import sys

from PySide6.QtCore import QCoreApplication, QTimer

# A repaint calls into Python hundreds of times, and each call may wait this long for a job to yield the GIL.
# Python's default of 5 ms makes the repaint of a table take twice as long, or much longer.
_SWITCH_SECONDS = 1e-4
# A job that imports this many modules has loaded a library, whose objects are worth freezing.
_MANY_MODULES = 100
# A job that leaves this many more blocks of memory has a large result, such as a plan of 10,000 jobs. To collect it
# would take up to 300 ms and find nothing, so the result is frozen instead.
_MANY_BLOCKS = 100_000
# A frozen object is still freed when it is dropped, unless it is part of a cycle. To free those too, everything is
# collected when the user turns to another program, or else after this many freezes.
_MOST_FREEZES = 20
_COLLECTION_MS = 200
# As in Python's own rule, a full collection needs this many young ones before it, and this much growth of memory.
_YOUNG_COLLECTIONS = 10
_GROWTH = 1.25


def freeze_libraries() -> None:
    """Leaves all present objects out of later collections.

    What imports create lives for ever, and scanning it makes each full collection take 100 to 200 ms.
    """
    gc.freeze()


class _Interpreter:
    """Collects garbage between events, and keeps the window responsive while any runner has a job."""

    def __init__(self) -> None:
        self._jobs = 0
        self._frozen_modules = 0
        self._frozen_blocks = 0
        self._freezes = 0
        self._usual_interval = sys.getswitchinterval()
        self._blocks_kept = 0
        self._young_collections = 0
        self._timer: QTimer | None = None

    def collect_between_events(self) -> None:
        """Takes the collection over from Python, for the rest of the process."""
        gc.disable()
        if self._timer is None:
            self._blocks_kept = sys.getallocatedblocks()
            self._timer = QTimer(QCoreApplication.instance(), interval=_COLLECTION_MS)
            self._timer.timeout.connect(self._collect_what_is_due)
            self._timer.start()

    def collect_young(self) -> None:
        """Collects only recent objects, which is quick. Too many for that are a large result, and are frozen."""
        if gc.get_count()[0] > _MANY_BLOCKS:
            self._freezes += 1
            self._freeze()
        else:
            # Only generations 0 and 2 mean the same in every Python. The first releases of 3.14 have an incremental
            # collector, for which 1 asks for a step that may do nothing.
            gc.collect(0)
            self._young_collections += 1

    def _collect_what_is_due(self) -> None:
        if gc.get_count()[0] > gc.get_threshold()[0]:
            self.collect_young()
        # A full collection can take 100 ms or more, which a running job's plots would show.
        may_collect_all = self._young_collections > _YOUNG_COLLECTIONS and not self._jobs
        if may_collect_all and sys.getallocatedblocks() > _GROWTH * self._blocks_kept:
            gc.collect()
            self._young_collections = 0
            self._blocks_kept = sys.getallocatedblocks()

    def job_starts(self) -> None:
        if not self._jobs:
            self._usual_interval = sys.getswitchinterval()
            self._frozen_blocks = min(self._frozen_blocks, sys.getallocatedblocks())
        self._jobs += 1
        sys.setswitchinterval(_SWITCH_SECONDS)

    def job_ended(self) -> None:
        self._jobs -= 1
        if self._jobs:
            return
        sys.setswitchinterval(self._usual_interval)
        loaded_a_library = len(sys.modules) > self._frozen_modules + _MANY_MODULES
        if loaded_a_library or sys.getallocatedblocks() > self._frozen_blocks + _MANY_BLOCKS:
            self._freezes += 1
            self.collect_young()
            self._freeze()
        if self._freezes > _MOST_FREEZES:
            self.collect_frozen()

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
        self._blocks_kept = self._frozen_blocks
        self._young_collections = 0
        gc.freeze()


interpreter = _Interpreter()
