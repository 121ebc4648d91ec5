#!/usr/bin/env python3
"""Sets SelMaint up in a virtual environment of its own, then opens the window or runs the checks.

    python3 packaging/launch.py [FILE]        open the window
    python3 packaging/launch.py --test [...]  lint, types and tests, with no display; further arguments go to pytest

It needs only the standard library. The environment is .venv in the checkout, or the folder named by SELMAINT_VENV.
"""

from __future__ import annotations

import ctypes
import hashlib
import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
OLDEST_PYTHON = (3, 11)
# numba 0.62 is the last with wheels for Intel Macs, and has none for a later Python.
NEWEST_PYTHON_ON_INTEL_MACS = (3, 13)

# Debian's package for each library that Qt loads, with a display or without.
LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libxkbcommon.so.0": "libxkbcommon0",
}
X11_LIBRARIES = {
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
}
# The solvers can be compiled while these are installed, since they need none of them.
WINDOW_LIBRARIES = ("PySide6", "pyqtgraph")
FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def run(command: Sequence[str | Path], failure: str, cwd: Path = ROOT, env: dict[str, str] | None = None) -> None:
    """Runs a step, and exits with `failure` if it fails."""
    if subprocess.call([str(part) for part in command], cwd=cwd, env=env):
        raise SystemExit(failure)


