"""Runs the proofs for a campaign or a whole life, the cheapest first, in slices."""

import itertools
import math
import time
from dataclasses import dataclass

import numpy as np

from selmaint_engine.solvers.core.diagnosis import rule_out
from selmaint_engine.solvers.core.search import SLICE_SECONDS, Search
from selmaint_engine.solvers.staged.bounds.columns.pool import Polisher
from selmaint_engine.solvers.staged.bounds.enumeration import enumerate_plans, plan_digits
from selmaint_engine.solvers.staged.bounds.ledger import COVERAGE, Ledger, Work, misfits
from selmaint_engine.solvers.staged.bounds.problem import LENIENCY, Problem
from selmaint_engine.solvers.staged.bounds.reach import most_hazards, reach_of
from selmaint_engine.solvers.staged.bounds.region import Prices, Region
from selmaint_engine.solvers.staged.bounds.relaxation.ascent import Ascent
from selmaint_engine.solvers.staged.bounds.relaxation.joint import build_joint_bound, node_counts
from selmaint_engine.solvers.staged.bounds.relaxation.sharpening import tangents_on, with_tallies
from selmaint_engine.solvers.staged.bounds.relaxation.tangents import TangentBound
from selmaint_engine.solvers.staged.bounds.tree import Tree
from selmaint_engine.solvers.staged.scoring_kernel import Stages


@dataclass
class ProverSettings:
    # A study with up to this many decimal digits in its number of plans is enumerated before anything else.
    tiny_digits: float = 6.5
    # Up to this many digits, enumeration is tried beside the tree. Most plans are ruled out unseen.
    small_digits: float = 40.0
    # Enumeration is given up after this many nanoseconds, unless nothing else is left to do.
    enumeration_effort: float = 2e10
    # With more options than this over all components and stages, a study gets no bound.
    most_options: int = 1_500_000
    # The first graph has about this many edges, and from `fewest_nodes` to `most_nodes` nodes for a component.
    first_edges: int = 500_000
    fewest_nodes: int = 6
    most_nodes: int = 32


SETTINGS = ProverSettings()


class Prover:
    """Reads a search's best plan, and gives it bounds, proofs and better plans. Call it on the search's thread."""

    def __init__(self, search: Search, stages: Stages) -> None:
        self._search = search
        self._stages = stages
        self._work = self._run()

    def advance(self) -> bool:
        """Works for a few hundredths of a second, or by a fixed amount under an iteration limit. False when done."""
        search = self._search
        began = time.perf_counter()
        spent = 0.0
        is_over = search.proved or search.impossible is not None
        while spent < SLICE_SECONDS:
            if is_over or (effort := next(self._work, None)) is None:
                self.close()
                return False
            spent = spent + effort / 1e9 if search.iterations else time.perf_counter() - began
        return True

    def close(self) -> None:
        """Ends the work, and returns at once."""
        self._work.close()

    def _run(self) -> Work[None]:
        problem = Problem(self._search.description)
        ledger = Ledger(self._search, problem)
        yield 1e6 + 20.0 * problem.allowed.size
        region = yield from _first_region(ledger)
        if region is None or problem.allowed.size > SETTINGS.most_options:
            return
        if plan_digits(region) <= SETTINGS.tiny_digits:
            yield from enumerate_plans(ledger, region, Prices.zero(problem), None)
            return
        ascent = Ascent(ledger, region, (yield from _first_bound(ledger, region)))
        yield from ascent.run()
        if ascent.value >= ledger.cutoff:
            ledger.record(ascent.value)
            return
        tree = self._tree(ledger, ascent)
        if plan_digits(region) <= SETTINGS.small_digits:
            yield from _in_turn(enumerate_plans(ledger, ascent.region, ascent.prices, ascent.best_point), tree)
        else:
            yield from tree

    def _tree(self, ledger: Ledger, plain: Ascent) -> Work[None]:
        ascent = yield from with_tallies(ledger, plain)
        if ascent.value < ledger.cutoff:
            yield from Tree(ledger, ascent, Polisher(ledger.problem, self._stages, self._search.seed)).run()
        else:
            ledger.record(ascent.value)


def _first_region(ledger: Ledger) -> Work[Region | None]:
    """All plans, or None after proving that there plainly is none."""
    search = ledger.search
    problem = ledger.problem
    region = Region.whole(problem)
    if search.locks:
        locked = yield from ledger.offer(region.fixed_cells())
        unfit = [stage for stage, _ in misfits(locked)]
        for use in locked.breaks:
            is_worked = any(job.when == use.mission for job in locked.work)
            if is_worked and not use.crews and use.available is not None:
                unfit += [use.mission - 1] * (not 0 < use.available >= use.used / LENIENCY)
        if unfit:
            place = search.model.describe_break(min(unfit) + 1)
            search.prove_impossible(f"The locked work does not fit the stop {place}.", COVERAGE)
            return None
    if problem.allowed.any(axis=2).all():
        stages = problem.description.stages
        rule_out(search, stages.check_whens, region.least_hazards, stages.required, coverage=COVERAGE)
        yield 1e6 + 300.0 * region.least_hazards.size
    if region.is_empty:
        ledger.record(math.inf)
        return None
    if problem.loss_prices.any():
        hazards = most_hazards(problem, reach_of(problem, problem.allowed))
        greatest = problem.structure.module_losses(hazards).sum(axis=0)
        region = region.under(np.fmin(region.ceilings, greatest * LENIENCY + 1e-12))
    return region


def _first_bound(ledger: Ledger, region: Region) -> Work[TangentBound]:
    problem = region.problem
    nodes = min(max(SETTINGS.first_edges // region.allowed.size, SETTINGS.fewest_nodes), SETTINGS.most_nodes)
    cells = ledger.known_cells()
    likely = np.zeros(region.allowed.shape) if cells is None else problem.usage(cells)
    return (yield from tangents_on(region, nodes, likely))


def _in_turn(enumeration: Work[None], tree: Work[None]) -> Work[None]:
    """Gives both the same effort, until enumeration has had its share. Then it goes on only after the tree."""
    lead = spent = 0.0
    try:
        for effort in tree:
            yield effort
            lead += effort
            while lead > 0 and spent < SETTINGS.enumeration_effort:
                if (used := next(enumeration, None)) is None:
                    return
                yield used
                lead -= used
                spent += used
        yield from enumeration
    finally:
        tree.close()


def warm_up(search: Search, stages: Stages) -> None:
    """Calls each kernel once."""
    problem = Problem(search.description)
    ledger = Ledger(search, problem)
    region = Region.whole(problem)
    prices = Prices.zero(problem)

    def work() -> Work[None]:
        tangents = yield from _first_bound(ledger, region)
        joint = yield from build_joint_bound(
            region,
            np.minimum(node_counts(problem, np.zeros(problem.allowed.shape), 0.0), 4),
            problem.allowed.astype(float),
        )
        found = yield from joint.run(region, region.tariff(prices), joint.modules)
        polisher = Polisher(problem, stages, search.seed)
        yield from polisher.improved(found.cells, region.tariff(prices), region.rooms, 0.0)
        walk = enumerate_plans(ledger, region, prices, tangents.point)
        yield from itertools.islice(walk, len(problem.whens) + 2)

    for _ in work():
        pass
