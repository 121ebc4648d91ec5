"""Compiles from an empty cache as the window does. Exits with 1 if a kind waits over 2 minutes or a kernel is missed.

    python -m tests.benchmarks.warm_up [--keep-cache]

`--keep-cache` uses the user's cache, and so only looks for missed kernels and times the loading.
"""

import importlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from selmaint_engine import solvers
from selmaint_engine.solvers.core.background import Compilation, background
from selmaint_engine.solvers.core.methods import every_method
from selmaint_engine.solvers.core.warmup import SAMPLES, warm_up
from selmaint_engine.studies import KINDS

READY_SECONDS = 120.0
START_SECONDS = 2.0
EVERYTHING = [Compilation(kind, method) for kind in KINDS for method in every_method(kind)]
FIRST_SEARCH = """
import sys, time
from selmaint_engine.solvers.core import methods, preparation, warmup
model, began = warmup.sample_study(sys.argv[1], "plain"), time.perf_counter()
preparation.prepare(model, methods.find_method(sys.argv[1], "auto"), None, None)
print(time.perf_counter() - began)
"""


def compile_everything():
    """The seconds until each method was ready for plain plants, and for all."""
    began = time.perf_counter()
    ready = {}
    going = True
    while going:
        going = background.tend()
        for each in EVERYTHING:
            for samples in (SAMPLES[:1], SAMPLES):
                if not each.missing(samples):
                    ready.setdefault((each, samples), time.perf_counter() - began)
        time.sleep(0.25)
    return {
        each: [ready.get((each, samples), float("inf")) for samples in (SAMPLES[:1], SAMPLES)] for each in EVERYTHING
    }


def missed_kernels():
    """The kernels that no sample calls, or that are called in more than one form."""
    for each in EVERYTHING:
        for sample in SAMPLES:
            warm_up(each.kind, each.method, sample)
    folder = Path(solvers.__file__).parent
    names = [".".join(path.relative_to(folder).with_suffix("").parts) for path in folder.rglob("*_kernel.py")]
    values = [value for name in names for value in vars(importlib.import_module(f"{solvers.__name__}.{name}")).values()]
    kernels = {value for value in values if type(getattr(value, "_cache", None)).__name__ == "KernelStore"}
    return sorted(f"{k.__module__}.{k.__name__} ({len(k.signatures)} forms)" for k in kernels if len(k.signatures) != 1)


def main():
    met = True
    try:
        ready = compile_everything()
    finally:
        background.close()
    print(f"The helpers took {os.times().children_user + os.times().children_system:.0f} s of CPU time.")
    for each, (plain, whole) in ready.items():
        line = f"{each.kind}, {each.method.key}: ready after {plain:.0f} s, and for every rule after {whole:.0f} s"
        if each.method.key == "auto":
            start = float(subprocess.check_output([sys.executable, "-c", FIRST_SEARCH, each.kind]))
            line += f"; the first search then starts in {start:.1f} s"
            met &= whole <= READY_SECONDS and start <= START_SECONDS
        print(line, flush=True)
    missed = missed_kernels()
    print("Kernels that the warm-up misses:", ", ".join(missed) or "none")
    return int(bool(missed) or not met)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        if "--keep-cache" not in sys.argv:
            os.environ["SELMAINT_CACHE"] = cache
        sys.exit(main())
