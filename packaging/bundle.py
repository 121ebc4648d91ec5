#!/usr/bin/env python3
"""Builds the stand-alone folder for this platform, which runs with no Python installed, and tries it out.

    python3 packaging/bundle.py [--out FOLDER]

It builds in an environment of its own, so that nothing but SelMaint's libraries finds its way in.
"""

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

from launch import ROOT, prepare_environment, prepare_system, program, run, say
from trial import try_out

PACKAGING = ROOT / "packaging"
SUFFIX = ".exe" if sys.platform == "win32" else ""


def ship_kernels(dist: Path) -> None:
    """Has the built program compile every kernel, and puts them beside its engine, where it looks first."""
    say("Compiling the solvers. This takes a few minutes.")
    with tempfile.TemporaryDirectory() as cache:
        command: list[str | Path] = [dist / "SelMaint" / f"selmaint-cli{SUFFIX}", "--compile-kernels"]
        run(command, "The solvers could not be compiled.", env={**os.environ, "SELMAINT_CACHE": cache})
        for engine in {path.resolve() for path in dist.rglob("selmaint_engine")}:
            shutil.copytree(Path(cache, "kernels"), engine / "kernels")


def build(out: Path) -> Path:
    prepare_system(display=True)  # on Linux, the folder takes its copies of these libraries from this system
    work = out / "build"
    python = program(prepare_environment("bundle", work / "environment", compiles=False), "python")
    options: list[str | Path] = ["--noconfirm", "--log-level", "WARN", "--workpath", work, "--distpath", out / "dist"]
    run([python, "-m", "PyInstaller", *options, PACKAGING / "frozen" / "selmaint.spec"], "PyInstaller failed.")

    ship_kernels(out / "dist")
    folder = out / "dist" / "SelMaint"
    shutil.copy(work / "selmaint" / "THIRD-PARTY-NOTICES.txt", folder)
    shutil.copytree(ROOT / "resources" / "examples", folder / "examples", ignore=shutil.ignore_patterns("*.json"))
    shutil.copytree(ROOT / "docs", folder / "docs")
    shutil.copy(ROOT / "README.md", folder)
    if sys.platform == "linux":
        shutil.copytree(PACKAGING / "linux", folder / "desktop")
        shutil.copy(ROOT / "resources" / "icons" / "selmaint.svg", folder / "desktop")
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description="Build the stand-alone folder, and run its self-test.")
    parser.add_argument("--out", type=Path, default=ROOT, help="where build/ and dist/ go (default: the checkout)")
    folder = build(parser.parse_args().out.resolve())
    try_out(folder / f"selmaint{SUFFIX}", folder / f"selmaint-cli{SUFFIX}", folder)
    say(f"Built and tested: {folder}")


if __name__ == "__main__":
    main()
