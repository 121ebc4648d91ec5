"""Searches from an empty cache, as the window and the command line do. Exits with 1 if one is late.

    python -m tests.benchmarks.first_minute [FILE ...]

Each study gets a new process and a new cache. Times run from the call of `solve`, with nothing of the solvers imported.
"""

import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import selmaint_engine as sm
from tests.benchmarks import synthetic
from tests.benchmarks.campaign_plants import crewed_campaign
from tests.benchmarks.service_plants import process_trains
from tests.benchmarks.stops import synthetic_stop

FIRST_PLAN_SECONDS = 3.0
TIME_LIMIT = 4.0
OVERRUN_SECONDS = 1.0
SEARCH = f"""
import sys, time
import selmaint_engine as sm
project = sm.load(sys.argv[1])
began, first = time.perf_counter(), []
def note(progress):
    if progress.best is not None:
        first.append(time.perf_counter() - began)
result = sm.solve(project, project.studies[0], time_limit={TIME_LIMIT}, wait_for_compiler=False, on_progress=note)
print(min(first, default="inf"), time.perf_counter() - began, result.cost, result.status)
"""
PLANTS = {
    "Next stop, 1,000 components": lambda: synthetic.one_break(1000),
    "Stop with an order of work, 150": lambda: synthetic_stop(150),
    "Campaign, 40 over 12": lambda: synthetic.campaign(40, 12),
    "Campaign, 200 over 20": lambda: synthetic.campaign(200, 20),
    "Campaign, 8 over 300": lambda: synthetic.campaign(8, 300),
    "Campaign with crews, 100 over 5": lambda: crewed_campaign(100, 5, strictness=0.2),
    "Campaign in service, 200 over 10": lambda: process_trains(200, 10),
    "Whole life, 40": lambda: synthetic.life(40),
    "Periodic, 40": lambda: synthetic.renewals(40),
    "Dated, 40": lambda: synthetic.dated(40),
}


def is_in_time(name, project):
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        file = Path(folder, "plant.selmaint")
        sm.save(replace(project, studies=project.studies[:1]), file)
        printed = subprocess.check_output(
            [sys.executable, "-c", SEARCH, file], env={**os.environ, "SELMAINT_CACHE": folder}, text=True
        )
    *figures, status = printed.split()
    first, whole, cost = map(float, figures)
    print(f"{name}: first plan at {first:.1f} s, {status} at {cost:,.1f} after {whole:.1f} s", flush=True)
    return first <= FIRST_PLAN_SECONDS and whole <= TIME_LIMIT + OVERRUN_SECONDS


if __name__ == "__main__":
    os.environ.pop("SELMAINT_WAIT_FOR_COMPILER", None)
    plants = {name: lambda name=name: sm.load(name) for name in sys.argv[1:]} or PLANTS
    in_time = [is_in_time(name, make()) for name, make in plants.items()]
    sys.exit(int(not all(in_time)))
