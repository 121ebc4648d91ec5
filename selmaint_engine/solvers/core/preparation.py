"""Gets a method's kernels ready before a run, without holding up the caller."""

import os
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack, suppress

from selmaint_engine.model import RandomDuration
from selmaint_engine.solvers.core.background import Compilation, background
from selmaint_engine.solvers.core.methods import Method
from selmaint_engine.solvers.core.result import Progress
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.core.warmup import load_kernels, samples_for
from selmaint_engine.solvers.jit.cache import marker
from selmaint_engine.solvers.jit.helper_process import HelperProcess, run_helper
from selmaint_engine.solvers.jit.waiting import callers
from selmaint_engine.studies import StudyModel

_COMPILING = "Compiling the solver for this computer. This happens once, and takes up to a minute."
_LOADING = "Loading the solver"

_loaded: set[Compilation] = set()


def is_compiled(model: StudyModel, method: Method) -> bool:
    return not Compilation(model.kind.name, method).missing(samples_for(model))


def prepare(
    model: StudyModel,
    method: Method,
    on_progress: Callable[[Progress], None] | None,
    should_stop: Callable[[], bool] | None,
) -> bool:
    """Loads all that a run needs, so that its clock measures the search alone. Returns False if it was stopped."""

    def going(message: str = _COMPILING) -> bool:
        if on_progress:
            on_progress(Progress(message))
        return not (should_stop and should_stop())

    wanted = Compilation(model.kind.name, method)
    samples = samples_for(model)
    if wanted.missing(samples):
        _compile(wanted, samples, going)
    if wanted.missing(samples) and not going():
        return False
    for sample in samples:
        with suppress(OSError):  # This keeps the marker from being deleted as unused, and a failed helper from a rerun.
            marker(wanted.kind, method.key, sample).touch()
    if wanted not in _loaded and going(_LOADING):
        method.load()
        if going(_LOADING):
            with callers.watching(going):
                load_kernels(wanted.kind, method)
                _loaded.add(wanted)
    times = [time for mission in model.study.missions for time in (mission.duration, mission.break_before)]
    has_random_times = model.study.work_time_scale or any(isinstance(time, RandomDuration) for time in times)
    if has_random_times or "confidence" in model.rules:
        import scipy.stats  # noqa: F401
    return wanted in _loaded


def _compile(wanted: Compilation, samples: Sequence[str], going: Callable[[], bool]) -> None:
    """Waits for a helper. Someone is waiting in turn, so a second core compiles the proofs meanwhile."""
    with ExitStack() as stack:
        if wanted.method.compiles_proofs_apart and (os.cpu_count() or 1) > 1:
            stack.callback(HelperProcess(["--proofs", wanted.kind, wanted.method.name]).end)
        background.wait_for(wanted, samples, going)
        if wanted.missing(samples) and going():
            run_helper(wanted.arguments(samples), going)


def compiling_elsewhere(search: Search) -> AbstractContextManager[None]:
    """Within this, a helper compiles any kernel that the warm-up missed. A stop meanwhile ends the block."""

    def going() -> bool:
        if search.on_progress:
            search.on_progress(Progress(_COMPILING, search.seconds, None, search.best, search.objective))
        return not search.stopped()

    return callers.watching(going)
