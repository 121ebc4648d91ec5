"""Plans and bounds in rounds, each on graphs that are finer where the last round's best paths ran."""

import math

import numpy as np

from selmaint_engine.model.text import format_reliability
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.solvers.core.coverage import AT_BREAKS
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.sections import rule_of_thumb
from selmaint_engine.solvers.sections.annealed import anneal, is_tightly_bound, is_worth_annealing
from selmaint_engine.solvers.sections.goal import Goal
from selmaint_engine.solvers.sections.graphs.network import Network
from selmaint_engine.solvers.sections.planner import Planner
from selmaint_engine.solvers.sections.pool import Pool
from selmaint_engine.solvers.sections.problem import Problem
from selmaint_engine.solvers.sections.prover import Prover
from selmaint_engine.solvers.sections.ranges import breaks_requirements, least_figures
from selmaint_engine.solvers.sections.refining import Refiner
from selmaint_engine.studies.description import features

COVERAGE = AT_BREAKS.modelling(features.ASSEMBLIES, features.IN_SERVICE)


# With the finest graphs, planning and proving take turns, each with twice the effort of its last.
_FIRST_REGIONS = 4
_MOST_EFFORT = 16


def run(search: Search, *, may_anneal: bool = True) -> None:
    problem = Problem(search)
    if not problem.allowed.any(axis=2).all():
        search.prove_impossible("", COVERAGE)
        return
    if rule_of_thumb.is_worth_trying(problem):
        rule_of_thumb.offer_plan(problem)
    pool = Pool(problem)
    refiner = Refiner(problem, pool)
    is_proved = _solve(Goal(problem), refiner, pool, proves=True, may_anneal=may_anneal)
    if is_proved and search.best and problem.description.objective != "cost":
        search.message = "Looking for the cheapest of the best plans"
        _solve(Goal(problem, ties=search.best), refiner, pool, proves=False, may_anneal=False)


def _solve(goal: Goal, refiner: Refiner, pool: Pool, *, proves: bool, may_anneal: bool) -> bool:
    """Returns whether the best plan was proved to be that."""
    problem = goal.problem
    search = problem.search

    def on_bound(value: float) -> None:
        if proves:
            search.prove_bound(goal.as_objective(value), COVERAGE)

    planner = Planner(goal, pool)
    prover = Prover(goal, pool, planner.try_stops, on_bound)
    may_anneal = may_anneal and is_worth_annealing(problem)
    if may_anneal and is_tightly_bound(problem, refiner.has_blind_sections):
        anneal(search)
        may_anneal = False
    network = refiner.network or refiner.refine(None)
    is_first = True
    while network is not None:
        planner.use(network)
        prover.use(network)
        if is_first and proves:
            _first_plans(goal, network, planner, may_anneal=may_anneal)
        else:
            planner.improve(planner.best_stops())
        if is_first or network.is_exact.all():
            planner.search_stops()
        is_first = False
        prover.work(1)
        network = None if prover.is_finished else refiner.refine(prover.guidance)
    if refiner.has_no_plan:
        search.prove_impossible("", COVERAGE)
    turn = 0
    while not prover.is_finished and problem.going():
        prover.work(_FIRST_REGIONS << min(turn, 20))
        turn += 1
        if not prover.is_finished and problem.going():
            planner.improve(planner.best_stops(), min(1 << turn, _MOST_EFFORT))
    if proves and prover.is_complete:
        search.prove_complete(COVERAGE)
    return prover.is_complete


def _first_plans(goal: Goal, network: Network, planner: Planner, *, may_anneal: bool) -> None:
    search = goal.problem.search
    planner.improve(planner.best_stops())
    if search.best is None and breaks_requirements(goal, floors := _floors(network)).any():
        _rule_out(goal, floors)
    elif search.best is None and may_anneal:
        anneal(search)


def _floors(network: Network) -> Floats:
    """By stage and figure, the totals with every piece at its best."""
    return np.array([least_figures(tier, np.ones(len(tier.figures), bool)).sum(axis=0) for tier in network.tiers])


def _rule_out(goal: Goal, floors: Floats) -> None:
    """Says which requirement is out of reach even at the least totals."""
    search = goal.problem.search
    figures = goal.figures
    stage = int(breaks_requirements(goal, floors).argmax())
    measure, risk = "reliability", float(figures.unreliability(floors)[stage])
    remedy = "Lower the requirement, shorten the running time, or add redundancy or stronger actions."
    if figures.in_service and (down := float(figures.down(floors)[stage])) > -math.expm1(-goal.loss_limits[stage]):
        measure, risk = "availability", down
        remedy = "Lower the requirement, shorten the repairs, or add redundancy or stronger actions."
    # Options that a break is too short for, or that need more than there is, may be the real cause.
    description = goal.problem.description
    is_limited = (description.is_job & ~goal.problem.allowed[: stage + 1]).any()
    when = float(description.stages.whens[stage])
    ceiling = format_reliability(1 - risk, risk)
    reason = f"Whatever is done, {measure} {search.model.describe(when)} cannot pass {ceiling}. {remedy}"
    search.prove_impossible("" if is_limited else reason, COVERAGE, at=when)
