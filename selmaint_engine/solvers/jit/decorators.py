"""The decorators that compile kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from selmaint_engine.solvers.jit.store import attach_store, source_of

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime a function cannot allocate, but neither does it count references. Those counts are atomic,
# and threads that share their input arrays would spend most of their time contending for them.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_njit: Any = numba.njit

# numba compiles a helper anew for each literal that it is passed. `whole(0)` is an ordinary integer to it.
whole = cast(Callable[[int], int], np.int64)


def _compiled(function: Function, **options: bool) -> Function:
    source_of(function.__module__)
    return cast(Function, _njit(**options, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """A function that Python calls. Its machine code is kept on disk."""
    dispatcher = _compiled(function)
    attach_store(dispatcher)
    return dispatcher


def helper(function: Function) -> Function:
    """A function that only kernels call."""
    return _compiled(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """A helper in a hot loop, where passing tuples of arrays would cost more than its work."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)
