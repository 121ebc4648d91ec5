"""Tries an installed SelMaint as a user would, from folders of its own, and exits at the first thing that fails."""

import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from launch import headless, run, say


def _snapshot(folder: Path) -> dict[Path, int]:
    """Python's own bytecode is left out: it goes without it where it may not write."""
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc"}


def _compiled_kernels(cache: Path) -> dict[Path, int]:
    """Each file's identity, which changes when it is written again. Its time changes with every use."""
    return {path: path.stat().st_ino for path in cache.rglob("*.nbc")}


@contextmanager
def _read_only(folder: Path) -> Iterator[None]:
    """Root and Windows ignore a folder's mode, so this also checks that nothing was written."""
    modes = {path: path.stat().st_mode for path in (folder, *folder.rglob("*")) if path.is_dir()}
    before = _snapshot(folder)
    try:
        for path, mode in modes.items():
            path.chmod(mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))
        yield
    finally:
        for path, mode in modes.items():
            path.chmod(mode)
    if written := _snapshot(folder).items() - before.items():
        raise SystemExit(f"SelMaint wrote into its install folder: {min(written)[0]}")


def try_out(window: Path, command_line: Path, folder: Path) -> None:
    """Runs the two programs, which are installed somewhere in `folder`."""
    examples = sorted(folder.rglob("resources/examples/*.selmaint"))
    if not examples or not any(folder.rglob("selmaint_gui/docs/*.md")):
        raise SystemExit(f"The examples or the manual are missing from {folder}.")
    with tempfile.TemporaryDirectory() as scratch, _read_only(folder):
        here, elsewhere, cache = (Path(scratch, name) for name in ("here", "somewhere else", "cache"))
        here.mkdir()
        elsewhere.mkdir()
        env = {**headless(), "SELMAINT_CACHE": str(cache), "SELMAINT_WAIT_FOR_COMPILER": "1"}
        env.pop("PYTHONPATH", None)

        say("== self-test, which asks the four questions in the window")
        run([window, "--self-test"], "The self-test failed.", here, env)
        say("== examples")
        for example in examples:
            run([command_line, "check", example], f"{example.name} does not open.", here, env)

        say("== cached kernels, from the other program and another folder, in worker processes")
        compiled = _compiled_kernels(cache)
        ships_kernels = any(folder.rglob("*.nbc"))
        if not (compiled or ships_kernels):
            raise SystemExit("The self-test left no compiled kernels in the cache.")
        campaign = next(example for example in examples if example.stem == "multi-mission")
        run(
            [command_line, "solve", campaign, "--time-limit", "3", "--out", "plan.xlsx"],
            "solve failed.",
            elsewhere,
            env,
        )
        batch = [str(campaign), "plan.xlsx", "--out", "all.xlsx", "--time-limit", "3", "--jobs", "2"]
        run([command_line, "batch", *batch], "batch failed.", elsewhere, env)
        if _compiled_kernels(cache) != compiled:
            raise SystemExit("The kernels were compiled again instead of being taken from the cache.")

        say("== from a plant's records to a dated schedule")
        plant = next(example for example in examples if example.stem == "desalination")
        run([command_line, "history", plant, "--out", "fitted.selmaint"], "history failed.", elsewhere, env)
        for schedule in ("stop.xlsx", "stop.csv", "stop.ics", "stop.xml"):
            solve = ["solve", "fitted.selmaint", "--study", "April stop", "--out", schedule]
            run([command_line, *solve], f"{schedule} was not written.", elsewhere, env)

        say("== a review of intervals, the next years of a plant in service, and its forecast")
        programme = next(example for example in examples if example.stem == "programme")
        run([command_line, "solve", programme, "--out", "tasks.csv"], "The review failed.", elsewhere, env)
        plant = next(example for example in examples if example.stem == "process-plant")
        years = ["solve", str(plant), "--study", "Three years, risk included", "--time-limit", "3"]
        run([command_line, *years, "--out", "years.xlsx"], "The next years were not planned.", elsewhere, env)
        forecast = ["forecast", str(plant), "--study", "Three years, risk included", "--plan", "Today's practice"]
        run([command_line, *forecast, "--out", "forecast.xlsx"], "forecast failed.", elsewhere, env)
        if ships_kernels and (missed := _compiled_kernels(cache)):
            raise SystemExit(f"A kernel that should have come with the program was compiled: {min(missed).name}")
