"""The quick bound, which comes first and serves modules of any size."""

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.staged.bounds.ledger import Work
from selmaint_engine.solvers.staged.bounds.problem import Problem
from selmaint_engine.solvers.staged.bounds.relaxation.graph_kernel import WearGraph
from selmaint_engine.solvers.staged.bounds.relaxation.tangent_kernel import Logs, Paths, Tangents, find_paths, touch
from selmaint_engine.solvers.staged.bounds.tariff_kernel import Tariff


class TangentBound:
    """Bounds modules by tangents at `point`, which Frank–Wolfe steps move to where the bound is best."""

    def __init__(self, problem: Problem, graph: WearGraph) -> None:
        self.problem = problem
        self.graph = graph
        size, stages, _ = problem.allowed.shape
        nodes = graph.hazards.shape[1]
        flat = problem.structure.flat
        # By stage and node, this is what the slopes for ln q multiply.
        # The floor on q, far below any requirement's tolerance, keeps its logarithm finite.
        self.scores = np.log(graph.failing + 1e-30)
        self.point = Logs(np.zeros((size, stages)), np.zeros((size, stages)))
        self.tangents = Tangents(
            slopes=Logs(np.zeros((size, stages)), np.zeros((size, stages))),
            intercepts=np.zeros((len(flat.root), stages)),
            losses=np.zeros(stages),
            failure=np.zeros(len(flat.low)),
            reach=np.zeros(len(flat.low)),
        )
        self.paths = Paths(
            to_go=np.zeros((stages + 1, nodes)),
            ahead=np.zeros((stages, nodes)),
            choice=np.zeros((stages, nodes), dtype=np.int64),
            mass=np.zeros((stages + 1, nodes)),
            usage=np.zeros(problem.allowed.shape),
            logs=Logs(np.zeros((size, stages)), np.zeros((size, stages))),
        )
        self.every_module = np.arange(len(flat.root))

    def touch(self, modules: Ints) -> None:
        self.tangents.losses[:] = 0
        touch(self.problem.structure.flat, self.point, self.tangents, modules)

    def values(self, tariff: Tariff, modules: Ints) -> Work[Floats]:
        """By module, the least that it can pay with the present tangents. Only the entries of `modules` hold."""
        rows = np.flatnonzero(np.isin(self.problem.module_of, modules))
        find_paths(self.graph, self.scores, tariff, self.tangents.slopes, self.paths, rows)
        yield 3e5 + (6.0 * float(self.graph.counts[:, rows].sum()) + 30.0 * len(rows) * len(tariff.loss)) * 4
        own = self.problem.by_module(self.paths.to_go[0, self.graph.first[:-1]])
        return own + self.tangents.intercepts @ tariff.loss

    def move(self, step: float) -> None:
        """Moves the point a share of the way to the last paths."""
        for mean, last in zip(self.point, self.paths.logs, strict=True):
            mean += step * (last - mean)

    def best_values(self, tariff: Tariff, modules: Ints, steps: int) -> Work[Floats]:
        """Like `values`, with the best of the tangents that some steps come upon."""
        best = np.full(len(self.every_module), -np.inf)
        for step in range(steps):
            self.touch(modules)
            best = np.maximum(best, (yield from self.values(tariff, modules)))
            if not np.isfinite(best[modules]).all():
                break
            self.move(2 / (step + steps))
        return best
