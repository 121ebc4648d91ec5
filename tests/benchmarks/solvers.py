"""Measures the solvers. Run `python -m tests.benchmarks.solvers [SECTION ...] [--seeds N] [--file FILE ...]`.

Sections: cases (cost against time, for auto and the paper's method), plants (larger synthetic plants), two-phase,
cores, growth, evaluations, targets (those of `campaigns.py`).
`--file` adds workbooks or projects: each of their studies is run as a case.
"""

import argparse
import statistics
import sys
import time
from pathlib import Path

import selmaint_engine as sm
from selmaint_engine import RandomDuration
from selmaint_engine.solvers import methods_for
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.free_dates import periodic
from selmaint_engine.studies import compile_study
from tests.benchmarks import campaigns, references, synthetic

EXAMPLES = Path(__file__).parents[2] / "resources" / "examples"
PAPERS = ("stochastic-break", "multi-mission", "multi-state", "coal-feeder", "corrective-effect")
MARKS = (0.1, 1, 3)
PLANTS = {
    "next-break, 1,000": (lambda: synthetic.one_break(1000), 10),
    "next-break, 200, random mission": (
        lambda: synthetic.one_break(200, duration=RandomDuration("uniform", (10, 20))),
        10,
    ),
    "next-break, 30 out of 40": (
        lambda: synthetic.one_break(40, group=40, needed=(30,), duration=40.0, break_share=2),
        10,
    ),
    "missions, 14 x 10, wide prices": (lambda: synthetic.process_campaign(14, 10, seed=6), 10),
    "missions, 40 x 12": (lambda: synthetic.campaign(40, 12), 10),
    "missions, 200 x 20": (lambda: synthetic.campaign(200, 20), 30),
    "lifetime, 40": (lambda: synthetic.life(40), 10),
    "periodic, 40": (lambda: synthetic.renewals(40), 10),
    "dated, 40": (lambda: synthetic.dated(40), 10),
}


def report(label, project, study, method, seconds, seeds):
    """Prints the median objective at each mark and at the end."""
    try:
        runs = [sm.solve(project, study, method=method, time_limit=seconds, seed=n + 1).run for n in range(seeds)]
    except sm.InputError:
        print(f"{label:48} {method:13} refuses")
        return

    def reached(mark):
        found = [[value for at, value in run.history if at <= mark] for run in runs]
        return f"{statistics.median(values[-1] for values in found):11.6g}" if all(found) else f"{'-':>11}"

    bounds = [run.bound for run in runs if run.bound is not None]
    print(
        f"{label:48} {method:13}",
        *map(reached, (*MARKS, float("inf"))),
        f"{statistics.median(run.seconds for run in runs):6.2f} s",
        f"{statistics.median(bounds):11.6g}" if bounds else f"{'-':>11}",
        "/".join(sorted({run.status for run in runs})),
        flush=True,
    )


def heading():
    print(
        f"{'':48} {'method':13}",
        *(f"{f'at {mark} s':>11}" for mark in MARKS),
        f"{'at the end':>11} {'time':>8} {'bound':>11}",
    )


def cases(options):
    heading()
    for path in options.file or [EXAMPLES / f"{name}.selmaint" for name in PAPERS]:
        project = sm.load(path)
        for study in project.studies:
            for method in methods_for(study.kind):
                seconds = options.seconds if method.name == "auto" else 30
                report(f"{Path(path).stem}, {study.name}", project, study, method.name, seconds, options.seeds)


def plants(options):
    heading()
    for label, (make, seconds) in PLANTS.items():
        report(label, make(), None, "auto", seconds, options.seeds)


def two_phase(options):
    project = sm.load(options.file[0]) if options.file else synthetic.one_break(1000)
    ours = sm.solve(project, time_limit=600)
    began = time.perf_counter()
    cost = references.two_phase_cost(project)
    plain = time.perf_counter() - began
    seconds = ours.run.seconds
    print(
        f"auto {ours.cost:.2f} ({ours.status}) in {seconds:.2f} s;",
        f"two-phase {cost:.2f} in {plain:.2f} s: {plain / seconds:.1f}x",
    )


def cores(options):
    """A campaign gives one core to its bound, so this uses a periodic study, in which every core anneals."""
    project = synthetic.renewals(40)
    sm.solve(project, iterations=100)

    def speed(threads):
        search = Search(compile_study(project), options.seconds, threads=threads)
        periodic.run(search)
        return threads * search.moves / search.seconds

    pairs = [(speed(1), speed(2)) for _ in range(options.seeds)]
    one, two = map(statistics.median, zip(*pairs, strict=True))
    print(f"moves a second: {one:,.0f} on one core, {two:,.0f} on two: {two / one:.2f}x")


def growth(options):
    for size in (100, 300, 1000):
        seconds = [sm.solve(synthetic.one_break(size, seed), time_limit=600).run.seconds for seed in (1, 2, 3)]
        first = sm.solve(synthetic.campaign(size, 20), time_limit=10)
        print(
            f"{size:5} components: next-break proved in {statistics.median(seconds):.2f} s;",
            f"campaign's first plan after {first.run.history[0][0]:.2f} s,",
            f"at most {first.gap:.1%} above the best after 10 s",
        )
    for missions in (100, 300, 1000):
        run = sm.solve(synthetic.campaign(20, missions), time_limit=10).run
        print(f"{missions:5} missions: first plan after {run.history[0][0]:.2f} s; {run.cost / missions:.1f} a mission")


def evaluations(options):
    for label, project in (
        ("11 components, series-parallel", sm.load(EXAMPLES / "multi-mission.selmaint")),
        ("100 components, k-out-of-4", synthetic.plant(100, needed=(1, 2))),
    ):
        rates = references.evaluations_a_second(project)
        best_other = max(rate for name, rate in rates.items() if name != "SelMaint")
        print(
            label, *(f"{name} {rate:,.0f}/s;" for name, rate in rates.items()), f"{rates['SelMaint'] / best_other:.0f}x"
        )


def targets(options):
    missed = sum(not is_met for section in campaigns.SECTIONS.values() for is_met in section([]))
    print(f"{missed} missed")


SECTIONS = {
    section.__name__.replace("_", "-"): section
    for section in (cases, plants, two_phase, cores, growth, evaluations, targets)
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--file", nargs="+")
    options = parser.parse_args()
    for name in options.sections or SECTIONS:
        print(f"\n{name}")
        SECTIONS[name](options)
    if sys.platform != "win32":
        import resource

        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        print(f"\npeak memory {peak:.0f} MB")


if __name__ == "__main__":
    main()
