"""Times the optimizer of intervals on a large plant: python tests/benchmarks/intervals.py [COMPONENTS] [CASE]..."""

import resource
import sys
import time
from dataclasses import replace

import numpy as np

import selmaint_engine as sm

YEAR = 8766.0
LIST = tuple(YEAR * share for share in (1 / 12, 1 / 4, 1 / 2, 1, 2, 4))
SECONDS = 10
GAP = 0.005


def large_plant(size: int, seed: int = 1) -> sm.Project:
    """Single units and pairs in series. Each has its own law, and a replacement, an overhaul and an inspection."""
    rng = np.random.default_rng(seed)
    components = []
    actions = []
    for number, subsystem in enumerate(np.cumsum(rng.random(size) < 0.55).tolist()):
        name = f"U{number}"
        repair_cost = round(rng.uniform(4e3, 4e4))
        components.append(
            sm.Component(
                name,
                subsystem=f"S{subsystem}",
                shape=round(rng.uniform(0.9, 3.5), 2),
                scale=round(rng.uniform(2e4, 7e4)),
                age=round(rng.uniform(0, 2e4)),
                repair_cost=repair_cost,
                repair_time=24.0,
                repair_age_factor=float(number % 2),
            )
        )
        follow_up = {"warning_time": rng.uniform(500, 4000), "follow_up_cost": 0.3 * repair_cost, "follow_up_time": 4.0}
        actions += [
            sm.Action(name, "Replace", age_factor=0, cost=0.5 * repair_cost, duration=10, current_interval=2 * YEAR),
            sm.Action(name, "Overhaul", age_factor=0.4, cost=0.2 * repair_cost, duration=6),
            sm.Action(name, "Inspect", age_factor=1, cost=rng.uniform(100, 1000), finds="defects", **follow_up),
        ]
    study = sm.Study("Plan", "intervals", interval=LIST, stops_every=2 * YEAR, downtime_cost=3000, outage_cost=3000)
    return sm.Project(time_unit="h", components=tuple(components), actions=tuple(actions), studies=(study,))


def main() -> int:
    size = int(sys.argv[1]) if sys.argv[1:] else 2000
    project = large_plant(size)
    study = project.study()
    free = None
    met = True
    for case in sys.argv[2:] or ("list", "budget", "availability", "free"):
        if case in ("budget", "availability"):
            free = free or sm.solve(project).evaluation
        settings = {
            "budget": {"budget": free and 0.985 * free.spending},
            "availability": {"required_availability": free and 1 - 0.93 * (1 - free.availability)},
            "free": {"interval": ()},
        }.get(case, {})
        started = time.process_time()
        result = sm.solve(project, replace(study, **settings), time_limit=SECONDS)
        seconds = time.process_time() - started
        first = result.run.history[0][0] if result.run.history else float("nan")
        gap = "no bound" if result.gap is None else f"gap {result.gap:.4%}"
        print(f"{case}: {result.status}, cost {result.cost:,.0f}, {gap}, first plan at {first:.1f} s, {seconds:.1f} s")
        met &= result.feasible and (case == "free" or (result.gap is not None and result.gap <= GAP))
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
