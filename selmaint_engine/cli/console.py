"""The terminal: results on standard output, and messages, the progress bar and Ctrl-C beside them."""

import re
import shutil
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from selmaint_engine.model import Problem

_BAR_CELLS = 20


def _safe(text: str) -> str:
    """A name from a file must not be able to steer the terminal."""
    return re.sub("[\0-\x09\x0b-\x1f\x7f-\x9f]", "?", text)


def show(text: str) -> None:
    print(_safe(text))


def tell(text: str) -> None:
    print(_safe(text), file=sys.stderr)


def tell_problems(problems: Iterable[Problem]) -> None:
    for problem in problems:
        tell(f"{problem.severity}: {problem}")


class ProgressBar:
    """One line that is redrawn on a terminal and gone afterwards. A log hears only of waits of unknown length."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._drawn = 0
        self._told = False

    def __enter__(self) -> "ProgressBar":
        return self

    def __exit__(self, *exception: object) -> None:
        self.clear()

    def update(self, fraction: float | None, message: str) -> None:
        if not self._terminal:
            if fraction is None and not self._told:
                tell(message)
            self._told = fraction is None
            return
        if fraction is not None:
            filled = round(_BAR_CELLS * (share := min(max(fraction, 0), 1)))
            message = f"[{'#' * filled:-<{_BAR_CELLS}}] {share:4.0%}  {message}"
        line = _safe(message).replace("\n", " ")[: shutil.get_terminal_size().columns - 1]
        print("\r" + line.ljust(self._drawn), end="", file=sys.stderr, flush=True)
        self._drawn = len(line)

    def clear(self) -> None:
        if self._drawn:
            print("\r" + " " * self._drawn + "\r", end="", file=sys.stderr, flush=True)
        self._drawn = 0


@contextmanager
def stop_on_interrupt() -> Iterator[Callable[[], bool]]:
    """Yields `should_stop`, which the first Ctrl-C makes true. A second one interrupts as usual."""
    pressed = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield pressed.is_set
        return

    def on_interrupt(*details: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield pressed.is_set
    finally:
        signal.signal(signal.SIGINT, before)