def can_load(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def has_fonts() -> bool:
    return any(any(Path(os.path.expanduser(folder)).rglob("*.[ot]t[fc]")) for folder in FONT_FOLDERS)


def missing_packages(display: bool) -> list[str]:
    libraries = {**LIBRARIES, **(X11_LIBRARIES if display else {})}
    missing = [package for library, package in libraries.items() if not can_load(library)]
    return missing if has_fonts() else [*missing, "fonts-dejavu-core"]


def install_system_packages(packages: Sequence[str], purpose: str) -> None:
    """Installs Debian packages when root. Anyone else is told the command."""
    names = " ".join(packages)
    if not shutil.which("apt-get"):
        say(f"{purpose} may need system packages that are missing. Debian calls them: {names}")
        return
    advice = (
        f"{purpose} needs system packages that are missing. Install them, then start again:\n\n"
        f"    sudo apt-get update && sudo apt-get install -y {names}\n"
    )
    if sys.platform == "win32" or os.geteuid() != 0:
        raise SystemExit(advice)
    say(f"Installing system packages: {names}")
    # One unreachable source fails the update, though the others may well hold the packages.
    subprocess.call(["apt-get", "update", "-qq"])
    install = ["apt-get", "install", "-y", "-qq", "--no-install-recommends", *packages]
    run(install, advice, env={**os.environ, "DEBIAN_FRONTEND": "noninteractive"})


def prepare_system(display: bool) -> None:
    if sys.platform.startswith("linux") and (packages := missing_packages(display)):
        install_system_packages(packages, "Qt")


def program(environment: Path, name: str) -> Path:
    """A program of a virtual environment."""
    return environment / "Scripts" / f"{name}.exe" if sys.platform == "win32" else environment / "bin" / name


def create_environment(environment: Path) -> Path:
    """Makes a new virtual environment, and returns its Python."""
    if environment.exists() and any(environment.iterdir()) and not (environment / "pyvenv.cfg").exists():
        raise SystemExit(f"{environment} holds files but is no virtual environment. Move it, or set SELMAINT_VENV.")
    try:
        import ensurepip  # noqa: F401
    except ImportError:  # Debian ships it apart from Python.
        install_system_packages([f"python{sys.version_info[0]}.{sys.version_info[1]}-venv"], "Python")
    run(
        [sys.executable, "-m", "venv", "--clear", environment],
        f"Could not make a virtual environment in {environment}. Set SELMAINT_VENV to a folder that you can write to.",
    )
    return program(environment, "python")


def pip_install(python: Path, *arguments: str | Path) -> None:
    run(
        [python, "-m", "pip", "install", "--disable-pip-version-check", "--prefer-binary", *arguments],
        "The installation failed; pip gives the cause above. Check the network connection, then start again.",
    )


def engine_libraries() -> list[str]:
    import tomllib  # An older Python must get as far as being told that it is too old.

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return [library for library in project["dependencies"] if not library.startswith(WINDOW_LIBRARIES)]


@contextmanager
def compiling(python: Path) -> Iterator[subprocess.Popen[bytes]]:
    """Compiles the solvers while the block runs. Each kernel is kept once it is done, so ending this loses little."""
    script = "from selmaint_engine.solvers.core.background import compile_everything; compile_everything()"
    with subprocess.Popen([str(python), "-c", script], cwd=ROOT) as compiler:
        try:
            yield compiler
        finally:
            compiler.kill()


def prepare_environment(extra: str = "", folder: Path | None = None, *, compiles: bool = True) -> Path:
    """The environment, with the checkout and one of its extras installed. pip runs only when something changed."""
    environment = Path(folder or os.environ.get("SELMAINT_VENV") or ROOT / ".venv").resolve()
    python = program(environment, "python")
    record = environment / "selmaint-installed.txt"
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    installed = record.read_text().splitlines() if record.exists() and python.exists() else []
    if f"{digest} {extra}" in installed:
        return environment
    say("Installing SelMaint's libraries. This takes a few minutes, once.")
    if not (python.exists() and program(environment, "pip").exists()):
        create_environment(environment)
    pip_install(python, *engine_libraries())
    with compiling(python) if compiles else nullcontext():
        pip_install(python, "--editable", f".[{extra}]" if extra else ".")
    current = {line for line in installed if line.startswith(digest)}
    record.write_text("\n".join(sorted({*current, f"{digest} ", f"{digest} {extra}"})) + "\n")
    return environment


def headless() -> dict[str, str]:
    """Environment variables under which Qt needs no display."""
    variables = {**os.environ, "QT_QPA_PLATFORM": "offscreen"}
    if sys.platform == "win32":  # The offscreen platform does not find Windows' fonts by itself.
        variables.setdefault("QT_QPA_FONTDIR", os.path.join(os.environ.get("WINDIR", r"C:\Windows"), "Fonts"))
    return variables


def run_checks(environment: Path, pytest_arguments: Sequence[str]) -> int:
    """Runs every check, even after one fails, so that one run shows all that is wrong."""
    python = str(program(environment, "python"))
    checks = {
        "lint": [python, "-m", "ruff", "check", "."],
        "format": [python, "-m", "ruff", "format", "--check", "."],
        "types": [python, "-m", "mypy"],
        "imports": [str(program(environment, "lint-imports"))],
    }

    def fails(name: str, command: Sequence[str]) -> bool:
        say(f"== {name}")
        return subprocess.call(command, cwd=ROOT, env=headless()) != 0

    # The kernels are compiled once, on the core that these checks leave idle. Otherwise each process of the tests
    # would compile them for itself. A choice of tests compiles only what it needs.
    with nullcontext() if pytest_arguments else compiling(Path(python)) as compiler:
        failed = [name for name, command in checks.items() if fails(name, command)]
        if compiler is not None and compiler.wait():
            failed.append("kernels")
    if fails("tests", [python, "-m", "pytest", "-q", "-n", "2", *pytest_arguments]):
        failed.append("tests")
    say(f"Failed: {', '.join(failed)}." if failed else "All checks passed.")
    return 1 if failed else 0


def check_python() -> None:
    version = sys.version.split()[0]
    if sys.version_info < OLDEST_PYTHON:
        raise SystemExit(f"SelMaint needs Python 3.11 or later, and this is {version}. Use a newer one.")
    is_intel_mac = sys.platform == "darwin" and platform.machine() == "x86_64"
    if is_intel_mac and sys.version_info[:2] > NEWEST_PYTHON_ON_INTEL_MACS:
        raise SystemExit(
            f"On an Intel Mac SelMaint needs Python 3.11 to 3.13, and this is {version}. "
            "Install 3.13, then run: python3.13 packaging/launch.py"
        )


def main(arguments: Sequence[str]) -> int:
    if "-h" in arguments or "--help" in arguments:
        print(__doc__)
        return 0
    check_python()
    if "--test" in arguments:
        prepare_system(display=False)
        return run_checks(prepare_environment("dev"), [argument for argument in arguments if argument != "--test"])
    prepare_system(display=os.environ.get("QT_QPA_PLATFORM") != "offscreen")
    return subprocess.call([str(program(prepare_environment(), "python")), str(ROOT / "main.py"), *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
