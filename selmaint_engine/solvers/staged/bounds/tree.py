"""Branch and price. It always works on the region with the lowest bound, which is the bound of the whole study.

A region's bound rises in two ways: a finer graph proves more of what its prices promise, and a split gives each part
prices of its own. The tree does whichever has lately gained more for its effort. Stops that cost much are settled
first, and by tangents alone, which take a tenth of the time for a region.
"""

import heapq
import itertools
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.staged.bounds.branching import split, split_at_stops
from selmaint_engine.solvers.staged.bounds.columns.generation import Generation, Mixture
from selmaint_engine.solvers.staged.bounds.columns.pool import Polisher, Pool
from selmaint_engine.solvers.staged.bounds.columns.selection import Selections
from selmaint_engine.solvers.staged.bounds.ledger import Ledger, Work, misfits
from selmaint_engine.solvers.staged.bounds.region import Prices, Region
from selmaint_engine.solvers.staged.bounds.relaxation.ascent import Ascent
from selmaint_engine.solvers.staged.bounds.relaxation.joint import (
    JointBound,
    build_joint_bound,
    node_counts,
    pass_effort,
)
from selmaint_engine.solvers.staged.bounds.relaxation.sharpening import on_finer_graphs, prove_by_modules
from selmaint_engine.studies.description import features


@dataclass
class TreeSettings:
    """Efforts are in nanoseconds."""

    # The passes that suggest schedules take about this effort, and each finer level of proof so many times more.
    guide_effort: float = 6e6
    guide_effort_in_a_life: float = 5e7
    # In a large study that effort is raised to allow a module this many states on average.
    guide_states: int = 1000
    level_factor: float = 4.0
    levels: int = 8
    # The whole study gets spells of column generation of up to so many rounds, and each part of it gets one.
    root_rounds: tuple[int, ...] = (8, 20, 45)
    rounds: int = 8
    # A spell that closes less than this share of the gap is the last.
    least_spell_gain: float = 0.05
    # With more stages than this, columns whose prices promise far more than they prove do not catch up.
    many_stages: int = 60
    # In a campaign of so many stages, they must prove this share of what they promise beyond the ascent.
    least_share_proved: float = 0.4
    # The next level is expected to prove this share of what is in doubt, in a campaign and in a whole life.
    level_gain: float = 0.5
    level_gain_in_a_life: float = 0.2
    # Column generation ends when the prices promise less than this share of the gap more.
    tolerance: float = 0.02
    # Modules of this many components or more are also bounded by tangents, with so many steps.
    large_module: int = 6
    tangent_steps: int = 12
    # The tree ends once doubling an effort of at least `patience` has closed less than `least_gain` of the gap.
    patience: float = 8e9
    least_gain: float = 0.03
    # The open regions may take about this many bytes.
    memory: float = 2e8


SETTINGS = TreeSettings()


@dataclass(order=True)
class Node:
    """An open region. Each module is proved to pay at least its entry in `values` at the prices.

    While the stops are being settled, `ascent` is the last search for the tangents' prices, in this region or the one
    that it was split from.
    """

    bound: float
    number: int
    region: Region = field(compare=False)
    prices: Prices = field(compare=False)
    level: int = field(compare=False, default=0)
    parent_estimate: float | None = field(compare=False, default=None)
    mixture: Mixture | None = field(compare=False, default=None)
    values: Floats | None = field(compare=False, default=None)
    ascent: Ascent | None = field(compare=False, default=None)

    @property
    def doubts(self) -> Floats | None:
        """By module, how much more its best column pays than it is proved to."""
        return None if self.mixture is None or self.values is None else self.mixture.values - self.values


class Review(NamedTuple):
    """The effort at which the tree's progress is next judged, and where it stood the last time."""

    effort: float
    bound: float
    ceiling: float


