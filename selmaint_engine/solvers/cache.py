"""Where compiled kernels are kept, and filling that cache without holding up the caller."""

import hashlib
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from importlib import metadata
from pathlib import Path

import platformdirs

from selmaint_engine.model import RandomDuration
from selmaint_engine.solvers.methods import Method
from selmaint_engine.solvers.result import Progress
from selmaint_engine.studies import StudyModel

_COMPILING = "Compiling the solver for this computer. This happens once, and takes up to half a minute."
_loaded: set[tuple[str, str]] = set()


@cache
def cache_folder() -> Path:
    """A folder of the user's for exactly these kernels, as numba's own check misses edits to a called file."""
    here = Path(__file__).resolve().parent
    digest = hashlib.sha256(f"{here} {sys.version} {platform.node()} {_numba_version()}".encode())
    for source in sorted((here / "kernels").glob("*.py")):
        digest.update(source.read_bytes() + str(source.stat().st_mtime).encode())
    root = Path(os.environ.get("SELMAINT_CACHE") or platformdirs.user_cache_path("SelMaint", appauthor=False))
    folder = root / f"kernels-{digest.hexdigest()[:12]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="selmaint-"))
    return folder


def _numba_version() -> str:
    try:
        return metadata.version("numba")
    except metadata.PackageNotFoundError:  # A frozen build carries no metadata, and its numba never changes.
        return ""


def marker(kind: str, method: str) -> Path:
    """The file that says a method's kernels are in the cache."""
    return cache_folder() / f"{kind}-{method}.ready"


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

    if (key := (model.kind, method.name)) not in _loaded:
        if not marker(*key).exists() and not _compile_elsewhere(*key, lambda: going(_COMPILING)):
            return False
        if not going("Loading the solver"):
            return False
        method.load()
        if not going("Loading the solver"):
            return False
        from selmaint_engine.solvers.warmup import warm_up

        warm_up(*key)
        _loaded.add(key)
    times = [time for mission in model.study.missions for time in (mission.duration, mission.break_before)]
    if model.study.work_time_scale or any(isinstance(time, RandomDuration) for time in times):
        import scipy.stats  # noqa: F401
    return True


def _compile_elsewhere(kind: str, method: str, going: Callable[[], bool]) -> bool:
    """numba's compiler is Python, and would starve a window's thread. If this fails, the caller compiles instead."""
    entry = ["--compile-kernels"] if getattr(sys, "frozen", False) else ["-m", "selmaint_engine.solvers.warmup"]
    paths = [str(Path(__file__).resolve().parents[2]), os.environ.get("PYTHONPATH", "")]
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
