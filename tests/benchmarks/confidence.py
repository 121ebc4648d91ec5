"""The time and the error of the confidence, and what a required confidence costs.

python tests/benchmarks/confidence.py [figure] [search]
"""

import math
import sys
import time
from dataclasses import replace

import numpy as np
import synthetic

from selmaint_engine import solve
from selmaint_engine.studies import compile_study
from selmaint_engine.studies.confidence import with_confidence
from selmaint_engine.studies.confidence.losses import CheckedPlan

REFERENCE_DRAWS = 100_000


def with_errors(project, types):
    """Gives every law the errors of a fit to some 30 failures. With no types, each component is drawn alone."""
    errors = {"shape_error": 0.14, "scale_error": 0.09, "error_correlation": 0.3}
    components = tuple(
        replace(component, type=f"T{row % types}" if types else "", **errors)
        for row, component in enumerate(project.components)
    )
    return replace(project, components=components)


def at_even_odds(project, plan):
    """Sets each mission's requirement so that the confidence is near one half, where it is hardest to estimate."""
    model = compile_study(project)
    checked = CheckedPlan(model, plan)
    losses = checked.strains_at(np.random.default_rng(1).standard_normal((500, model.law_errors.dimensions)))
    losses *= checked.limits
    usual = np.median(losses, axis=0)
    floors = np.exp(-usual * np.median((losses / usual).max(axis=1)))
    missions = tuple(replace(m, required_reliability=r) for m, r in zip(model.study.missions, floors, strict=True))
    return compile_study(project, replace(model.study, missions=missions))


def figure():
    import scipy.stats  # noqa: F401

    held = True
    for types in (0, 5, 25):
        project = with_errors(synthetic.campaign(200, 20), types)
        plan = compile_study(project).replace_everything()
        plan = replace(plan, rows=tuple(row for n, row in enumerate(plan.rows) if (n % 200 + row.when) % 3 == 0))
        model = at_even_odds(project, plan)
        evaluation = model.evaluate(plan)
        began = time.process_time()
        confidence = with_confidence(model, evaluation).confidence
        seconds = time.process_time() - began
        checked = CheckedPlan(model, plan)
        generator = np.random.default_rng(2)
        batches = (
            generator.standard_normal((1000, model.law_errors.dimensions)) for _ in range(REFERENCE_DRAWS // 1000)
        )
        reference = np.mean([checked.strains_at(normals).max(axis=1) <= 1 for normals in batches])
        print(
            f"200 × 20, {types} types: {confidence:.4f} in {seconds:.2f} s; plain sampling {reference:.4f}", flush=True
        )
        held &= seconds < 1 and math.isclose(confidence, reference, abs_tol=0.01)
    return held


def search():
    plants = {
        "next break, 60": synthetic.one_break(60),
        "campaign, 40 × 10": synthetic.campaign(40, 10),
        "whole life, 12": synthetic.life(12),
        "periodic, 12": synthetic.renewals(12),
        "dated, 12": synthetic.dated(12),
    }
    held = True
    for name, project in plants.items():
        result = solve(with_errors(project, 4), replace(project.studies[0], confidence=0.8))
        print(f"{name}: {result.status}, {result.cost:,.1f} in {result.run.seconds:.1f} s. {result.run.message}")
        held &= result.run.seconds < 10.5
    return held


if __name__ == "__main__":
    parts = {"figure": figure, "search": search}
    results = [parts[name]() for name in sys.argv[1:] or parts]
    sys.exit(not all(results))
