"""How a long analysis reports and is stopped. One that is stopped returns what it has so far."""

import os
from collections.abc import Callable

# Takes the share that is done, or None if that is unknown, and what is going on.
OnProgress = Callable[[float | None, str], None]
ShouldStop = Callable[[], bool]


def quiet(fraction: float | None, message: str) -> None:
    """Takes no notice of progress."""


def never() -> bool:
    return False


def cores() -> int:
    """The cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