class Tree:
    def __init__(self, ledger: Ledger, ascent: Ascent, polisher: Polisher) -> None:
        self._polisher = polisher
        self._ledger = ledger
        self._ascent = ascent
        self._problem = ledger.problem
        self._numbers = itertools.count()
        self._open: list[Node] = []
        self._effort = 0.0
        self._plan_levels(ascent.usage)
        # These are running means over the regions priced so far: the rise of the estimate, and the effort.
        self._split_gain = 0.0
        self._pricing_effort = 0.0
        # A stop with more at stake than the tangents miss of the whole study's bound is settled by them alone.
        self._tangents_miss = 0.0

    def run(self) -> Work[None]:
        for effort in self._run():
            self._effort += effort
            yield effort

    def _run(self) -> Work[None]:
        ledger = self._ledger
        if (root := (yield from self._price_root())) is None:
            return
        root.bound = max(root.bound, ledger.bound)
        self._open = [root]
        self._tangents_miss = root.bound - self._ascent.value
        root.ascent = self._ascent if len(root.region.open_stops) else None
        self._generation.spare_the_guide()
        if not self._problem.restarts and root.bound < ledger.cutoff:
            yield from self._try_a_split(root)
        selections = Selections(ledger, self._generation, root.region, root.prices)
        review = Review(SETTINGS.patience / 2, bound=0.0, ceiling=math.inf)
        while self._open and self._open[0].bound < ledger.cutoff:
            if self._effort >= selections.due:
                yield from selections.run(self._effort)
                continue
            node = heapq.heappop(self._open)
            if node.ascent is not None:
                yield from self._settle_stops(node, node.ascent)
            elif node.mixture is None:
                yield from self._price(node)
            elif self._should_refine(node):
                yield from self._prove(node, node.level + 1)
                self._keep(node)
            else:
                yield from self._split(node)
            ledger.record(self._open[0].bound if self._open else math.inf)
            if 30 * len(self._open) * self._problem.allowed.size > SETTINGS.memory:
                return
            if self._effort >= review.effort and self._open and not self._should_refine(self._open[0]):
                gained = ledger.bound - review.bound + review.ceiling - ledger.ceiling
                if gained < SETTINGS.least_gain * (ledger.ceiling - ledger.bound):
                    return
                review = Review(2 * self._effort, ledger.bound, ledger.ceiling)
        ledger.record(math.inf)

    def _price_root(self) -> Work[Node | None]:
        """Runs column generation in ever longer spells, and proves a bound after each. None if no tree can help."""
        ledger = self._ledger
        problem = self._problem
        ascent = self._ascent
        self._generation = Generation(Pool(problem), self._polisher, (yield from self._level(0)))
        root = Node(ascent.value, next(self._numbers), ascent.region, ascent.prices)
        yield from self._prove(root, 0)
        estimate = -math.inf
        for rounds in SETTINGS.root_rounds:
            ledger.record(root.bound)
            if (cells := ledger.known_cells()) is not None:
                yield from self._generation.keep(root.region, cells)
            began = self._effort
            mixture = yield from self._settle(root, rounds, SETTINGS.tolerance / 4)
            effort = self._effort - began
            self._pricing_effort = max(self._pricing_effort, effort * min(SETTINGS.rounds / rounds, 1))
            self._plan_levels(mixture.usage)
            self._generation.guide = yield from self._level(0)
            affordable = sum(pass_effort(problem, counts) < effort / 2 for counts in self._counts)
            yield from self._prove(root, min(max(affordable - 1, 1), len(self._counts) - 1))
            if rounds == SETTINGS.root_rounds[0] and self._columns_lag(root.bound, mixture.estimate):
                self._ascent = yield from on_finer_graphs(ledger, ascent)
                yield from prove_by_modules(ledger, self._ascent)
                is_misled = mixture.estimate - root.bound > (ledger.ceiling - ledger.bound) / 2
                if is_misled and len(problem.whens) > SETTINGS.many_stages:
                    return None
            is_slow = mixture.estimate - estimate < SETTINGS.least_spell_gain * self._gap(mixture.estimate)
            if root.bound >= ledger.cutoff or is_slow or (mixture.is_settled and rounds > SETTINGS.root_rounds[0]):
                break
            estimate = mixture.estimate
        ledger.record(root.bound)
        # Splitting one of many modules does little for the whole.
        self._split_gain = self._gap(mixture.estimate) / (1 + len(problem.module_sizes))
        return root

    def _columns_lag(self, proved: float, promised: float) -> bool:
        """Whether the columns' prices prove too little beyond the ascent's to be the ones to go on with."""
        is_long = self._problem.restarts and len(self._problem.whens) > SETTINGS.many_stages
        share = SETTINGS.least_share_proved if is_long else 0.0
        return proved - self._ascent.value <= share * (promised - self._ascent.value)

    def _try_a_split(self, root: Node) -> Work[None]:
        """Learns what a split gains. In a whole life that may be a whole job, or nothing if the job can move nearby."""
        assert root.mixture is not None
        gains = []
        for part in split(root.region, root.mixture, []):
            if not part.is_empty:
                trial = Node(root.bound, 0, part, part.inherited(root.prices))
                mixture = yield from self._settle(trial, SETTINGS.rounds, SETTINGS.tolerance)
                gains.append(max(min(mixture.estimate, self._ledger.cutoff) - root.mixture.estimate, 0))
        self._split_gain = min(gains, default=self._split_gain)

    def _settle_stops(self, node: Node, ascent: Ascent) -> Work[None]:
        """Bounds a region by tangents, or splits it at its stops, or leaves it to column generation."""
        if ascent.region is not node.region:
            if not node.region.is_empty:
                node.ascent = yield from ascent.within(node.region)
                node.bound = max(node.bound, node.ascent.value)
                node.prices = node.ascent.prices
                # What was proved at other prices does not hold at these.
                node.mixture = node.values = None
                self._keep(node)
            return
        stake, parts = split_at_stops(node.region, ascent.usage)
        if parts and stake > self._tangents_miss:
            for part in parts:
                self._keep(Node(node.bound, -next(self._numbers), part, node.prices, ascent=ascent))
        else:
            node.ascent = None
            self._keep(node)
        yield 3e5

    def _gap(self, bound: float) -> float:
        return max(min(self._ledger.ceiling - bound, 0.2 * abs(bound)), 1e-7 * abs(bound), 1e-9)

    def _plan_levels(self, likely: Floats) -> None:
        """Chooses the nodes of ever finer graphs, which are built when they are first needed."""
        self._likely = likely
        self._levels: dict[int, JointBound] = {}
        self._counts: list[Ints] = []
        problem = self._problem
        modest = np.minimum(SETTINGS.guide_states ** (1 / problem.module_sizes[problem.module_of]), 12)
        effort = SETTINGS.guide_effort if problem.restarts else SETTINGS.guide_effort_in_a_life
        effort = max(effort, pass_effort(problem, modest.round().astype(np.int64)))
        for level in range(SETTINGS.levels):
            counts = node_counts(problem, likely, effort * SETTINGS.level_factor**level)
            if not self._counts or (counts != self._counts[-1]).any():
                self._counts.append(counts)

    def _level(self, level: int) -> Work[JointBound]:
        if level not in self._levels:
            region = self._ascent.region
            self._levels[level] = yield from build_joint_bound(
                region, self._counts[level], self._likely, is_focused=True
            )
        return self._levels[level]

    def _settle(self, node: Node, rounds: int, tolerance: float) -> Work[Mixture]:
        ledger = self._ledger
        generation = self._generation
        region = node.region
        enough = ledger.cutoff + self._gap(ledger.bound)
        mixture = yield from generation.settle(region, node.prices, rounds, tolerance * self._gap(node.bound), enough)
        node.mixture = mixture
        node.prices = mixture.prices
        node.values = None
        if mixture.is_nearly_a_plan:
            yield from ledger.offer(mixture.cells)
        return mixture

    def _price(self, node: Node) -> Work[None]:
        ledger = self._ledger
        region = node.region
        began = self._effort
        if region.is_empty:
            return
        if (region.allowed.sum(axis=2) == 1).all():
            yield from ledger.rule_on(region.fixed_cells())
            return
        if features.CREWS in ledger.search.features and misfits((yield from ledger.offer(region.fixed_cells()))):
            return
        mixture = yield from self._settle(node, SETTINGS.rounds, SETTINGS.tolerance)
        if node.parent_estimate is not None:
            gain = max(min(mixture.estimate, ledger.cutoff) - node.parent_estimate, 0)
            self._split_gain += 0.2 * (gain - self._split_gain)
        self._pricing_effort += 0.2 * (self._effort - began - self._pricing_effort)
        # Many regions never come to have the lowest bound, so each starts on a coarser graph than its parent.
        yield from self._prove(node, max(node.level - 1, 0))
        self._keep(node)

    def _keep(self, node: Node) -> None:
        if node.bound < self._ledger.cutoff:
            heapq.heappush(self._open, node)

    def _prove(self, node: Node, level: int) -> Work[None]:
        """Raises a priced node's bound by one pass over the modules that have most to gain."""
        region = node.region
        joint = yield from self._level(level)
        tariff = region.tariff(node.prices)
        wanted = joint.modules
        doubts = node.doubts
        if doubts is not None:
            wanted = wanted[doubts[wanted] > 0.1 * max(doubts[wanted].sum(), 0) / max(len(wanted), 1)]
        if level == 0 and node.values is None and node.mixture is not None:
            values = node.mixture.proved.copy()
        else:
            values = (yield from joint.run(region, tariff, wanted, traces=0)).values
        large = np.flatnonzero(np.isneginf(values) | (self._problem.module_sizes >= SETTINGS.large_module))
        if node.values is not None:
            values = np.maximum(values, node.values)
        elif len(large):
            by_tangents = yield from self._ascent.bound.best_values(tariff, large, SETTINGS.tangent_steps)
            values[large] = np.maximum(values[large], by_tangents[large])
        elif self._ledger.rival is None:
            free = yield from joint.run(region, region.tariff(node.prices, money=0.0), joint.modules)
            if region.bound(node.prices, free.values, money=0.0) > 0:
                node.bound = math.inf
        node.values = values
        node.level = level
        node.bound = max(node.bound, region.bound(node.prices, values))

    def _pass_effort(self, level: int) -> float:
        return pass_effort(self._problem, self._counts[level])

    def _should_refine(self, node: Node) -> bool:
        if node.level + 1 == len(self._counts) or node.mixture is None or node.doubts is None:
            return False
        doubts = node.doubts[self._problem.by_module(self._counts[node.level + 1]) > 0]
        share = SETTINGS.level_gain if self._problem.restarts else SETTINGS.level_gain_in_a_life
        gain = share * min(float(doubts.sum()), node.mixture.estimate - node.bound)
        split_effort = 2 * (self._pricing_effort + self._pass_effort(node.level))
        return gain > 1e-9 * node.bound and gain * split_effort > self._split_gain * self._pass_effort(node.level + 1)

    def _split(self, node: Node) -> Work[None]:
        assert node.mixture is not None
        mixture = node.mixture
        faults = []
        if features.CREWS in self._ledger.search.features:
            faults = misfits((yield from self._ledger.offer(mixture.cells)))
        if (node.region.allowed.sum(axis=2) == 1).all():
            yield from self._ledger.rule_on(node.region.fixed_cells())
            return
        for part in split(node.region, mixture, faults):
            # Among regions with one bound the newest comes first, which leads down to whole plans.
            prices = part.inherited(node.prices)
            child = Node(node.bound, -next(self._numbers), part, prices, node.level, mixture.estimate)
            heapq.heappush(self._open, child)
        yield 1e6
