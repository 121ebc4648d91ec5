"""Proves bounds, by splitting the plans into *regions* and pricing each.

Within a region, better prices rule out nodes and narrow the ranges of the losses. That makes the chords closer and the
bound higher, which rules out more. When this stalls the region is split: on a stop while any is undecided, and then on
a job. Once few schedules are left they are listed with their true figures, and an integer programme may settle them.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.sections.combining import Patience, combine
from selmaint_engine.solvers.sections.generation import Mix, Proposal, generate
from selmaint_engine.solvers.sections.goal import Goal, Linear, Ranges
from selmaint_engine.solvers.sections.graphs.network import Network, Pass, Paths
from selmaint_engine.solvers.sections.pool import Pool
from selmaint_engine.solvers.sections.problem import Columns
from selmaint_engine.solvers.sections.ranges import hopeless_nodes, is_empty, narrowed, whole_ranges
from selmaint_engine.solvers.sections.terms import CLOSED, OPEN, UNDECIDED, Terms
from selmaint_engine.studies import Evaluation


@dataclass(frozen=True)
class Proving:
    # A region within this share of the best plan is closed. It is well inside what the search calls a proof.
    gap: float = 2e-7
    # A region is priced again for as long as that closes this share of its gap, and at most `most_rounds` times.
    progress: float = 0.08
    most_rounds: int = 15
    # Prices are sought until the mix is within this share of the gap of their bound.
    precision: float = 0.02
    # Schedules are listed once at most about this many are left, over all sections and stages.
    most_listed: int = 120_000
    # The integer programme of a listed region gets this many nodes and refusals, and this share of the time left.
    nodes: int = 2_000
    refusals: int = 3
    time_share: float = 0.3
    # No region is split once the open ones hold this many nodes and jobs together.
    most_held: int = 150_000_000


PROVING = Proving()


@dataclass
class Region:
    """The plans on its terms that beat the best one have totals within its ranges, and are worth `bound` or more."""

    terms: Terms
    ranges: Ranges
    bound: float = 0.0
    duals: Floats = field(default_factory=lambda: np.zeros(0))
    # These are the paths of its latest mix, with their shares.
    mixed: Paths | None = None
    shares: Floats | None = None


class Guidance(NamedTuple):
    """The root's latest stand-in and prices, its pass at those, and what each node adds to its piece's best path."""

    linear: Linear
    duals: Floats
    found: Pass
    reduced: list[Floats]


class Prover:
    """`on_stops` is told of sets of stops that look promising, and `on_bound` of each bound on the goal's value."""

    def __init__(
        self, goal: Goal, pool: Pool, on_stops: Callable[[Ints], None], on_bound: Callable[[float], None]
    ) -> None:
        self._goal = goal
        self._problem = goal.problem
        self._pool = pool
        self._on_stops = on_stops
        self._on_bound = on_bound
        self._open: list[tuple[float, int, Region]] = []
        self._numbers = itertools.count()
        # This is the least bound of the regions that could be neither closed nor split.
        self._given_up = math.inf
        self.root: Region | None = None
        self.guidance: Guidance | None = None

    @property
    def _cutoff(self) -> float:
        return self._goal.value(self._problem.search.best) * (1 - PROVING.gap)

    @property
    def is_finished(self) -> bool:
        return not self._open or self._open[0][0] >= self._cutoff

    @property
    def is_complete(self) -> bool:
        """Whether every plan but the best so far has been ruled out."""
        return self.root is not None and self.is_finished and self._given_up >= self._cutoff

    def use(self, network: Network) -> None:
        """Starts afresh with another network. What was proved of all plans still holds."""
        if self.root is None:
            self.root = Region(Terms.of(network), whole_ranges(self._goal))
        else:
            is_alike = network.catalogue is self.root.terms.network.catalogue
            terms = replace(self.root.terms, network=network, dead=None) if is_alike else Terms.of(network)
            self.root = Region(terms, self.root.ranges, self.root.bound, self.root.duals)
        self._given_up = math.inf
        self._open = [(self.root.bound, next(self._numbers), self.root)]

    def work(self, regions: int) -> None:
        """Takes up to this many regions, the one with the least bound first."""
        for _ in range(regions):
            if self.is_finished or not self._problem.going():
                break
            region = heapq.heappop(self._open)[2]
            for child in self._settle(region):
                heapq.heappush(self._open, (child.bound, next(self._numbers), child))
            self._report()

    def _report(self, *others: float) -> None:
        bound = min([self._given_up, self._cutoff, *others, *(entry[0] for entry in self._open[:1])])
        if math.isfinite(bound):
            self._on_bound(bound)

    def _settle(self, region: Region) -> list[Region]:
        """What is left of a region after work on it."""
        if not self._screen(region):
            return []
        if (found := self._tighten(region)) is None:
            return []
        linear, priced, slack = found
        if not self._problem.going():
            return [region]
        if (region.terms.stops == UNDECIDED).any():
            return self._split_on_stop(region)
        self._on_stops(region.terms.stops)
        network = region.terms.network
        most = (
            len(network.tiers[0].figures)
            if network.is_listed
            else 2 + PROVING.most_listed // network.is_exact.size // len(network.tiers)
        )
        paths, is_complete = priced.paths(slack, most)
        self._problem.going(paths.nodes.size / 50)
        if is_complete and len(paths.pieces) == len(network.is_exact):
            return self._close_on(region, paths)
        if is_complete and network.catalogue.is_whole.all():
            if not network.is_listed:
                return self._listed(region, paths)
            if self._is_settled_by_programme(region, linear, paths):
                return []
        return self._split_on_job(region, linear, paths)

    def _screen(self, region: Region) -> bool:
        """Gives a new network its first ranges. Returns False if no plan is left."""
        goal = self._goal
        if region.terms.dead is not None:
            return True
        none = goal.chord(region.ranges._replace(high=region.ranges.low))
        alone = none._replace(objective=goal.linear_part(), constant=0.0)
        for screens in (True, False):
            priced = region.terms.price(alone, np.zeros(len(alone.limits)))
            if priced.bound >= self._cutoff or math.isinf(priced.bound):
                return False
            reduced = priced.found.forwards()
            if screens:
                dead = hopeless_nodes(goal, region.terms.network, reduced, self._cutoff - priced.bound)
                region.terms = replace(region.terms, dead=dead)
        region.ranges = narrowed(goal, region.terms.network, region.ranges, reduced, math.inf)
        return True

    def _tighten(self, region: Region) -> tuple[Linear, Pass, float] | None:
        """The last stand-in, its pass at the best prices and the slack that these leave. None if no plan is left."""
        goal = self._goal
        for count in range(PROVING.most_rounds):
            if is_empty(goal, region.ranges):
                return None
            before = region.bound
            linear = goal.chord(region.ranges)
            mix = self._price(region, linear)
            if mix.overflows and region.terms.price(linear, mix.last_duals, 0.0).bound > 1e-9 * (
                mix.last_duals @ linear.units
            ):
                return None
            region.terms = region.terms.well_balanced(linear, mix.duals)
            priced = region.terms.price(linear, mix.duals)
            region.bound = max(region.bound, mix.bound, priced.bound)
            if region.bound >= self._cutoff:
                return None
            self._report(region.bound)
            slack = self._cutoff - priced.bound
            reduced = priced.found.forwards()
            if region is self.root:
                self.guidance = Guidance(linear, mix.duals, priced.found, reduced)
            region.terms = replace(region.terms, dead=[np.isinf(own) | (own > slack) for own in reduced])
            region.ranges = narrowed(goal, region.terms.network, region.ranges, reduced, slack)
            going = self._problem.going(20 + region.terms.network.size / 1_000)
            gain = region.bound - before
            if going and self._learns(region):
                continue
            if not going or (count and gain <= PROVING.progress * min(self._cutoff - before, region.bound)):
                break
        return linear, priced.found, slack

    def _mixed(self, region: Region) -> Floats:
        """The vector of a region's latest mix."""
        if region.mixed is None or region.shares is None:
            return self._problem.vector()
        return np.asarray(region.shares @ region.terms.columns(region.mixed)[0].vectors)

    def _learns(self, region: Region) -> bool:
        return bool(self._problem.crews) and self._problem.learn_from(self._mixed(region))

    def _price(self, region: Region, linear: Linear) -> Mix:
        terms = region.terms
        seeds = [] if region.mixed is None else [region.mixed.take(np.flatnonzero(terms.allows(region.mixed)))]
        proposed: list[Paths] = []

        def propose(duals: Floats) -> Proposal:
            priced = terms.price(linear, duals)
            if math.isinf(priced.bound):
                return Proposal(math.inf, None)
            paths = _joined([*(() if proposed else seeds), priced.found.paths()[0]])
            proposed.append(paths)
            return Proposal(priced.bound, *terms.columns(paths))

        cutoff = self._cutoff
        gap = 1 - region.bound / cutoff if 0 < cutoff < math.inf else 0.05
        duals = linear.padded(region.duals)
        mix = generate(self._problem, linear, terms.given, propose, duals, cutoff, PROVING.precision * min(gap, 0.05))
        if not mix.overflows:
            region.duals = mix.duals
        if mix.shares.any():
            used = np.flatnonzero(mix.shares > 1e-9)
            region.mixed, region.shares = _joined(proposed).take(used), mix.shares[used]
        return mix

    def _split_on_stop(self, region: Region) -> list[Region]:
        """The stop is the one that the mix uses and yet pays least of."""
        terms = region.terms
        paid = self._mixed(region)[self._problem.stop_part]
        is_free = terms.stops == UNDECIDED
        self._on_stops(np.where(is_free, np.where(paid > 0.5, OPEN, CLOSED), terms.stops))
        doubts = self._problem.stop_prices * (np.minimum(paid, 1 - paid) + 1e-3)
        stage = int(np.where(is_free, doubts, -np.inf).argmax())
        sides = (np.where(np.arange(len(paid)) == stage, side, terms.stops) for side in (OPEN, CLOSED))
        return self._children(region, [terms.with_stops(stops) for stops in sides])

    def _split_on_job(self, region: Region, linear: Linear, paths: Paths) -> list[Region]:
        """The job is the one about which the mix is least decided, or else one of the path that strays farthest."""
        problem = self._problem
        network = region.terms.network
        done = self._mixed(region)[problem.job_part]
        doubts = np.minimum(done, 1 - done)
        if doubts.max() < 1e-6:
            best = np.searchsorted(paths.pieces, paths.pieces)
            figures = network.figures_of(paths)
            distances = np.abs(figures - figures[best]).reshape(len(best), -1) @ np.abs(
                linear.objective[problem.figure_part]
            )
            other = int(np.where(best == np.arange(len(best)), -1.0, distances).argmax())
            jobs = network.jobs_of(paths.take(np.array([other, best[other]]))).toarray()
            doubts = np.abs(jobs[0] - jobs[1])
        stage, item, option = np.unravel_index(doubts.argmax(), problem.allowed.shape)
        sides = [region.terms.banned.copy(), region.terms.banned.copy()]
        sides[0][stage, item, option] = True
        sides[1][stage, item] |= np.arange(problem.allowed.shape[2]) != option
        return self._children(region, [replace(region.terms, banned=banned) for banned in sides])

    def _children(self, region: Region, sides: list[Terms]) -> list[Region]:
        held = region.terms.banned.size + 8 * region.terms.transfers.size + sum(map(len, region.terms.dead or ()))
        if len(self._open) * (held + 5_000) > PROVING.most_held:
            self._given_up = min(self._given_up, region.bound)
            return []
        return [replace(region, terms=terms) for terms in sides]

    def _close_on(self, region: Region, paths: Paths) -> list[Region]:
        """Each piece has one path left, so the evaluator settles the region."""
        problem = self._problem
        jobs = region.terms.network.jobs_of(paths).sum(axis=0).reshape(problem.allowed.shape)
        # If the parts of an assembly disagree about its job, no plan is left.
        if (np.abs(jobs - 0.5) > 0.5 - 1e-9).all():
            for crew in problem.crews:
                crew.fits(jobs.ravel(), patiently=True)
            if problem.offer(problem.cells_of(problem.vector(jobs=jobs))).undecided:
                self._given_up = min(self._given_up, region.bound)
        return []

    def _listed(self, region: Region, paths: Paths) -> list[Region]:
        network = region.terms.network
        paths, figures = self._pool.true_paths(network, paths)
        if len(np.unique(paths.pieces)) < len(network.is_exact):
            return []
        terms = replace(region.terms, network=network.listing(paths, figures), dead=None)
        return [Region(terms, region.ranges, region.bound, region.duals)]

    def _is_settled_by_programme(self, region: Region, linear: Linear, paths: Paths) -> bool:
        """A plan that only seems better than the best one is refused, so the programme runs out of such plans."""
        problem = self._problem
        columns = Columns(paths.pieces, region.terms.columns(paths)[0].vectors)

        def stands(evaluation: Evaluation, value: float) -> bool:
            if evaluation.undecided:
                self._given_up = min(self._given_up, value)
            return value >= self._cutoff

        if len(linear.limits) or problem.crews:
            seconds = PROVING.time_share * problem.search.seconds_left
            patience = Patience(PROVING.gap / 4, PROVING.nodes, PROVING.refusals, seconds)
            bound = combine(problem, linear, region.terms.given, columns, patience, stands, lambda: self._cutoff)
            region.bound = max(region.bound, bound)
        elif region.mixed is not None:
            problem.offer(problem.cells_of(self._mixed(region)))
        return region.bound >= self._cutoff


def _joined(parts: list[Paths]) -> Paths:
    return Paths(*map(np.concatenate, zip(*parts, strict=True)))
