"""The icon and the third-party notices of the stand-alone folder. The recipe calls these in the build's environment."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

NOTICES = "THIRD-PARTY-NOTICES.txt"

_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice|copyright", re.IGNORECASE)
_PREFACE = """\
This folder contains the software listed below, each under its own licence.

Qt and PySide6 are used, unmodified, under the GNU Lesser General Public License, version 3
(https://www.gnu.org/licenses/lgpl-3.0.html). They are separate shared libraries, which you may replace with your own
builds. Their source code is at https://code.qt.io, and the notices of the code that Qt itself contains are at
https://doc.qt.io/qt-6/licenses-used-in-qt.html.
"""


def write_icon(drawing: Path, folder: Path) -> Path:
    """The application's icon in this platform's format."""
    suffix, side = {"win32": ("ico", 256), "darwin": ("icns", 512)}.get(sys.platform, ("png", 256))
    image = QImage(side, side, QImage.Format.Format_ARGB32)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(str(drawing)).render(painter)
    if not image.save(str(path := folder / f"selmaint.{suffix}")):
        raise SystemExit(f"Qt could not write {path}.")
    return path


def write_notices(path: Path, binaries: Sequence[str]) -> None:
    """`binaries` are the shared libraries that the folder takes, some of them from the building system."""
    sections = [_python(), *map(_package, _libraries()), *_system_libraries(binaries)]
    contents = "".join(f"  {title}\n" for title, _ in sections)
    body = "".join(f"\n\n{'=' * 100}\n{title}\n{'=' * 100}\n\n{text.strip()}\n" for title, text in sections)
    path.write_text(f"{_PREFACE}\n{contents}{body}", encoding="utf-8")


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


def _python() -> tuple[str, str]:
    places = (Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix))
    texts = (_read(place / "LICENSE.txt") for place in places if (place / "LICENSE.txt").exists())
    return f"Python {sys.version.split()[0]}", next(texts, "See https://docs.python.org/3/license.html.")


def _libraries() -> list[metadata.Distribution]:
    """All that SelMaint needs, directly or not, and PyInstaller for its boot loader."""
    found = {"pyinstaller": metadata.distribution("pyinstaller")}
    waiting = [metadata.distribution("selmaint")]
    while waiting:
        for requirement in map(Requirement, waiting.pop().requires or ()):
            if requirement.marker is None or requirement.marker.evaluate({"extra": ""}):
                library = metadata.distribution(requirement.name)
                if found.setdefault(library.name.lower(), library) is library:
                    waiting.append(library)
    return [found[name] for name in sorted(found)]


def _package(library: metadata.Distribution) -> tuple[str, str]:
    fields = library.metadata
    stated = fields.get_all("License-Expression") or fields.get_all("License") or ["see below"]
    files = [
        Path(str(file.locate()))
        for file in library.files or ()
        if _LICENCE_FILE.search(str(file)) and file.suffix not in (".py", ".pyc", ".pyi")
    ]
    texts = dict.fromkeys(_read(file) for file in files if file.is_file())
    return f"{library.name} {library.version}", "\n\n".join([f"Licence: {stated[0]}", *texts])


def _system_libraries(binaries: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Debian keeps each package's notice, and the full texts of the common licences, in known places."""
    taken = [path for path in binaries if path.startswith(("/lib", "/usr/lib"))]
    if not taken:
        return
    if not shutil.which("dpkg-query"):
        yield "System libraries, under the licences of their packages", "\n".join(sorted(Path(p).name for p in taken))
        return
    patterns = [f"*/{Path(path).parent.name}/{Path(path).name}" for path in taken]
    owners = subprocess.run(["dpkg-query", "--search", *patterns], capture_output=True, text=True).stdout
    for package in sorted({line.split(":")[0] for line in owners.splitlines()}):
        if (notice := Path("/usr/share/doc", package, "copyright")).exists():
            yield package, _read(notice)
    for name in ("Apache-2.0", "GPL-2", "GPL-3", "LGPL-2", "LGPL-2.1", "LGPL-3", "MPL-2.0"):
        if (text := Path("/usr/share/common-licenses", name)).exists():
            yield f"Text of the licence {name}", _read(text)
