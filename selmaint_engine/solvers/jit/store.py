"""Stores and finds compiled kernels by their content. All use of numba's private cache API is in this module.

numba's own cache misses edits to a called file, depends on the install path, and keeps an index that two processes can
overwrite for each other. Here each compiled signature is one file, which is named by all that decides its code
and ends with a checksum.
"""

import ast
import importlib.util
import os
import pickle
import sys
import tempfile
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import compiler, event, serialize, sigutils, types
from numba.core.caching import NullCache

from selmaint_engine.solvers.jit.cache import cache_folder, delete_unused, digest, shipped_or, toolchain
from selmaint_engine.solvers.jit.helper_process import may_work, run_helper
from selmaint_engine.solvers.jit.waiting import CompilationStopped, callers, clock

_DECORATORS = "selmaint_engine.solvers.jit.decorators"


@cache
def source_of(module: str) -> bytes:
    """A module's text. It is read once, during the import, so that a later edit cannot lend its name to older code."""
    return Path(str(sys.modules[module].__file__)).read_bytes()


@cache
def _imported_kernels(module: str) -> frozenset[str]:
    names: set[str] = set()
    for statement in ast.parse(source_of(module)).body:
        if isinstance(statement, ast.Import):
            names.update(alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            written = "." * statement.level + (statement.module or "")
            origin = importlib.util.resolve_name(written, sys.modules[module].__package__)
            names.add(origin)
            names.update(f"{origin}.{alias.name}" for alias in statement.names)
    return frozenset(name for name in names if name.endswith("_kernel") and name in sys.modules)


def _constants(module: str) -> str:
    """The numbers and named tuples that a module can see. They are compiled in, wherever they were defined."""
    seen = []
    for name, value in sorted(vars(sys.modules[module]).items()):
        if isinstance(value, int | float):
            seen.append(f"{name}={value!r}")
        elif isinstance(value, type) and issubclass(value, tuple):
            seen.append(f"{name}={value.__module__}{getattr(value, '_fields', ())}")
    return " ".join(seen)


@cache
def module_digest(module: str) -> str:
    """Changes with the module, with the kernel modules that it imports at any depth, and with the decorators."""
    reached = {module, _DECORATORS}
    waiting = [module]
    while waiting:
        found = _imported_kernels(waiting.pop()) - reached
        reached |= found
        waiting.extend(found)
    return digest(*(digest(name, source_of(name), _constants(name)) for name in sorted(reached)))


def _described(argument: Any) -> str:
    """A numba type in full. Its own name leaves out the fields of a named tuple."""
    if not isinstance(argument, types.BaseTuple):
        return str(argument)
    named: Any = argument
    members = ", ".join(_described(member) for member in named)
    if isinstance(argument, types.BaseNamedTuple):
        return f"{named.instance_class.__module__}.{named.instance_class.__qualname__}{named.fields}({members})"
    return f"({members})"


@cache
def _tidy_once() -> None:
    delete_unused(cache_folder())


def _checksum(file: Path, pickled: bytes) -> bytes:
    """It covers the file's name too, since another kernel's sound code would be as fatal as damaged code."""
    return digest(file.name, pickled).encode()


def _read(file: Path) -> Any:
    """The stored kernel, or None if it is missing or damaged. numba would run damaged machine code, and crash."""
    try:
        pickled, _, checksum = file.read_bytes().rpartition(b"\n")
        return pickle.loads(pickled) if checksum == _checksum(file, pickled) else None
    except Exception:  # Unpickling imports modules, which can raise almost anything.
        return None


def _write(file: Path, pickled: bytes) -> None:
    unfinished = file.with_suffix(f".{uuid.uuid4().hex[:12]}.part")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        unfinished.write_bytes(pickled + b"\n" + _checksum(file, pickled))
        unfinished.replace(file)
    finally:
        unfinished.unlink(missing_ok=True)


def compile_request(request: Path) -> None:
    """In a helper process, compiles the kernel that its parent asks for."""
    module, name, signature = pickle.loads(request.read_bytes())
    getattr(importlib.import_module(module), name).compile(signature)


class KernelStore(NullCache):
    """The cache of one kernel. Any fault of the disk only means that the kernel is compiled again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._module = function.__module__
        self._name = function.__name__

    @property
    def cache_path(self) -> str:
        return str(cache_folder())

    def _file(self, signature: Any, codegen: Any) -> Path:
        arguments, _ = sigutils.normalize_signature(signature)
        processor = repr(codegen.magic_tuple())
        checks = f"{numba.__version__} {os.environ.get('NUMBA_BOUNDSCHECK')} {os.environ.get('NUMBA_OPT')}"
        key = digest(module_digest(self._module), toolchain(), processor, checks, *map(_described, arguments))
        return cache_folder() / f"{self._name}-{key}.nbc"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        file = self._file(sig, target_context.codegen())
        payload = _read(shipped_or(file)) or _read(file)
        if payload is None and callers.want_helper:
            self._compile_in_helper(sig)
            payload = _read(file)
        if payload is None:
            return None
        with suppress(OSError):
            os.utime(file)  # The file's time is that of its last use.
        return compiler.CompileResult._rebuild(target_context, *payload)

    def _compile_in_helper(self, signature: Any) -> None:
        with suppress(OSError), tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            request = Path(folder, "request")
            request.write_bytes(serialize.dumps((self._module, self._name, signature)))
            if not run_helper(["--kernel", str(request)], callers.keep_waiting):
                raise CompilationStopped

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # The code holds addresses that are valid in this process alone.
            return
        with suppress(OSError):
            _write(self._file(sig, cres.codegen), serialize.dumps(cres._reduce()))
        _tidy_once()


def attach_store(dispatcher: Any) -> None:
    """Gives a compiled function its cache. With NUMBA_DISABLE_JIT it is a plain function, and needs none."""
    if hasattr(dispatcher, "py_func"):
        dispatcher._cache = KernelStore(dispatcher.py_func)


class _OffTheClock(event.Listener):
    """Stops the searches' clock while numba holds its compiler lock, as it does to compile or load a kernel."""

    def on_start(self, _: Any) -> None:
        clock.pause()

    def on_end(self, _: Any) -> None:
        clock.resume()


class _Pausing(event.Listener):
    """Holds up the compiler of a paused helper."""

    def on_start(self, _: Any) -> None:
        may_work.wait()

    def on_end(self, _: Any) -> None:
        return


event.register("numba:compiler_lock", _OffTheClock())
event.register("numba:run_pass", _Pausing())
event.register("numba:llvm_lock", _Pausing())
