"""Gets a method's kernels ready before a run, without holding up the caller."""

import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from selmaint_engine.model import RandomDuration
from selmaint_engine.solvers.core.methods import Method
from selmaint_engine.solvers.core.result import Progress
from selmaint_engine.solvers.core.warmup import warm_up
from selmaint_engine.solvers.jit.cache import marker
from selmaint_engine.studies import StudyModel

_COMPILING = "Compiling the solver for this computer. This happens once, and takes up to half a minute."
_loaded: set[tuple[str, str]] = set()


def prepare(
    model: StudyModel,
    method: Method,
    on_progress: Callable[[Progress], None] | None,
    should_stop: Callable[[], bool] | None,
) -> bool:
    """Loads all that a run needs, so that its clock measures the search alone. Returns False if it was stopped."""

    def going(message: str) -> bool:
        if on_progress:
            on_progress(Progress(message))
        return not (should_stop and should_stop())

    if (key := (model.kind.name, method.name)) not in _loaded:
        if not marker(*key).exists() and not _compile_elsewhere(*key, lambda: going(_COMPILING)):
            return False
        if not going("Loading the solver"):
            return False
        method.load()
        if not going("Loading the solver"):
            return False
        warm_up(*key)
        _loaded.add(key)
    times = [time for mission in model.study.missions for time in (mission.duration, mission.break_before)]
    has_random_times = model.study.work_time_scale or any(isinstance(time, RandomDuration) for time in times)
    if has_random_times or "confidence" in model.rules:
        import scipy.stats  # noqa: F401
    return True


def _compile_elsewhere(kind: str, method: str, going: Callable[[], bool]) -> bool:
    """numba's compiler is Python, and would starve a window's thread. If this fails, the caller compiles instead."""
    entry = ["--compile-kernels"] if getattr(sys, "frozen", False) else ["-m", "selmaint_engine.solvers.core.warmup"]
    paths = [str(Path(__file__).resolve().parents[3]), os.environ.get("PYTHONPATH", "")]
    try:
        helper = subprocess.Popen(
            [sys.executable, *entry, kind, method],
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, paths)), "PYTHONSAFEPATH": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError:
        return True
    try:
        while going():
            try:
                helper.wait(0.1)
            except subprocess.TimeoutExpired:
                continue
            return True
        return False
    finally:
        helper.kill()
        helper.wait()
