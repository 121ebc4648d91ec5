"""Times the check and the fit of long histories, or measures how often the 95 % intervals hold the truth.

python -m tests.benchmarks.history [coverage]
"""

import sys
import time
from dataclasses import replace

from selmaint_engine.fitting.history.fit import fit_history
from selmaint_engine.model import InputError
from selmaint_engine.model.history import history_problems
from selmaint_engine.model.limits import MAX_EVENTS
from tests.engine.histories import dated, interval_coverage, joined, simulated

# One simulated unit has about this many events.
EVENTS_A_UNIT = 50


def plant(events, types):
    units = events // EVENTS_A_UNIT // types
    return dated(joined(*(simulated(seed, units, periods=28, type=f"Type {seed}") for seed in range(types))))


def cpu_seconds(function, *arguments, **options):
    began = time.process_time()
    function(*arguments, **options)
    return time.process_time() - began


def main():
    if sys.argv[1:] == ["coverage"]:
        print("Of 600 histories: shape {:.1%}, scale {:.1%}, age factor {:.1%}".format(*interval_coverage(600)))
        return
    fit_history(plant(1000, 1), estimate=["Overhaul"])
    print("CPU seconds. Each fit has all four laws, and includes the replay.")
    print(f"{'Events':>8} {'Types':>6} {'Check':>7} {'Fit':>7} {'Fit, with an age factor':>24} {'Apply':>7}")
    for events, types in ((25_000, 1), (50_000, 1), (100_000, 1), (190_000, 1), (100_000, 20), (100_000, 200)):
        project = plant(events, types)
        check = cpu_seconds(history_problems, project)
        fit = cpu_seconds(fit_history, project)
        estimate = cpu_seconds(fit_history, project, estimate=["Overhaul"])
        apply = cpu_seconds(fit_history(project).applied)
        print(f"{len(project.history):>8,} {types:>6} {check:>7.2f} {fit:>7.2f} {estimate:>24.2f} {apply:>7.2f}")
    began = time.process_time()
    try:
        fit_history(replace(project, history=project.history[:1] * (MAX_EVENTS + 1)))
    except InputError as error:
        print(f"Refused in {time.process_time() - began:.3f} s: {error}")


if __name__ == "__main__":
    main()
