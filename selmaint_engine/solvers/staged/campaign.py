"""The default solver for campaigns and whole lives."""

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.solvers.core.annealing import Annealer, price_scale
from selmaint_engine.solvers.core.cooling_kernel import Slice
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.staged.annealing import SequenceWalker, StageWalker
from selmaint_engine.solvers.staged.arrays import Staging, stage
from selmaint_engine.solvers.staged.bounds import Prover
from selmaint_engine.solvers.staged.bounds import warm_up as warm_up_proofs
from selmaint_engine.solvers.staged.rolling_horizon import Rolling
from selmaint_engine.solvers.staged.scoring_kernel import FREE, PRICE

# A change to a sequence moves every later job, which stops paying once a life has more jobs than this.
_LONGEST_SEQUENCE = 50
_SMALL = 5_000
# Moves a cell that leave time for more than one kind of anneal.
_AMPLE = 12_000


def run(search: Search) -> None:
    staging = stage(search)
    stages = staging.stages
    prover = Prover(search)
    prover.advance()
    # With free actions only the repairs count, and the best plans differ by a minute share of them.
    known = search.best or search.miss
    price = price_scale(stages.effects[..., PRICE].ravel(), 1e-6 * known.cost if known else 1.0)
    rolling = Rolling(search, staging, price)
    if rolling.suits and search.best is None:
        rolling.roll(0.0, 0.8)
    rolls = rolling.suits and search.best is not None
    walkers = [StageWalker(staging, search.seed, stream, price) for stream in range(search.threads)]
    cells = stages.fixed.size if stages.restarts else len(stages.ages) * min(len(stages.lengths), 30)
    with Annealer(search, walkers) as annealer:
        if not rolls:
            _first_plan(annealer, staging, cells, price)
        # A plant that is large for the time given needs that time for its plan.
        affordable = search.iterations or annealer.moves_left > 150 * cells
        if affordable and not search.first_plan_suffices:
            _prove(search, prover)
        prover.close()
        if search.impossible is not None:
            annealer.nearest_miss(200 * cells, 0.1 * price)
            return
        if rolls:
            # Windows cannot see a job pay back beyond their end, so with time to spare the whole is annealed too.
            rolling.roll(0.5 if annealer.moves_left > _AMPLE * cells else 0.9, 1.0)
            if annealer.moves_left > 100 * cells and search.running():
                annealer.resume_from_best()
                _improve(annealer, staging, cells, price)
        else:
            _improve(annealer, staging, cells, price)
    if search.best is not None and stages.fixed.size * len(stages.lengths) < 1e8:
        search.offer(walkers[0].stripped(search.best.plan))


def _prove(search: Search, prover: Prover) -> None:
    """Gives the proofs a share of the time, or of the iterations."""
    search.message = "Proving a lower bound"
    deadline = search.seconds + 0.3 * search.seconds_left
    for _ in range(10 + (search.iterations or 10**12) // 50_000):
        if not (search.running() and (search.iterations or search.seconds < deadline) and prover.advance()):
            break
    search.message = "Searching"


def _first_plan(annealer: Annealer, staging: Staging, cells: int, price: float) -> None:
    search, stages = annealer.search, staging.stages
    annealer.resume_from_best()
    annealer.first_plan(100 * cells, 0.1 * price, fewest=15 * cells)
    # Where nearly every plan is certain to fail, no small change shows the way; one action everywhere may.
    for option in range(1, min(stages.effects.shape[1], 6) if stages.fixed.size <= _SMALL else 0):
        if search.best is None and search.running():
            everywhere = np.minimum(option, stages.counts[:, None] - 1)
            search.offer(staging.plan(np.where(stages.fixed == FREE, everywhere, stages.fixed)))
            annealer.resume_from_best()


def _improve(annealer: Annealer, staging: Staging, cells: int, price: float) -> None:
    search, stages = annealer.search, staging.stages
    jobs = len(found.work) if (found := search.best or search.miss) else 0
    ordered = not stages.restarts and not search.locks and jobs <= _LONGEST_SEQUENCE and stages.counts.max() > 1
    if stages.restarts and annealer.moves_left > _AMPLE * cells:
        _melt_or_stir(annealer, cells, price)
    else:
        _melt(annealer, cells, price, 0.1 if ordered else 0.93)
    if ordered:
        streams = range(search.threads, 2 * search.threads)
        with Annealer(search, [SequenceWalker(staging, search.seed, n, price, jobs) for n in streams]) as ordering:
            ordering.repeat(150 * (jobs + 2) * int(stages.counts.sum()), 0.25 * price, 0.03 * price, 0.88)
    annealer.resume_from_best()
    annealer.repeat(1000 * cells, 0.03 * price, 0.001 * price)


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
    warm_up_proofs(search)
    if not staging.stages.restarts:
        SequenceWalker(staging, 1, 0, 1.0, 1).run(part)
