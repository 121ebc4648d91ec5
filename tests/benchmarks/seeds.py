"""How far the plans of different seeds end above the best known, and exits 1 if one is beyond its target.

    python -m tests.benchmarks.seeds [PART OF A NAME ...] [--seeds FIRST LAST] [--seconds S] [--busy] [--until-met]

`--busy` keeps one core busy with another program meanwhile. With the defaults, each study takes five minutes.
`--until-met` stops each search once it is within its target, since it could only get better, and gives the times.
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
    "24 over 16, wide prices": (lambda: (synthetic.process_campaign(24, 16), "Plan"), 252_741),
    "40 over 12": (lambda: (synthetic.campaign(40, 12), "Plan"), 2186.46),
    "200 over 20": (lambda: (synthetic.campaign(200, 20), "Plan"), 23_944.5),
    "multi-state W1.0 R95": (example("multi-state", "W1.0 R95 standard"), 81.4765),
    "life of 40": (lambda: (synthetic.life(40), "Plan"), 1907.55),
    "coal-feeder A90": (example("coal-feeder", "A90 standard"), 362.56),
    "coal-feeder A70": (example("coal-feeder", "A70 standard"), 189.7),
    "renewals of 40": (lambda: (synthetic.renewals(40), "Plan"), 2513.56),
}


@contextmanager
def one_core_busy():
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as rival:
        try:
            yield
        finally:
            rival.kill()


def search_until(enough, project, study, **settings):
    """Stops the search once it has a plan that costs no more than `enough`."""
    found = []

    def watch(progress):
        if progress.objective is not None and progress.objective <= enough:
            found.append(progress.objective)

    return sm.solve(project, study, on_progress=watch, should_stop=lambda: bool(found), **settings).run


def compare_seeds(name, seeds, seconds, until_met):
    make, known = STUDIES[name]
    project, study = make()
    target = TARGETS[project.study(study).kind]
    enough = known * (1 + target) if until_met else 0.0
    runs = [search_until(enough, project, study, time_limit=seconds, seed=seed) for seed in seeds]
    best = min(known, *(run.cost for run in runs))
    above = [run.cost / best - 1 for run in runs]
    figures = " ".join(f"{share:.2%}" for share in above) + f" above {best:,.6g}"
    if until_met:
        figures += ", after " + " ".join(f"{run.seconds:.1f}" for run in runs) + " s"
    return show(name, figures, max(above) <= target)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", default=[""], metavar="PART OF A NAME")
    parser.add_argument("--seeds", nargs=2, type=int, default=(1, 10), metavar=("FIRST", "LAST"))
    parser.add_argument("--seconds", type=float, default=30.0)
    parser.add_argument("--busy", action="store_true")
    parser.add_argument("--until-met", action="store_true")
    options = parser.parse_args()
    seeds = range(options.seeds[0], options.seeds[1] + 1)
    names = [name for name in STUDIES if any(part in name for part in options.names)]
    with one_core_busy() if options.busy else nullcontext():
        results = [compare_seeds(name, seeds, options.seconds, options.until_met) for name in names]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
