"""Times the solver for repairs in service against its targets, and exits 1 if one is missed.

    python -m tests.benchmarks.service [CASE...]

With no case named, all are run. Those with no target are only measured.
"""

import math
import random
import resource
import sys
from dataclasses import replace

import selmaint_engine as sm
from selmaint_engine.studies import compile_study
from tests.benchmarks import service_plants, synthetic
from tests.benchmarks.service_plants import fleet, in_service, process_trains

MOST_MEGABYTES = 1_000


def process_break():
    return service_plants.with_breaks(process_trains(1000, 1, kind="next-break", stop_cost=0), 1500)


def break_with_crews():
    rng = random.Random(1)
    project = service_plants.with_breaks(process_break(), 96)
    crews = tuple(sm.Crew(f"Crew {n}", 6, 60.0) for n in range(5))
    actions = tuple(replace(a, crew=rng.choice(crews).name, people=rng.choice([1, 2, 3])) for a in project.actions)
    return replace(project, crews=crews, actions=actions)


def requiring_availability(project, strictness=0.5):
    """The floor lies that share of the way, in log unavailability, from doing nothing to replacing everything."""
    model = compile_study(project)
    idle, best = (1 - model.evaluate(plan).availability for plan in (sm.Plan(), model.replace_everything()))
    return project.with_study(
        replace(model.study, required_availability=1 - idle ** (1 - strictness) * best**strictness)
    )


# Each case has its plant, its time limit, and the gap that it must have proved by then.
CASES = {
    "break": (process_break, 10, 0.005),
    "break-crews": (break_with_crews, 10, 0.005),
    "break-availability": (lambda: requiring_availability(in_service(synthetic.one_break(1000)), 0.7), 10, 0.005),
    "fleet": (lambda: fleet(100), 5, 0.0),
    "fleet-wide": (lambda: fleet(30, missions=6, modes=8), 10, None),
    "fleet-long": (lambda: fleet(330, missions=24), 10, None),
    "campaign": (lambda: process_trains(200, 10), 60, 0.02),
    "campaign-actions": (lambda: in_service(synthetic.process_campaign(200, 10), downtime_cost=500), 60, 0.02),
    "campaign-availability": (lambda: requiring_availability(in_service(synthetic.campaign(200, 10))), 30, None),
}


def measure(name):
    plant, seconds, target = CASES[name]
    reached = []

    def watch(progress):
        if target and progress.bound and progress.objective and progress.objective <= progress.bound * (1 + target):
            reached.append(progress.seconds)

    result = sm.solve(plant(), time_limit=seconds, on_progress=watch)
    gap = 0.0 if result.status == "optimal" else math.inf if result.gap is None else result.gap
    with_work = [seconds for seconds, cost in result.run.history if cost <= 1.01 * result.cost]
    print(
        f"{name}: {result.status}, cost {result.cost:,.0f}, gap {gap:.3%} at {result.run.seconds:.1f} s; "
        f"within 1 % of that cost at {min(with_work, default=math.nan):.1f} s"
        + (f", within its target at {reached[0]:.1f} s" if reached else "")
    )
    return result.feasible and (target is None or gap <= target)


def main() -> int:
    met = [measure(name) for name in sys.argv[1:] or CASES]
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"Peak memory: {megabytes:.0f} MB")
    return 0 if all(met) and megabytes < MOST_MEGABYTES else 1


if __name__ == "__main__":
    sys.exit(main())
