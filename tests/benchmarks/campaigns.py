"""Times the search for campaigns and whole lives against its targets, and exits 1 if one is missed.

    python -m tests.benchmarks.campaigns [first-plan | overrun | stop | stop-costs | reach] [--file FILE COST SECONDS]

`--file` gives a study's best known cost, and the seconds in which `reach` must come within 0.2 % of it.
`stop` takes those files too.
"""

import argparse
import sys
import time
from pathlib import Path

import selmaint_engine as sm
from tests.benchmarks import campaign_plants, synthetic

LARGE_PLANTS = {
    "1,000 components, 20 missions": lambda: synthetic.campaign(1000, 20),
    "20 components, 1,000 missions": lambda: synthetic.campaign(20, 1000),
    "300 components, 100 missions": lambda: synthetic.campaign(300, 100),
    "1,000 components, five crews": lambda: campaign_plants.crewed_campaign(1000, 5, strictness=0.2),
    "1,000 components, a life of 100 dates": lambda: synthetic.life(1000),
}
STOPPED_PLANTS = {
    "40 components, 12 missions": lambda: synthetic.campaign(40, 12),
    "200 components, 20 missions": lambda: synthetic.campaign(200, 20),
    "14 components, wide prices": lambda: synthetic.process_campaign(14, 10, seed=6),
    "40 components, a life": lambda: synthetic.life(40),
}
# These are parts, weeks and stop costs for which HiGHS proves the optimum within a minute or so.
LIFE_LIMITED = ((10, 50, 10), (10, 60, 100), (20, 50, 30), (15, 60, 1000), (8, 100, 20))


def show(label, figures, is_met):
    print(f"{label:40} {figures}{'' if is_met else '  MISSED'}", flush=True)
    return is_met


def stopped_at(seconds, project):
    """Stops an hour's search. Returns its run, and how long it took to end after that."""
    asked = []

    def watch(progress):
        if progress.seconds >= seconds and not asked:
            asked.append(time.perf_counter())

    run = sm.solve(project, project.studies[0], time_limit=3600, on_progress=watch, should_stop=lambda: bool(asked)).run
    return run, time.perf_counter() - asked[0] if asked else 0.0


def first_plan(_):
    """A first plan comes within 1 s, and better ones follow while a long search runs."""
    for label, make in LARGE_PLANTS.items():
        run, _ = stopped_at(10, make())
        if not run.history:
            yield show(label, "no plan", False)
            continue
        seconds, cost = run.history[0]
        figures = f"{cost:,.0f} after {seconds:.2f} s; {len(run.history)} plans in 10 s, the last {run.cost:,.0f}"
        yield show(label, figures, seconds <= 1 and len(run.history) > 1)


def overrun(_):
    """No search passes its time limit by more than 0.5 s."""
    for label, make in LARGE_PLANTS.items():
        project = make()
        worst = max(sm.solve(project, time_limit=limit).run.seconds - limit for limit in (0.3, 1, 2, 4))
        yield show(label, f"at most {worst:+.2f} s", worst <= 0.5)


def stop(files):
    """A search stopped at 2 s is within 2 % of the best known cost, or else of a search of 20 s."""
    plants = [(label, make(), None) for label, make in STOPPED_PLANTS.items()]
    for label, project, best in plants + [(path.stem, sm.load(path), cost) for path, cost, _ in files]:
        run, delay = stopped_at(2, project)
        above = run.cost / (best or sm.solve(project, time_limit=20).cost) - 1
        yield show(label, f"{above:.2%} above the best; ended {delay:.2f} s after Stop", above <= 0.02 and delay <= 0.5)


def stop_costs(_):
    """Life-limited parts that share stops reach HiGHS's optimum within 10 s."""
    for seed, (parts, weeks, stop_cost) in enumerate(LIFE_LIMITED):
        project = campaign_plants.opportunistic(parts, weeks, stop_cost, seed)
        began = time.perf_counter()
        best, bound = campaign_plants.opportunistic_optimum(project, 120)
        reference = f"HiGHS {best:.0f}, bound {bound:.0f}, in {time.perf_counter() - began:.1f} s"
        run = sm.solve(project, time_limit=10).run
        figures = f"{run.cost:.0f} after {run.history[-1][0]:.2f} s; {reference}"
        yield show(f"{parts} parts, {weeks} weeks, stops at {stop_cost}", figures, run.cost <= best + 1e-3)


def reach(files):
    for path, best, seconds in files:
        project = sm.load(path)
        run = sm.solve(project, project.studies[0], time_limit=seconds).run
        found = run.history[-1][0] if run.history else run.seconds
        figures = f"{run.cost:,.2f} after {found:.2f} s, {run.cost / best - 1:+.3%}; {run.status}"
        yield show(path.stem, figures, bool(run.history) and run.cost <= 1.002 * best)


SECTIONS = {section.__name__.replace("_", "-"): section for section in (first_plan, overrun, stop, stop_costs, reach)}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION")
    parser.add_argument("--file", nargs=3, action="append", default=[], metavar=("FILE", "COST", "SECONDS"))
    options = parser.parse_args()
    files = [(Path(path), float(cost), float(seconds)) for path, cost, seconds in options.file]
    results = []
    for name in options.sections or SECTIONS:
        print(f"\n{name}")
        results += SECTIONS[name](files)
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
