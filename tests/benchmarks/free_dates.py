"""Periodic and dated studies at any moment, and how many tiny ones are proved. Exits with 1 if a target is missed.

python -m tests.benchmarks.free_dates [moments | proofs] [PART OF A CASE'S NAME]
"""

import random
import sys
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import selmaint_engine as sm
from selmaint_engine.studies import compile_study
from tests.benchmarks import synthetic
from tests.engine.plants import random_plant, random_study

EXAMPLES = Path(__file__).parents[2] / "resources" / "examples"
FIRST_PLAN_SECONDS = 1.0
STOP_AT_SECONDS = 2.0
OVERRUN_SECONDS = 0.5
FULL_SECONDS = 10.0
NEAR_THE_BEST = 0.02
CASES = {
    "coal-feeder": lambda: (sm.load(EXAMPLES / "coal-feeder.selmaint"), "A70 standard"),
    "corrective-effect, without": lambda: (
        sm.load(EXAMPLES / "corrective-effect.selmaint"),
        "Without corrective effect",
    ),
    "periodic, 40": lambda: (synthetic.renewals(40), "Plan"),
    "dated, 40": lambda: (synthetic.dated(40), "Plan"),
    "periodic, 1000": lambda: (synthetic.renewals(1000), "Plan"),
    "dated, 1000": lambda: (synthetic.dated(1000), "Plan"),
}


def moments(wanted):
    met = True
    for name, make in CASES.items():
        if wanted not in name:
            continue
        project, study = make()
        sm.solve(project, study, time_limit=0.01)
        stop_at = time.perf_counter() + STOP_AT_SECONDS
        stopped = sm.solve(project, study, time_limit=60, should_stop=lambda at=stop_at: time.perf_counter() > at)
        late = time.perf_counter() - stop_at
        full = sm.solve(project, study, time_limit=FULL_SECONDS)
        first = stopped.run.history[0][0] if stopped.run.history else float("inf")
        overrun = max(late, full.run.seconds - FULL_SECONDS, 0)
        above = stopped.cost / full.cost - 1
        print(
            f"{name}: first plan after {first:.2f} s; stopped at {STOP_AT_SECONDS:g} s, {stopped.cost:.6g}, "
            f"{above:.1%} above {full.cost:.6g} ({full.status} in {full.run.seconds:.1f} s); overrun {overrun:.2f} s",
            flush=True,
        )
        met &= first <= FIRST_PLAN_SECONDS and overrun <= OVERRUN_SECONDS and above <= NEAR_THE_BEST
    return met


def proofs(wanted):
    for kind, size in (("dated", 3), ("dated", 6), ("dated", 9), ("periodic", 2), ("periodic", 3), ("periodic", 4)):
        if wanted not in f"{kind}, {size}":
            continue
        outcomes = Counter()
        seconds = []
        for seed in range(10):
            rng = random.Random(seed)
            project = random_plant(rng, size)
            study = replace(random_study(rng, kind), convention="standard", corrective_effect=False, demand=None)
            model = compile_study(project, study)
            idle, best = (model.evaluate(plan).reliability for plan in (sm.Plan(), model.replace_everything()))
            result = sm.solve(project, replace(study, required_reliability=(idle + 2 * best) / 3), time_limit=3)
            outcomes[result.status] += 1
            seconds.append(result.run.seconds)
        print(f"{kind}, {size} components: {dict(outcomes)}, median {sorted(seconds)[5]:.2f} s", flush=True)
    return True


if __name__ == "__main__":
    part, wanted = [*sys.argv[1:], "", ""][:2]
    outcomes = [check(wanted) for check in (moments, proofs) if part in check.__name__]
    sys.exit(int(not all(outcomes)))
