"""The decorators that compile kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from selmaint_engine.solvers.jit.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime a function cannot allocate, but neither does it count references. Those counts are atomic,
# and threads that share their input arrays would spend most of their time contending for them.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_njit: Any = numba.njit

# numba compiles a helper anew for each literal that it is passed. `whole(0)` is an ordinary integer to it.
whole = cast(Callable[[int], int], np.int64)


def kernel(function: Function) -> Function:
    """A function that Python calls. numba picks the cache's folder now, so other users of it keep their own."""
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder())
    try:
        return cast(Function, _njit(cache=True, **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = before


def helper(function: Function) -> Function:
    """A function that only kernels call."""
    return cast(Function, _njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A helper in a hot loop, where passing tuples of arrays would cost more than its work."""
    return cast(Function, _njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))
