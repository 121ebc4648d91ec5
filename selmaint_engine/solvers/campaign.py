"""The default solver for campaigns and whole lives."""

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.solvers.annealing import Annealer, Walker, price_scale
from selmaint_engine.solvers.bounds import CostBound, rule_out_stages
from selmaint_engine.solvers.kernels import sequences, stage_anneal, stage_chain
from selmaint_engine.solvers.kernels.cooling import Slice
from selmaint_engine.solvers.kernels.numerics import generator
from selmaint_engine.solvers.kernels.stages import FREE, LOSS, PRICE
from selmaint_engine.solvers.search import Search
from selmaint_engine.solvers.staging import Staging, stage

# A change to a sequence moves every later job, which stops paying once a life has more jobs than this.
_LONGEST_SEQUENCE = 50
_SMALL = 5_000


class StageWalker(Walker):
    """Anneals the table of actions by component and stage."""

    def __init__(self, staging: Staging, seed: int, stream: int, price: float) -> None:
        self.staging, self.stages = staging, staging.stages
        weight = price * (10 + len(self.stages.ages) * min(0.3, 6 / len(self.stages.lengths)))
        self.chain = stage_chain.new_chain(self.stages, generator(seed, stream), weight)
        self.score = self.chain.score
        self.effort = 300 + len(self.stages.lengths) * (20 + len(self.chain.values))
        stage_chain.refresh(self.stages, self.chain)

    def run(self, part: Slice) -> None:
        stage_anneal.anneal(self.stages, self.chain, part)

    def best_plan(self) -> Plan:
        return self.staging.plan(self.chain.best)

    def move_to(self, plan: Plan) -> None:
        self.chain.draft.plan[:] = np.where(self.stages.fixed == FREE, self.staging.cells(plan), self.stages.fixed)
        stage_chain.refresh(self.stages, self.chain)

    def tighten(self, share: float) -> None:
        self.chain.scales[LOSS] *= 1 + share

    def stripped(self, plan: Plan) -> Plan:
        self.move_to(plan)
        stage_anneal.strip(self.stages, self.chain)
        return self.staging.plan(self.chain.draft.plan)


class SequenceWalker(Walker):
    """Anneals the order of a life's jobs, each being done at the last moment."""

    def __init__(self, staging: Staging, seed: int, stream: int, price: float, jobs: int) -> None:
        self.staging, self.stages = staging, staging.stages._replace(limits=staging.stages.limits.copy())
        self.chain = sequences.new_chain(self.stages, 2 * jobs + 10, generator(seed, stream), 2 * jobs * price)
        self.score = self.chain.score
        self.effort = 40 * (jobs + 1) * (len(self.stages.ages) + len(self.stages.flat.low))

    def run(self, part: Slice) -> None:
        sequences.anneal(self.stages, self.chain, part)

    def best_plan(self) -> Plan:
        return self.staging.plan(self.chain.best)

    def tighten(self, share: float) -> None:
        self.stages.limits[:] *= 1 - share


def run(search: Search) -> None:
    staging = stage(search)
    stages = staging.stages
    least = rule_out_stages(staging, search)
    # With free actions only the repairs count, and the best plans differ by a minute share of them.
    known = search.best or search.miss
    price = price_scale(stages.effects[..., PRICE].ravel(), 1e-6 * known.cost if known else 1.0)
    walkers = [StageWalker(staging, search.seed, stream, price) for stream in range(search.threads)]
    cells = stages.fixed.size if stages.restarts else len(stages.ages) * min(len(stages.lengths), 30)
    with Annealer(search, walkers) as annealer:
        annealer.resume_from_best()
        annealer.first_plan(100 * cells, 0.1 * price, fewest=15 * cells)
        # Where nearly every plan is certain to fail, no small change shows the way; one action everywhere may.
        for option in range(1, min(stages.effects.shape[1], 6) if stages.fixed.size <= _SMALL else 0):
            if search.best is None and search.running():
                everywhere = np.minimum(option, stages.counts[:, None] - 1)
                search.offer(staging.plan(np.where(stages.fixed == FREE, everywhere, stages.fixed)))
                annealer.resume_from_best()
        # A plant that is large for the time given needs that time for its plan.
        affordable = search.iterations or annealer.moves_left > 150 * cells
        if stages.restarts and affordable and search.running() and not search.first_plan_suffices:
            search.message = "Proving a lower bound"
            CostBound(staging, search, least, 0.2).prove(price)
            search.message = "Searching"
        if search.impossible is not None:
            annealer.nearest_miss(200 * cells, 0.1 * price)
            return
        jobs = len(found.work) if (found := search.best or search.miss) else 0
        ordered = not stages.restarts and not search.locks and jobs <= _LONGEST_SEQUENCE and stages.counts.max() > 1
        if stages.restarts and annealer.moves_left > 12_000 * cells:
            _melt_or_stir(annealer, cells, price)
        else:
            _melt(annealer, cells, price, 0.1 if ordered else 0.93)
        if ordered:
            streams = range(search.threads, 2 * search.threads)
            with Annealer(search, [SequenceWalker(staging, search.seed, n, price, jobs) for n in streams]) as ordering:
                ordering.repeat(150 * (jobs + 2) * int(stages.counts.sum()), 0.25 * price, 0.03 * price, 0.88)
        annealer.resume_from_best()
        annealer.repeat(1000 * cells, 0.03 * price, 0.001 * price)
    if search.best is not None and stages.fixed.size * len(stages.lengths) < 1e8:
        search.offer(walkers[0].stripped(search.best.plan))


def _melt(annealer: Annealer, cells: int, price: float, share: float) -> None:
    """Long anneals from a heat at which the whole plan changes."""
    # With only a few moves a cell, a hot start would melt more than the anneal could rebuild.
    hot = 0.3 * price * min(max(annealer.moves_left / (100 * cells), 0.01), 1) ** 0.5
    annealer.repeat(6000 * cells, hot, 0.008 * price, share)


def _stir(annealer: Annealer, cells: int, price: float, share: float) -> None:
    """Short, cool anneals, in which the swinging penalties do the work of heat."""
    annealer.repeat(1000 * cells, 0.018 * price, 0.002 * price, share, leniency=3.0)


def _melt_or_stir(annealer: Annealer, cells: int, price: float) -> None:
    """Tries both, and gives the rest of the time to the better.

    Where prices differ widely, heat scrambles the cheap jobs, so the dear ones freeze in to make up for them.
    """
    _melt(annealer, cells, price, 0.4)
    melted = annealer.search.objective
    _stir(annealer, cells, price, 0.3)
    (_melt if annealer.search.objective == melted else _stir)(annealer, cells, price, 0.85)


def warm_up(search: Search) -> None:
    staging = stage(search)
    part = Slice(1, 0.0, 1.0, 1.0, 1.0, 1.0)
    walker = StageWalker(staging, 1, 0, 1.0)
    walker.run(part)
    walker.stripped(Plan())
    if staging.stages.restarts:
        CostBound(staging, search, rule_out_stages(staging, search), 1.0).prove(1.0)
    else:
        SequenceWalker(staging, 1, 0, 1.0, 1).run(part)
