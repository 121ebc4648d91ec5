"""The annealing chains of campaigns and whole lives."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.reliability.arrays import Ints
from selmaint_engine.solvers.core.annealing import Walker
from selmaint_engine.solvers.core.cooling_kernel import Slice
from selmaint_engine.solvers.jit.numerics_kernel import Generator
from selmaint_engine.solvers.staged import annealing_kernel, last_moment_kernel, rebuilding_kernel
from selmaint_engine.solvers.staged.chain_kernel import new_chain
from selmaint_engine.solvers.staged.crossing.shelf_kernel import Shelf, new_shelf
from selmaint_engine.solvers.staged.incremental_kernel import refresh
from selmaint_engine.solvers.staged.rebuilding_kernel import Tactics
from selmaint_engine.solvers.staged.scoring_kernel import Stages
from selmaint_engine.studies.description import FREE, Description

# A schedule is found with at most this many labels a stage.
MOST_LABELS = 256

# A call of the rebuilding kernel looks at about this many labels, which takes a few hundredths of a second.
_LABELS_A_CALL = 300_000

# Until more is known, a large crew is taken to be able to work this share of its hours.
_FIRST_PACKING = 0.97
# Where its jobs did not fit, that share falls by at least this.
_LEAST_PACKING_STEP = 0.01


class StageWalker(Walker):
    """Anneals the table of actions by component and stage. `price` is that of a typical job."""

    def __init__(self, description: Description, stages: Stages, rng: Generator, price: float) -> None:
        self.description = description
        self.stages = stages
        self.price = price
        self.chain = new_chain(self.stages, rng)
        self.score = self.chain.score
        self.plan = self.chain.draft.plan
        size, length = self.plan.shape
        # These are the cells that matter, by which the length of an anneal is measured.
        self.choices = size * (length if self.stages.restarts else min(length, annealing_kernel.DISTINCT_STAGES))
        self.effort = 300 + length * (20 + len(self.chain.trial.values))
        self.softness = 0.2 / math.sqrt(len(self.stages.flat.root))
        # This is the softness at which its next anneal starts.
        self.first_softness = self.softness
        # It keeps no columns until a library gives it a shelf with slots.
        self.shelf = new_shelf(stages, 0, 0)
        turns = np.random.default_rng(rng[1:]).permutation(size)
        self.workshop = rebuilding_kernel.new_workshop(self.stages, MOST_LABELS, turns)
        # These are the shifts that `roughly` does not schedule, and the shares of their hours that it lets them use.
        self._large_shifts = np.flatnonzero(self.stages.limits.shifts.is_large)
        self._packing = np.full(len(self._large_shifts), _FIRST_PACKING)
        self.reset_weights()

    def reset_weights(self) -> None:
        """Sets the penalties' weights to a first guess, from which they tune themselves."""
        size, length = self.plan.shape
        weight = self.price * (10 + size * min(0.3, 6 / length))
        self.chain.checks.weight = weight
        self.chain.gauges.weight = np.maximum(weight / 10, self.chain.gauges.least_weight)
        self.chain.gauges.weight[0] = 0.0

    def run(self, part: Slice) -> None:
        annealing_kernel.anneal(self.stages, self.chain, self.shelf, self.first_softness, part)

    def shelve(self, shelf: Shelf) -> None:
        """Puts the columns of the present plan on a shelf."""
        no_moves = Slice(0, 1.0, 1.0, 1.0, self.price, self.price)
        annealing_kernel.anneal(self.stages, self.chain, shelf, self.softness, no_moves)

    def best_plan(self) -> Plan:
        return self.description.plan(self.chain.best)

    def move_to(self, plan: Plan) -> None:
        self.load(self.description.cells(plan)[: len(self.plan)])

    def load(self, cells: Ints) -> None:
        self.plan[:] = np.where(self.stages.fixed == FREE, cells, self.stages.fixed)
        refresh(self.stages, self.chain)

    def tighten(self, share: float) -> None:
        self.chain.checks.capacity *= 1 - share

    @property
    def has_large_shifts(self) -> bool:
        return len(self._large_shifts) > 0

    @contextmanager
    def roughly(self, *, may_loosen: bool = True) -> Iterator[None]:
        """Within this, a large crew's jobs need only fit a share of its hours, and no record counts.

        Afterwards they are scheduled. The share falls where they did not fit, and may rise where they did.
        """
        if not self.has_large_shifts:
            yield
            return
        exact = self.stages
        large = self._large_shifts
        gauges = self.chain.gauges
        hours = gauges.capacity[large]
        record = self.record()
        best = self.chain.best.copy()
        shifts = exact.limits.shifts.copy()
        shifts.easy_load[large] = np.inf
        self.stages = exact._replace(limits=exact.limits._replace(shifts=shifts))
        gauges.capacity[large] = self._packing * hours
        gauges.misfit[large] = 0.0
        try:
            yield
        finally:
            self.stages = exact
            gauges.capacity[large] = hours
            self.score.best_violation, self.score.best_cost = record
            self.chain.best[:] = best
            refresh(self.stages, self.chain)
        misfits = gauges.misfit[large]
        reached = np.minimum(self._packing, gauges.usage[large] / hours)
        tighter = reached - np.maximum(misfits / 2, _LEAST_PACKING_STEP)
        looser = (3 * self._packing + 1) / 4 if may_loosen else self._packing
        self._packing = np.where(misfits > 0, tighter, looser).clip(0.5, 1)

    def sweep(self, room: int, softness: float, going: Callable[[], bool]) -> None:
        """Gives each component in turn its best schedule, at the present weights."""
        tactics = Tactics(stops=0.0, groups=0.0, room=room, softness=softness, tuning_rate=0.0, job_toll=self.job_toll)
        size, length = self.plan.shape
        count = max(1, _LABELS_A_CALL // (room * length))
        for done in range(0, size, count):
            if going():
                part = Slice(min(count, size - done), 0.0, 0.0, 1.0, self.job_toll, self.job_toll)
                rebuilding_kernel.rebuild(self.stages, self.chain, self.workshop, tactics, part)

    @property
    def job_toll(self) -> float:
        return 1e-9 * self.price


class RebuildingWalker(Walker):
    """Anneals another walker's chain by large moves. A schedule counts as the small moves that take as long."""

    _MOVES_A_SCHEDULE = 20

    def __init__(self, base: StageWalker, tactics: Tactics) -> None:
        self._base = base
        self._tactics = tactics
        self._credit = 0.0
        self.score = base.score
        self.effort = base.effort

    def run(self, part: Slice) -> None:
        base = self._base
        self._credit += part.moves / self._MOVES_A_SCHEDULE
        if self._credit >= 1:
            part = part._replace(moves=int(self._credit))
            self._credit -= rebuilding_kernel.rebuild(base.stages, base.chain, base.workshop, self._tactics, part)

    def best_plan(self) -> Plan:
        return self._base.best_plan()

    def tighten(self, share: float) -> None:
        self._base.tighten(share)


class SequenceWalker(Walker):
    """Anneals the order of a life's jobs, each being done at the last moment. A plan has about `jobs` of them."""

    def __init__(self, description: Description, stages: Stages, rng: Generator, price: float, jobs: int) -> None:
        self.description = description
        self.stages = stages._replace(loss_limits=stages.loss_limits.copy())
        self.chain = last_moment_kernel.new_chain(self.stages, 2 * jobs + 10, rng, 2 * jobs * price)
        self.score = self.chain.score
        self.effort = 40 * (jobs + 1) * (len(self.stages.ages) + len(self.stages.flat.low))

    def run(self, part: Slice) -> None:
        last_moment_kernel.anneal(self.stages, self.chain, part)

    def best_plan(self) -> Plan:
        return self.description.plan(self.chain.best)

    def tighten(self, share: float) -> None:
        self.stages.loss_limits[:] *= 1 - share
