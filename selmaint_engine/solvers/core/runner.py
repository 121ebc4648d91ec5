"""Runs a method on a search. In haste, an interim search takes its place for as long as it is being compiled."""

import time

from selmaint_engine.solvers.core.background import Compilation, background
from selmaint_engine.solvers.core.methods import INTERIM, Method
from selmaint_engine.solvers.core.preparation import compiling_elsewhere
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.core.warmup import samples_for

# The compiler would slow the first plan down, so it starts once there is one, or after this many seconds.
_HEAD_START = 2.0
# With fewer seconds left than this, loading the kernels would take longer than they could be used.
_WORTH_JOINING = 2.0
_POLL_SECONDS = 0.1


def run_method(search: Search, method: Method) -> None:
    wanted = Compilation(search.model.kind.name, method)
    samples = samples_for(search.model)
    if search.haste is not None and method.has_kernels and wanted.missing(samples):
        search.haste.went_without = True
        _run_interim(search, wanted, samples)
        if not search.running():
            return
        search.haste.was_joined = True
    with compiling_elsewhere(search):
        method.load().run(search)


def _run_interim(search: Search, wanted: Compilation, samples: list[str]) -> None:
    """Returns when the search is over, or the kernels can join it."""
    next_poll = 0.0
    is_ready = False

    def can_join() -> bool:
        nonlocal next_poll, is_ready
        if search.seconds >= next_poll and (search.best is not None or search.seconds >= _HEAD_START):
            next_poll = search.seconds + _POLL_SECONDS
            is_ready = is_ready or (background.urge(wanted, samples) and search.seconds_left >= _WORTH_JOINING)
        return is_ready

    search.message = "Searching, while the faster solvers are compiled"
    search.makes_way = can_join
    with background.awaiting(wanted):
        try:
            INTERIM.load().run(search)
            while search.running():
                time.sleep(_POLL_SECONDS / 4)
        finally:
            search.makes_way = None
            # However short this search was, the next should find the kernels further on.
            background.urge(wanted, samples)
    search.message = "Searching"
    search.moves = 0
