"""Depth-first branch and bound, a batch of nodes at a time, on the evaluator's own laws and structure."""

import math
from abc import ABC, abstractmethod

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.solvers.core.cooling_kernel import Records
from selmaint_engine.solvers.core.search import OPTIMALITY_GAP, Search, loss_limit
from selmaint_engine.solvers.free_dates.arrays import required
from selmaint_engine.studies.evaluation import TOLERANCE

# A batch works out about this many hazards, which takes some hundredths of a second.
HAZARDS_IN_BATCH = 200_000
# Even a batch of one node takes this share of the time of a full one.
_OVERHEAD = 0.1


class BranchAndBound(ABC):
    """Looks for a plan that is cheaper than the best. If it runs out of nodes, there is none."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.model = search.model
        # The limit is a hair looser than the evaluator's, so that no feasible plan is lost to rounding.
        self.limit = loss_limit(required(search)) * (1 + 1e-9) + 1e-15
        # A hazard costs its share of the work on the decision diagram too.
        self.hazards_in_check = len(self.model.names) + len(self.model.structure.flat.low) // 3
        self._stack: list[Records] | None = None
        self._least_undecided = math.inf

    @abstractmethod
    def root(self) -> Records | None:
        """The node that holds every plan, or None if the search cannot begin yet."""

    @abstractmethod
    def batch_size(self) -> int: ...

    @abstractmethod
    def branch(self, nodes: Records) -> Records:
        """Nodes that together hold every feasible plan of the given ones that costs no more than `ceiling`."""

    @property
    def ceiling(self) -> float:
        """The greatest cost that is still of interest. It never rises."""
        affordable = self.search.description.budget * (1 + TOLERANCE) * (1 + 1e-12)
        best = math.inf if self.search.best is None else self.search.best.cost
        return min(affordable, min(best, self._least_undecided) * (1 - OPTIMALITY_GAP / 2) - 1e-300)

    def settle(self, plan: Plan, least_cost: float) -> None:
        """Offers the plan of a node that cannot be refuted or split. Its cost then bounds what can be proved."""
        self.search.offer(plan)
        self._least_undecided = min(self._least_undecided, least_cost)

    def advance(self, batches: float = 1.0) -> bool:
        """Does the work of so many full batches. Returns whether any is left."""
        if self._stack is None:
            if (root := self.root()) is None:
                return True
            self._stack = [root]
        while batches > 0 and self._stack and self.search.running():
            nodes = self._take(self._stack, self.batch_size())
            batches -= len(nodes) / self.batch_size() + _OVERHEAD
            if len(children := self.branch(nodes)):
                self._stack.append(children)
            if not self._stack:
                self._conclude()
        return bool(self._stack)

    @staticmethod
    def _take(stack: list[Records], count: int) -> Records:
        """Removes up to `count` of the newest nodes."""
        parts = []
        while stack and count:
            nodes = stack.pop()
            if len(nodes) > count:
                stack.append(nodes[:-count])
            parts.append(nodes[-count:])
            count -= len(parts[-1])
        return np.concatenate(parts[::-1]).view(np.recarray)

    def _conclude(self) -> None:
        best = math.inf if self.search.best is None else self.search.best.cost
        if self._least_undecided < best:
            self.search.prove_bound(self._least_undecided * (1 - OPTIMALITY_GAP / 2))
        else:
            self.search.prove_complete()
