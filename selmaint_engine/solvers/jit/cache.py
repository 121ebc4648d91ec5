"""Where compiled kernels are kept."""

import hashlib
import os
import platform
import sys
import tempfile
from functools import cache
from importlib import metadata
from pathlib import Path

import platformdirs


@cache
def cache_folder() -> Path:
    """A folder of the user's for exactly these kernels, as numba's own check misses edits to a called file."""
    here = Path(__file__).resolve().parents[1]
    digest = hashlib.sha256(f"{here} {sys.version} {platform.node()} {_numba_version()}".encode())
    for source in sorted([*here.rglob("*_kernel.py"), here / "jit" / "decorators.py"]):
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
