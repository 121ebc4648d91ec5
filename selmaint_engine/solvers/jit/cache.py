"""Where compiled kernels are kept, and for how long. This module does not import numba."""

import atexit
import hashlib
import os
import platform
import shutil
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

import platformdirs

# Several versions of SelMaint may share the cache, so files are deleted for being unused, not for being another's.
UNUSED_SECONDS = 60 * 24 * 3600.0

# The simulator's kernels are compiled ahead as those of a kind of study are, under this name.
SIMULATOR = "simulator"

_ENGINE = Path(__file__).resolve().parents[2]
# The stand-alone build has every kernel compiled, in this folder.
SHIPPED = _ENGINE / "kernels"


def _usual_folder() -> Path:
    root = Path(os.environ.get("SELMAINT_CACHE") or platformdirs.user_cache_path("SelMaint", appauthor=False))
    return root / "kernels"


@cache
def cache_folder() -> Path:
    """The user's folder of compiled kernels, or a temporary one if that cannot be written."""
    folder = _usual_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        temporary = tempfile.mkdtemp(prefix="selmaint-")
        atexit.register(shutil.rmtree, temporary, ignore_errors=True)
        folder = Path(temporary, "kernels")
        folder.mkdir()
    return folder


def is_temporary() -> bool:
    """Whether the compiled kernels will be lost when this process ends."""
    return cache_folder() != _usual_folder()


def shipped_or(file: Path) -> Path:
    """The stand-alone build's own copy of a file of the cache, if it has one."""
    shipped = SHIPPED / file.name
    return shipped if shipped.exists() else file


def digest(*parts: str | bytes) -> str:
    """A short name for the given contents."""
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return hashed.hexdigest()[:20]


@cache
def toolchain() -> str:
    """The versions of Python and numba, and the family of the processor."""
    try:
        numba = metadata.version("numba")
    except metadata.PackageNotFoundError:  # A frozen build may carry no metadata.
        numba = ""
    return f"{sys.version} {numba} {platform.machine()}{os.environ.get('NUMBA_CPU_NAME', '')}"


@cache
def _all_kernels(package: str) -> str:
    sources = sorted([*(_ENGINE / package).rglob("*_kernel.py"), _ENGINE / "solvers" / "jit" / "decorators.py"])
    return digest(toolchain(), *(source.read_bytes() for source in sources))


def marker(kind: str, method: str, sample: str) -> Path:
    """The file that says that the kernels which a method runs on a sample plant are in the cache."""
    kernels = _all_kernels("analysis" if kind == SIMULATOR else "solvers")
    return cache_folder() / f"{kind}-{method}-{sample}-{kernels}.ready"


def delete_unused(folder: Path) -> None:
    """Deletes the files that have not been used lately, and the idle caches of earlier releases beside `folder`."""
    oldest = time.time() - UNUSED_SECONDS
    for file in folder.glob("*"):
        with suppress(OSError):
            if file.stat().st_mtime < oldest:
                file.unlink()
    for earlier in folder.parent.glob("kernels-" + "[0-9a-f]" * 12):
        with suppress(OSError):
            if all(path.stat().st_mtime < oldest for path in [earlier, *earlier.iterdir()]):
                shutil.rmtree(earlier)
