"""The close bound on a small module, whose components are scheduled together."""

import bisect
from dataclasses import dataclass

import numpy as np

from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.solvers.jit.numerics_kernel import generator, node_values
from selmaint_engine.solvers.staged.bounds.ledger import Work
from selmaint_engine.solvers.staged.bounds.problem import Problem
from selmaint_engine.solvers.staged.bounds.region import Region
from selmaint_engine.solvers.staged.bounds.relaxation.graph import build_graph
from selmaint_engine.solvers.staged.bounds.relaxation.graph_kernel import WearGraph
from selmaint_engine.solvers.staged.bounds.relaxation.joint_kernel import CURSOR, Sweep, advance
from selmaint_engine.solvers.staged.bounds.tariff_kernel import Tariff


@dataclass
class JointSettings:
    # With fewer nodes a component than this, tangents bound a module better.
    fewest_nodes: int = 4
    most_nodes: int = 256
    # In a campaign, a pair of components that has this many nodes in all is not mixed.
    unmixed_nodes: int = 60
    # However little effort there is, a module of four components gets the fewest nodes, and a smaller one more.
    least_fineness: float = 4100.0
    # A component that is likely to get no job has this share of the nodes of the busiest in its module.
    idle_claim: float = 0.2
    # One stage of one module has at most this many states, so that it fits a slice.
    most_states: int = 1_200_000
    # A pass finds schedules only if all its tables together have at most this many entries.
    most_kept: int = 12_000_000
    # The losses of up to this many states are worked out together.
    row_length: int = 400
    # A state of a module takes about this many nanoseconds a stage.
    state_effort: float = 18.0


SETTINGS = JointSettings()


@dataclass(frozen=True)
class Pass:
    """By module, the least that it can pay, or −∞ if it is too large. `cells` has a cheap schedule for each other.

    `usage`, and `losses` by stage, are the means over the cheap schedules that were drawn.
    """

    values: Floats
    cells: Ints
    usage: Floats
    losses: Floats


class JointBound:
    """Holds a wear graph, and bounds the modules in `modules` on it."""

    def __init__(self, problem: Problem, graph: WearGraph, modules: Ints) -> None:
        self._problem = problem
        self._graph = graph
        self.modules = modules
        self.is_unmixed: Bools = problem.by_module(graph.mixed) == 0
        flat = problem.structure.flat
        stages = len(problem.whens)
        strides = np.exp(problem.by_module(np.log(np.diff(graph.first)))[modules]).round().astype(np.int64)
        kept = int((strides * (stages * problem.module_sizes[modules] + 1)).max(initial=1))
        self.finds_schedules = kept <= SETTINGS.most_kept
        self._kept = kept
        self._stride = int(strides.max(initial=1))
        states = np.exp(problem.by_module(np.log(np.maximum(graph.counts[1:].T, 1))).clip(max=30)) + 20
        self._efforts = SETTINGS.state_effort * states.sum(axis=1)
        self._rng = generator(0)
        self._row_length = max(SETTINGS.row_length, int(graph.counts.max()))
        self._diagram = node_values(flat, self._row_length)

    def run(self, region: Region, tariff: Tariff, modules: Ints, traces: int = 1) -> Work[Pass]:
        """Bounds some of `self.modules`, and draws `traces` cheap schedules of each if it finds schedules."""
        problem = self._problem
        size = problem.size
        traces = traces if self.finds_schedules else 0
        sweep = Sweep(
            flat=problem.structure.flat,
            near=problem.modules,
            modules=modules,
            rooms=np.where(self.is_unmixed[:, None], region.rooms, np.inf),
            traces=traces,
            cursor=np.zeros(1, dtype=CURSOR),
            values=np.full(len(self.is_unmixed), -np.inf),
            cells=region.allowed.argmax(axis=2),
            usage=np.zeros(region.allowed.shape),
            losses=np.zeros(len(problem.whens)),
            rng=self._rng,
            tables=np.empty(self._kept if traces else 2 * self._stride),
            at=np.zeros(size, dtype=np.int64),
            failing=np.empty((size, self._row_length)),
            diagram=self._diagram,
            row=np.empty(self._row_length),
        )
        while sweep.cursor["module"][0] < len(modules):
            advance(self._graph, tariff, sweep, round(2e7 / SETTINGS.state_effort))
            yield 1e5 + min(float(self._efforts[modules].sum()), 2e7)
        return Pass(sweep.values, sweep.cells, sweep.usage, sweep.losses)


def node_counts(problem: Problem, likely: Floats, effort: float) -> Ints:
    """The nodes that each component can have if a pass is to take so many nanoseconds, or 0 if its module is too large.

    Within a module, the components that are likely to get more jobs get more nodes.
    """
    size, stages, width = problem.allowed.shape
    # Choosing a graph's nodes takes time that grows with the square of their number.
    most = max((max(effort, 1e8) / (6 * size * stages * width)) ** 0.5, 12)
    most = min(most, max(4e6 / (size * stages * width), 6), SETTINGS.most_nodes)
    jobs = likely[..., 1:].sum(axis=(1, 2)) + 1e-9
    busiest = np.zeros(len(problem.module_sizes))
    np.maximum.at(busiest, problem.module_of, jobs)
    claims = np.log(SETTINGS.idle_claim + (1 - SETTINGS.idle_claim) * jobs / busiest[problem.module_of])
    sizes = problem.module_sizes[problem.module_of]
    shares = np.exp(claims - problem.by_module(claims)[problem.module_of] / sizes)
    # A mixed graph's error falls with the square of its nodes, and an unmixed one's only in proportion to them.
    # With these powers, a little more effort gains the same in every module.
    powers = 1 / (sizes + np.where(_may_go_unmixed(problem), 1, 2)[problem.module_of])

    def counts_at(fineness: float) -> Ints:
        mean = np.minimum(fineness**powers, SETTINGS.most_states ** (1 / sizes))
        return np.where(mean < SETTINGS.fewest_nodes, 0, np.clip(mean * shares, 3, most)).astype(np.int64)

    steps = np.geomspace(SETTINGS.least_fineness, 1e13, 200)
    affordable = bisect.bisect(steps, effort, key=lambda fineness: pass_effort(problem, counts_at(fineness)))
    return counts_at(steps[max(affordable - 1, 0)])


def _may_go_unmixed(problem: Problem) -> Bools:
    """Only an unmixed module is kept within its room, which is worth more than mixing if it has nodes enough."""
    return problem.module_sizes <= (2 if problem.restarts else 1)


def pass_effort(problem: Problem, counts: Ints) -> float:
    """About the most nanoseconds that a pass can take, given the nodes of each component."""
    states = np.exp(problem.by_module(np.log(np.maximum(counts, 1))))
    return SETTINGS.state_effort * len(problem.whens) * float(states.sum())


def build_joint_bound(region: Region, counts: Ints, likely: Floats, *, is_focused: bool = False) -> Work[JointBound]:
    problem = region.problem
    has_enough = problem.by_module(counts) >= SETTINGS.unmixed_nodes
    mixes = ~((problem.module_sizes == 1) | (_may_go_unmixed(problem) & has_enough))[problem.module_of]
    graph = yield from build_graph(region, np.maximum(counts, 1), likely, mixes, is_focused=is_focused)
    return JointBound(problem, graph, np.flatnonzero(problem.by_module(counts)))
