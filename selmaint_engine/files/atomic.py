"""Writing a file so that a failure leaves the old one whole."""

import errno
import os
import re
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from selmaint_engine.model import InputError

if sys.platform != "win32":
    import fcntl

PathLike = str | os.PathLike[str]

FULL_DISK_CODES = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)

_TEMPORARY_NAME = re.compile(r"\.~[0-9a-f]{12}\.\w+")
# A writer locks its file before it writes to it. So a file that is empty and younger than this may not be locked yet.
_SECONDS_TO_LOCK = 60.0

_FULL = "The disk is full. Free some space, or save on another disk."
_LOCKED = (
    "It is open in another program such as Excel, or it or its folder is read-only. Close it, or save somewhere else."
)
_CAUSES = {
    **dict.fromkeys(FULL_DISK_CODES, _FULL),
    errno.EACCES: _LOCKED,
    errno.EPERM: _LOCKED,
    errno.EBUSY: _LOCKED,
    errno.EROFS: "The disk is read-only. Save somewhere else.",
    errno.ENOENT: "Its folder does not exist. Create the folder, or choose another.",
    errno.ENOTDIR: "Its folder does not exist. Create the folder, or choose another.",
    errno.EISDIR: "A folder has that name. Choose another name.",
}


def write_whole(path: PathLike, contents: bytes) -> None:
    """Writes a hidden file, which then takes `path`'s place. Raises InputError if the operating system refuses."""
    with _temporary_beside(path) as (file, target):
        file.write(contents)
        file.flush()
        os.fsync(file.fileno())
        if target.exists():
            with suppress(OSError):  # Some network shares have no modes.
                shutil.copymode(target, file.name)
        if sys.platform == "win32":  # Windows cannot rename an open file.
            file.close()
        os.replace(file.name, target)


def check_writable(path: PathLike) -> None:
    """Raises the InputError that a write would, so that a long computation need not end in one."""
    with _temporary_beside(path):
        pass


@contextmanager
def _temporary_beside(path: PathLike) -> Iterator[tuple[BinaryIO, Path]]:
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
        _delete_leftovers(target.parent)
        with temporary.open("xb") as file:
            with suppress(OSError):  # Some network shares have no locks.
                _lock(file)
            yield file, target
    except OSError as error:
        cause = _CAUSES.get(error.errno or 0) or f"{error.strerror or error}. Save somewhere else."
        raise InputError(f'"{os.fspath(path)}" could not be written, and nothing was changed. {cause}') from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def _lock(file: BinaryIO) -> None:
    """Raises OSError if another has the lock. Windows needs none, since it does not delete a file that is open."""
    if sys.platform != "win32":
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _delete_leftovers(folder: Path) -> None:
    """Deletes the hidden files of saves that were killed. A lock ends with its process, so theirs are not locked."""
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if _TEMPORARY_NAME.fullmatch(entry.name) and entry.is_file(follow_symlinks=False):
                with suppress(OSError):
                    status = entry.stat()
                    if status.st_size or status.st_mtime < time.time() - _SECONDS_TO_LOCK:
                        with open(entry, "rb+") as file:
                            _lock(file)
                        os.unlink(entry)
