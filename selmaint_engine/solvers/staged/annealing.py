"""The annealing chains of campaigns and whole lives."""

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.solvers.core.annealing import Walker
from selmaint_engine.solvers.core.cooling_kernel import Slice
from selmaint_engine.solvers.jit.numerics_kernel import generator
from selmaint_engine.solvers.staged import annealing_kernel, incremental_kernel, last_moment_kernel
from selmaint_engine.solvers.staged.arrays import Staging
from selmaint_engine.solvers.staged.scoring_kernel import FREE, LOSS


class StageWalker(Walker):
    """Anneals the table of actions by component and stage."""

    def __init__(self, staging: Staging, seed: int, stream: int, price: float) -> None:
        self.staging, self.stages = staging, staging.stages
        weight = price * (10 + len(self.stages.ages) * min(0.3, 6 / len(self.stages.lengths)))
        self.chain = incremental_kernel.new_chain(self.stages, generator(seed, stream), weight)
        self.score = self.chain.score
        self.effort = 300 + len(self.stages.lengths) * (20 + len(self.chain.values))
        incremental_kernel.refresh(self.stages, self.chain)

    def run(self, part: Slice) -> None:
        annealing_kernel.anneal(self.stages, self.chain, part)

    def best_plan(self) -> Plan:
        return self.staging.plan(self.chain.best)

    def move_to(self, plan: Plan) -> None:
        self.chain.draft.plan[:] = np.where(self.stages.fixed == FREE, self.staging.cells(plan), self.stages.fixed)
        incremental_kernel.refresh(self.stages, self.chain)

    def tighten(self, share: float) -> None:
        self.chain.scales[LOSS] *= 1 + share

    def stripped(self, plan: Plan) -> Plan:
        self.move_to(plan)
        annealing_kernel.strip(self.stages, self.chain)
        return self.staging.plan(self.chain.draft.plan)


class SequenceWalker(Walker):
    """Anneals the order of a life's jobs, each being done at the last moment."""

    def __init__(self, staging: Staging, seed: int, stream: int, price: float, jobs: int) -> None:
        self.staging, self.stages = staging, staging.stages._replace(limits=staging.stages.limits.copy())
        self.chain = last_moment_kernel.new_chain(self.stages, 2 * jobs + 10, generator(seed, stream), 2 * jobs * price)
        self.score = self.chain.score
        self.effort = 40 * (jobs + 1) * (len(self.stages.ages) + len(self.stages.flat.low))

    def run(self, part: Slice) -> None:
        last_moment_kernel.anneal(self.stages, self.chain, part)

    def best_plan(self) -> Plan:
        return self.staging.plan(self.chain.best)

    def tighten(self, share: float) -> None:
        self.stages.limits[:] *= 1 - share
