"""Proves a requirement out of reach, whatever work is done."""

import numpy as np

from selmaint_engine.model.text import format_reliability
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.solvers.core.coverage import BASIC, Coverage
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.studies.evaluation import TOLERANCE


def rule_out(
    search: Search,
    whens: Floats,
    least_hazards: Floats,
    required: list[float | None],
    weights: Floats | None = None,
    coverage: Coverage = BASIC,
) -> None:
    """Proves the study infeasible if a check fails even with hazards that no plan can undercut.

    With `weights`, the hazards' columns are the cases of one check.
    """
    model = search.model
    works, fails = search.description.structure.reliability(least_hazards)
    if weights is not None:
        works = works @ weights[:, None]
        fails = fails @ weights[:, None]
    short = np.array([floor or 0.0 for floor in required]) - TOLERANCE - works
    if short[worst := int(short.argmax())] > 1e-12:
        ceiling = format_reliability(float(works[worst]), float(fails[worst]))
        when = float(whens[worst])
        remedy = "Lower the requirement, shorten the running time, or add redundancy or stronger actions."
        if model.structure.too_weak:
            remedy = "Lower the demand, or add capacity."
        elif not when:
            remedy = (
                "This kind of study counts the failures of a component's whole Age, which no later work can undo. "
                "Lower the requirement, or use a campaign or a whole-life study, which start with everything working."
            )
        reason = f"Whatever is done, {model.kind.measure} {model.describe(when)} cannot pass {ceiling}. {remedy}"
        search.prove_impossible(reason, coverage, at=when)
