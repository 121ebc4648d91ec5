"""`selmaint-cli`. Exit status: 0 done, 1 no feasible plan found, 2 bad input."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from typing import TextIO

from selmaint_engine.cli.arguments import make_parser
from selmaint_engine.cli.console import INTERRUPTED, set_encodings, tell, tell_problems
from selmaint_engine.model import InputError
from selmaint_engine.model.limits import OUT_OF_MEMORY


def _command(name: str) -> Callable[[Namespace], int]:
    """Imports only what this command needs, so that `--help` and `check` answer at once."""
    if name in ("check", "convert"):
        from selmaint_engine.cli import conversion

        return getattr(conversion, name)
    if name == "forecast":
        from selmaint_engine.cli.forecast import forecast

        return forecast
    if name == "stop":
        from selmaint_engine.cli.stop import stop

        return stop
    if name in ("approve", "close-out"):
        from selmaint_engine.cli import approval

        return approval.approve if name == "approve" else approval.close_out
    if name == "import":
        from selmaint_engine.cli.importing import import_records

        return import_records
    if name == "history":
        from selmaint_engine.cli.history import history

        return history
    from selmaint_engine.cli import analyses, plans

    return getattr(plans if name in ("solve", "evaluate") else analyses, name)


def main(arguments: Sequence[str] | None = None) -> int:
    set_encodings()
    options = make_parser().parse_args(arguments)
    try:
        status: int = _command(options.command)(options)
        sys.stdout.flush()
    except InputError as error:
        tell_problems(error.problems)
        return 2
    except KeyboardInterrupt:
        return INTERRUPTED
    except MemoryError:
        tell(f"error: {OUT_OF_MEMORY}")
        return 2
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        _discard(sys.stdout)
        return 0
    except OSError as error:
        from selmaint_engine.files.atomic import FULL_DISK_CODES

        if error.errno not in FULL_DISK_CODES:
            raise
        _discard(sys.stdout)
        try:
            tell("error: The output could not be written, since the disk is full. Free some space, and run this again.")
        except OSError:
            _discard(sys.stderr)
        return 2
    return status


def _discard(stream: TextIO) -> None:
    """Python would complain again when it flushes the stream on exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
