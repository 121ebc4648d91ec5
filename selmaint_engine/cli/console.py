"""The terminal: results on standard output, and messages, the progress bar and Ctrl-C beside them."""

import io
import multiprocessing
import os
import re
import shutil
import signal
import socket
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from selmaint_engine.model import Problem

INTERRUPTED = 130

_BAR_CELLS = 20
# After a second Ctrl-C the program has this long to unwind by itself.
_GRACE_SECONDS = 0.7


def set_encodings() -> None:
    """Pipes and files get UTF-8, whatever the code page. A terminal keeps its own, and gets escapes for the rest."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")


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


class _Interrupts:
    """Counts the presses of Ctrl-C.

    Python runs a signal's handler only between its own instructions, so presses during one long call into a library
    merge into one. Each press also writes a byte to a socket at once, and `listen` reads those in another thread.
    """

    def __init__(self) -> None:
        self.first = threading.Event()
        self.second = threading.Event()
        self.ended = threading.Event()
        self._handled = False

    def handle(self, *details: object) -> None:
        self.first.set()
        if self._handled or self.second.is_set():
            raise KeyboardInterrupt
        self._handled = True

    def listen(self, receiver: socket.socket) -> None:
        presses = 0
        while presses < 2:
            if not (received := receiver.recv(1)):
                return
            if received[0] == signal.SIGINT:
                presses += 1
                self.first.set()
        self.second.set()
        if not self.ended.wait(_GRACE_SECONDS):
            for child in multiprocessing.active_children():
                child.kill()
            os._exit(INTERRUPTED)


@contextmanager
def stop_on_interrupt() -> Iterator[Callable[[], bool]]:
    """Yields `should_stop`, which the first Ctrl-C makes true. A second one ends the program within a second."""
    interrupts = _Interrupts()
    if threading.current_thread() is not threading.main_thread():
        yield interrupts.first.is_set
        return
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    listener = threading.Thread(target=interrupts.listen, args=(receiver,), daemon=True)
    listener.start()
    usual_wakeup = signal.set_wakeup_fd(sender.fileno())
    usual_handler = signal.signal(signal.SIGINT, interrupts.handle)
    try:
        yield interrupts.first.is_set
    finally:
        interrupts.ended.set()
        signal.signal(signal.SIGINT, usual_handler)
        signal.set_wakeup_fd(usual_wakeup)
        sender.shutdown(socket.SHUT_WR)
        listener.join()
        sender.close()
        receiver.close()
    if interrupts.second.is_set():
        raise KeyboardInterrupt
