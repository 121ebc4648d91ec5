"""Gets plans from the annealer of plain campaigns, for the studies in which prices say too little about good plans."""

from dataclasses import replace

import numpy as np

from selmaint_engine.solvers.core.methods import find_method
from selmaint_engine.solvers.core.runner import run_method
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.sections.problem import Problem
from selmaint_engine.studies.altered.at_breaks import plain_campaign_like, strain_of
from selmaint_engine.studies.kinds.missions import MissionStudy

# Each round takes this share of the time or of the iterations, and sets its stand-in by the plan of the one before.
_ROUNDS = (0.05, 0.05, 0.1, 0.15, 0.25)
# The first stand-in is stricter by this share of the loss, so that there is a feasible plan early.
_FIRST_MARGIN = 0.15
_LEAST_MARGIN = 0.001
_MOST_MARGIN = 0.5
# A later margin is this many times the error that the last stand-in showed.
_CAUTION = 1.3
# A campaign with no more possible jobs than this is searched in full sooner than the annealer is loaded.
_FEW_JOBS = 60
# With more stops than this to choose among, trying sets of them is too slow.
_MANY_STOPS = 16
# One iteration of this solver is worth about this many moves of the annealer.
_MOVES_AN_ITERATION = 20


def is_worth_annealing(problem: Problem) -> bool:
    return problem.stages > 1 and int(problem.allowed[..., 1:].sum()) > _FEW_JOBS


def is_tightly_bound(problem: Problem, is_blind: bool) -> bool:
    """Whether a campaign has many stops, or must meet a requirement within capacities or with a module cut up."""
    figures = problem.figures
    has_requirement = bool(figures.least_up.any() or figures.least_unbroken.any())
    is_pressed = has_requirement and (is_blind or len(problem.resources.rows) > 1)
    return is_pressed or int(np.count_nonzero(problem.stop_prices)) > _MANY_STOPS


def anneal(search: Search) -> None:
    model = search.model
    assert isinstance(model, MissionStudy)
    known = search.best or search.offer(model.replace_everything())
    margin = _FIRST_MARGIN
    for number, share in enumerate(_ROUNDS):
        if not search.running():
            return
        inner = Search(
            plain_campaign_like(model, known.plan, margin),
            time_limit=search.time_limit and min(share * search.time_limit, search.seconds_left),
            iterations=search.iterations and 1 + int(share * search.iterations * _MOVES_AN_ITERATION),
            seed=search.seed + number,
            threads=search.threads,
            start=replace(known.plan, rows=search.locked_rows or known.plan.rows),
            should_stop=search.interrupted,
            haste=search.haste,
        )
        inner.offer(known.plan)
        run_method(inner, find_method("missions", "auto"))
        if inner.best is not None:
            known = search.offer(inner.best.plan)
            # The next margin covers by how much the stand-in flattered this plan.
            strain = max(strain_of(check, model.study.required_availability) for check in known.checks)
            flattery = 1 - (1 - margin) / max(strain, 0.5)
            margin = min(max(_CAUTION * flattery, margin / 10 if known.feasible else margin), _MOST_MARGIN)
        elif inner.impossible is not None and margin < _LEAST_MARGIN:
            return
        else:
            margin = 0.0 if inner.impossible is not None else margin / 3
