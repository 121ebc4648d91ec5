"""How far the plans of different seeds end above the best known, and exits 1 if one is beyond its target.

    python -m tests.benchmarks.seeds [PART OF A NAME ...] [--seeds FIRST LAST] [--seconds S] [--busy]

`--busy` keeps one core busy with another program meanwhile. With the defaults, each study takes five minutes.
"""

import argparse
import subprocess
import sys
from contextlib import contextmanager, nullcontext
from pathlib import Path

import selmaint_engine as sm
from tests.benchmarks import synthetic
from tests.benchmarks.campaigns import show

EXAMPLES = Path(__file__).parents[2] / "resources" / "examples"
TARGETS = {"missions": 0.002, "lifetime": 0.005, "periodic": 0.005}


def example(name, study):
    return lambda: (sm.load(EXAMPLES / f"{name}.selmaint"), study)


# Each study comes with the cost of the best plan that any search has found.
STUDIES = {
    "multi-mission": (example("multi-mission", "R95"), 415.494),
    "24 over 16, like prices": (lambda: (synthetic.campaign(24, 16), "Plan"), 1856.09),
    "24 over 16, wide prices": (lambda: (synthetic.process_campaign(24, 16), "Plan"), 252_891),
    "40 over 12": (lambda: (synthetic.campaign(40, 12), "Plan"), 2189),
    "200 over 20": (lambda: (synthetic.campaign(200, 20), "Plan"), 24_018),
    "multi-state W1.0 R95": (example("multi-state", "W1.0 R95 standard"), 81.4765),
    "life of 40": (lambda: (synthetic.life(40), "Plan"), 1909),
    "coal-feeder A90": (example("coal-feeder", "A90 standard"), 362.56),
    "coal-feeder A70": (example("coal-feeder", "A70 standard"), 189.7),
    "renewals of 40": (lambda: (synthetic.renewals(40), "Plan"), 2739),
}


@contextmanager
def one_core_busy():
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as rival:
        try:
            yield
        finally:
            rival.kill()


def compare_seeds(name, seeds, seconds):
    make, known = STUDIES[name]
    project, study = make()
    costs = [sm.solve(project, study, time_limit=seconds, seed=seed).cost for seed in seeds]
    best = min(known, *costs)
    above = [cost / best - 1 for cost in costs]
    figures = " ".join(f"{share:.2%}" for share in above)
    return show(name, f"{figures} above {best:,.6g}", max(above) <= TARGETS[project.study(study).kind])


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", default=[""], metavar="PART OF A NAME")
    parser.add_argument("--seeds", nargs=2, type=int, default=(1, 10), metavar=("FIRST", "LAST"))
    parser.add_argument("--seconds", type=float, default=30.0)
    parser.add_argument("--busy", action="store_true")
    options = parser.parse_args()
    seeds = range(options.seeds[0], options.seeds[1] + 1)
    names = [name for name in STUDIES if any(part in name for part in options.names)]
    with one_core_busy() if options.busy else nullcontext():
        results = [compare_seeds(name, seeds, options.seconds) for name in names]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
