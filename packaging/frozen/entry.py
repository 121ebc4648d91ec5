"""Starts both programs of the stand-alone folder, and the helper processes that they start."""

import multiprocessing
import os
import platform
import sys
from pathlib import Path


def main() -> int:
    program = Path(sys.executable)
    # Helper processes start from the windowed program, so that on Windows they open no console.
    sys.executable = str(program.with_name(f"selmaint{program.suffix}"))
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # A windowed program on Windows has no streams.
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
    # The kernels that come with the folder must suit any processor. NumPy itself needs this level of x86.
    os.environ["NUMBA_CPU_NAME"] = "x86-64-v2" if platform.machine().lower() in ("x86_64", "amd64") else "generic"
    os.environ["NUMBA_CPU_FEATURES"] = ""
    multiprocessing.freeze_support()

    if sys.argv[1:] == ["--compile-kernels"]:
        from selmaint_engine.solvers.core.background import compile_everything

        compile_everything()
        return 0
    if sys.argv[1:2] == ["--compile-kernels"]:
        from selmaint_engine.solvers.core import warmup

        return warmup.main(sys.argv[2:])
    if program.stem.lower() == "selmaint-cli":
        from selmaint_engine import cli

        return cli.main()
    from selmaint_gui.shell import app

    return app.main()


if __name__ == "__main__":
    sys.exit(main())
