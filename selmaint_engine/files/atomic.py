"""Writing a file so that a failure leaves the old one whole."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from selmaint_engine.model import InputError

PathLike = str | os.PathLike[str]

_FULL = "The disk is full. Free some space, or save on another disk."
_LOCKED = (
    "It is open in another program such as Excel, or it or its folder is read-only. Close it, or save somewhere else."
)
_CAUSES = {
    errno.ENOSPC: _FULL,
    errno.EFBIG: _FULL,
    errno.EDQUOT: _FULL,
    errno.EACCES: _LOCKED,
    errno.EPERM: _LOCKED,
    errno.EBUSY: _LOCKED,
    errno.EROFS: "The disk is read-only. Save somewhere else.",
    errno.ENOENT: "Its folder does not exist. Create the folder, or choose another.",
    errno.ENOTDIR: "Its folder does not exist. Create the folder, or choose another.",
    errno.EISDIR: "A folder has that name. Choose another name.",
}


@contextmanager
def atomic_write(path: PathLike) -> Iterator[Path]:
    """Yields the path of an empty temporary file with the same suffix, which takes `path`'s place on success.

    Close whatever writes to it before the block ends. Raises InputError if the operating system refuses.
    """
    with _temporary_beside(path) as (temporary, target):
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            with suppress(OSError):  # Some network shares have no modes.
                shutil.copymode(target, temporary)
        os.replace(temporary, target)


def check_writable(path: PathLike) -> None:
    """Raises the InputError that a write would, so that a long computation need not end in one."""
    with _temporary_beside(path):
        pass


@contextmanager
def _temporary_beside(path: PathLike) -> Iterator[tuple[Path, Path]]:
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".~{secrets.token_hex(6)}{target.suffix}"
    try:
        if target.is_dir():
            raise OSError(errno.EISDIR, "")
        if target.exists():
            if not target.is_file():
                raise OSError(0, "It is not an ordinary file")
            # Renaming would get round a read-only flag, which opening respects.
            target.open("rb+").close()
        temporary.touch(exist_ok=False)
        yield temporary, target
    except OSError as error:
        cause = _CAUSES.get(error.errno or 0) or f"{error.strerror or error}. Save somewhere else."
        raise InputError(f'"{os.fspath(path)}" could not be written, and nothing was changed. {cause}') from error
    finally:
        with suppress(OSError):
            temporary.unlink()
