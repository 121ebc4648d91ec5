"""Finds plans. For a set of stops, it prices what the sections share, lets each answer, and combines the answers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.sections.combining import Patience, combine
from selmaint_engine.solvers.sections.descent import Descent
from selmaint_engine.solvers.sections.generation import Mix, Proposal, best_of_each, generate
from selmaint_engine.solvers.sections.goal import Goal, Linear
from selmaint_engine.solvers.sections.graphs.network import Network, Paths
from selmaint_engine.solvers.sections.pool import Pool
from selmaint_engine.solvers.sections.problem import Columns, joined
from selmaint_engine.solvers.sections.terms import CLOSED, OPEN, UNDECIDED, Terms
from selmaint_engine.studies import Evaluation


@dataclass(frozen=True)
class Planning:
    # The tangent is moved at most this many times, or until no loss moves by more than `settled`.
    tangents: int = 4
    settled: float = 1e-3
    # Prices are good enough for plans once the mix is within this share of their bound.
    precision: float = 2e-4
    # The integer programme is offered about this many further columns, and gets this many nodes, times the effort.
    spare_columns: int = 2_000
    nodes: int = 30
    # It may take this share of the time that is left.
    time_share: float = 0.15
    # A descent makes at most this many steps while prices are sought, and this many at the last prices.
    steps_while_pricing: int = 4
    last_steps: int = 40
    # From one set of stops, at most this many others are planned in full.
    stop_sets: int = 4
    # Random work that ends too late gets this share of its hours at a time, at most `most_easings` times.
    easing: float = 0.93
    most_easings: int = 20


PLANNING = Planning()


class Planner:
    def __init__(self, goal: Goal, pool: Pool) -> None:
        self._goal = goal
        self._problem = goal.problem
        self._search = goal.problem.search
        self._pool = pool
        self._rng = np.random.default_rng(self._search.seed)
        # These are each section's latest schedule from a descent, and the columns of the latest mix.
        self._latest: dict[int, Ints] = {}
        self._mixed: Columns | None = None
        self._prices: tuple[Linear, Floats] | None = None
        self._tried: set[bytes] = set()
        self._terms: Terms | None = None
        self._is_refined = False

    @property
    def _value(self) -> float:
        return self._goal.value(self._search.best)

    def use(self, network: Network) -> None:
        """A network that was cut up for the sake of its bounds would give worse plans, and is not taken."""
        self._is_refined = self._terms is not None
        if self._terms is None:
            self._terms = Terms.of(network)
        elif network.catalogue is self._terms.network.catalogue:
            self._terms = replace(self._terms, network=network)
            self._tried.clear()

    def best_stops(self) -> Ints:
        """The stops of the best plan, or all if there is none."""
        problem = self._problem
        if self._search.best is None or (self._prices is None and not self._search.best.work):
            return np.full(problem.stages, OPEN)
        is_used = problem.description.cells(self._search.best.plan).any(axis=0)
        return np.where(is_used | (problem.stop_prices == 0), OPEN, CLOSED)

    def search_stops(self) -> None:
        """Moves to other sets of stops for as long as that gives a better plan."""
        value = math.inf
        while self._problem.stop_prices.any() and self._problem.going():
            for stops, _ in zip(self._promising_stops(), range(PLANNING.stop_sets), strict=False):
                value = self._value
                self.try_stops(stops)
                if self._value < value:
                    break
            if not self._value < value or math.isinf(self._value):
                return
            value = self._value

    def _promising_stops(self) -> Iterator[Ints]:
        """Untried sets that look better than the best plan at the latest prices."""
        if self._prices is None or (terms := self._terms) is None:
            return
        linear, duals = self._prices

        def value_of(stops: Ints) -> float:
            return terms.with_stops(stops).price(linear, duals).bound if self._problem.going() else math.inf

        shared = terms
        for decides in (False, False, True):
            if math.isfinite((priced := shared.price(linear, duals)).bound):
                shared = shared.balanced(linear, duals, priced.found, decides=decides)
        found = {stops.tobytes(): (value_of(stops), stops) for stops in (self.best_stops(), np.abs(shared.stops))}
        value, stops = min(found.values(), key=lambda pair: pair[0])
        while True:
            for other in _neighbours(stops, terms.stops == UNDECIDED):
                if other.tobytes() not in found:
                    found[other.tobytes()] = (value_of(other), other)
            before = value
            value, stops = min(found.values(), key=lambda pair: pair[0])
            if not value < before:
                break
        for value, stops in sorted(found.values(), key=lambda pair: pair[0]):
            if value < self._value * (1 - PLANNING.precision) and stops.tobytes() not in self._tried:
                yield stops

    def try_stops(self, stops: Ints) -> None:
        """Plans for these stops, unless that has been done with this network."""
        if stops.tobytes() not in self._tried:
            self.improve(stops)

    def improve(self, stops: Ints, effort: int = 1) -> None:
        goal = self._goal
        self._tried.add(stops.tobytes())
        self._is_refined |= effort > 1
        for _ in range(PLANNING.most_easings):
            ends_too_late = self._plan(stops, effort)
            if not (ends_too_late and self._problem.going()):
                break
            goal.usable_hours *= PLANNING.easing

    def _plan(self, stops: Ints, effort: int) -> bool:
        """Returns whether its plans were refused though they kept every limit that it knows."""
        problem = self._problem
        assert self._terms is not None
        terms = self._terms.with_stops(stops)
        known = self._known(terms)
        point = self._first_point(terms.network)
        duals = self._prices[1] if self._prices else np.zeros(0)
        for _ in range(PLANNING.tangents):
            linear = self._goal.tangent(point)
            duals = linear.padded(duals)
            terms = terms.well_balanced(linear, duals)
            self._terms = replace(self._terms, transfers=terms.transfers)
            mix, known = self._mix(terms, linear, duals, known)
            if not mix.shares.any():
                return False
            duals = mix.duals
            mixed = known.take(np.flatnonzero(mix.shares > 1e-9))
            before, point = point, problem.figures_in(mix.shares @ known.vectors)
            if not len(duals) and not problem.crews:
                problem.offer(problem.cells_of(mix.shares @ known.vectors))
            has_learnt = problem.learn_from(mix.shares @ known.vectors)
            has_moved = np.abs(point - before)[:, problem.figures.losses].max(initial=0) > PLANNING.settled
            if not (has_moved or has_learnt) or not problem.going():
                break
        if self._prices is None or (not mix.overflows and mix.bound < self._value):
            self._prices = linear, duals
            self._mixed = mixed
        elif self._search.best is not None and mix.bound > self._value * (1 + 10 * PLANNING.precision):
            return False
        return self._combine(terms, linear, mix, known, effort)

    def _known(self, terms: Terms) -> Columns:
        """The columns of the best plan and of the latest mix that keep the terms."""
        problem = self._problem
        columns = joined(self._best_columns(), *([self._mixed] if self._mixed else []))
        bans = problem.vector(jobs=terms.banned.astype(float))
        return columns.take(np.flatnonzero(columns.vectors @ bans == 0))

    def _best_columns(self) -> Columns:
        problem = self._problem
        if (best := self._search.best) is None:
            return self._pool.of_schedules({})
        cells = problem.description.cells(best.plan)
        return self._pool.of_schedules({n: cells[None, section.items] for n, section in enumerate(problem.sections)})

    def _first_point(self, network: Network) -> Floats:
        """The best plan's totals. At first they are the least that there are, since there losses are dearest."""
        if (best := self._search.best) is not None and (best.work or self._prices is not None):
            return self._problem.figures_in(self._best_columns().vectors.sum(axis=0))
        return np.array(
            [np.minimum.reduceat(tier.figures, tier.first_nodes[:-1]).sum(axis=0) for tier in network.tiers]
        )

    def _mix(self, terms: Terms, linear: Linear, duals: Floats, known: Columns) -> tuple[Mix, Columns]:
        """The mix, and all the columns that it had."""
        problem = self._problem
        proposed: list[Columns] = []

        def propose(duals: Floats) -> Proposal:
            columns = self._answer(terms, linear, duals, thorough=False)
            columns = columns if proposed else joined(known, columns)
            every = joined(*proposed, columns)
            prices, constant = linear.prices(duals)
            values = every.vectors @ prices
            best = best_of_each(every.groups, values)
            if len(best) < len(problem.sections):
                return Proposal(math.inf, None)
            proposed.append(columns)
            return Proposal(float(values[best].sum() + constant + prices @ terms.given), columns)

        mix = generate(problem, linear, terms.given, propose, duals, math.inf, PLANNING.precision)
        columns = joined(*proposed) if proposed else known
        return mix._replace(shares=np.append(mix.shares, np.zeros(len(columns.groups) - len(mix.shares)))), columns

    def _answer(self, terms: Terms, linear: Linear, duals: Floats, *, thorough: bool) -> Columns:
        """Each section's best schedule at these prices. If `thorough`, a descent follows every inexact path."""
        problem = self._problem
        network = terms.network
        catalogue = network.catalogue
        priced = terms.price(linear, duals)
        if math.isinf(priced.bound):
            return self._pool.of_schedules({})
        paths = self._agreed(terms, linear, duals, priced.found.paths()[0])
        columns = self._pool.of_paths(network, paths)
        cells = problem.cells_of(self._vector_of(network, paths))
        needs_descent = catalogue.is_blind | ~np.isin(np.arange(len(problem.sections)), columns.groups)
        steps = np.where(catalogue.is_blind, PLANNING.steps_while_pricing, 0)
        if thorough:
            # The paths of the first network are not worth a descent, since a finer one follows soon.
            steps[catalogue.section_of[~network.is_exact]] = PLANNING.last_steps * self._is_refined
            steps[~catalogue.is_whole] = PLANNING.last_steps
        prices = linear.prices(duals)[0]
        job_prices = np.where(terms.banned, np.inf, problem.jobs_in(prices))
        schedules = {}
        for number in np.flatnonzero(needs_descent | (steps > 0)).tolist():
            section = problem.sections[number]
            start = cells[section.items]
            if not steps[number] and self._pool.scores(number, start[None])[1][0]:
                schedules[number] = start[None]
                continue
            descent = Descent(section, problem.figures_in(prices), job_prices[:, section.items], self._rng)
            starts = np.array([start, self._latest.get(number, start), descent.youngest()])
            if (found := descent.run(starts, steps[number] or PLANNING.last_steps, problem.going)) is not None:
                self._latest[number] = found
                schedules[number] = found[None]
        return joined(columns, self._pool.of_schedules(schedules))

    def _vector_of(self, network: Network, paths: Paths) -> Floats:
        return self._problem.vector(jobs=network.jobs_of(paths).sum(axis=0).reshape(self._problem.allowed.shape))

    def _agreed(self, terms: Terms, linear: Linear, duals: Floats, paths: Paths) -> Paths:
        """The best paths once the parts of each assembly have voted on its jobs."""
        votes = self._problem.jobs_in(self._vector_of(terms.network, paths))
        if not (np.abs(votes - 0.5) < 0.5 - 1e-9).any():
            return paths
        is_assembly = np.arange(votes.shape[1]) >= len(self._problem.description.units)
        has_lost = np.arange(votes.shape[2]) != (votes > 0.5).argmax(axis=2, keepdims=True)
        priced = replace(terms, banned=terms.banned | (has_lost & is_assembly[:, None])).price(linear, duals)
        return priced.found.paths()[0] if math.isfinite(priced.bound) else paths

    def _combine(self, terms: Terms, linear: Linear, mix: Mix, known: Columns, effort: int) -> bool:
        problem = self._problem
        search = self._search
        network = terms.network
        columns = known
        if not (network.is_exact.all() and network.catalogue.is_whole.all()):
            columns = joined(columns, self._answer(terms, linear, mix.duals, thorough=True))
        if not len(mix.duals) and not problem.crews:
            best = best_of_each(columns.groups, columns.vectors @ linear.objective)
            problem.offer(problem.cells_of(columns.vectors[best].sum(axis=0)))
            return False
        most = 2 + effort * PLANNING.spare_columns // len(network.is_exact)
        near_best = terms.price(linear, mix.duals).found.paths(math.inf, most)[0]
        columns = joined(columns, self._pool.of_paths(network, near_best))
        # A random weighing of the vectors tells the distinct ones apart.
        weights = columns.vectors @ self._rng.random(problem.size)
        columns = columns.take(np.unique(weights + 1j * columns.groups, return_index=True)[1])
        seconds = PLANNING.time_share * effort * search.seconds_left
        patience = Patience(PLANNING.precision / effort**2, PLANNING.nodes * effort, effort, seconds)
        verdicts: list[bool] = []

        def stands(evaluation: Evaluation, value: float) -> bool:
            verdicts.append(evaluation.feasible)
            return verdicts[-1]

        if not mix.overflows:
            combine(problem, linear, terms.given, columns, patience, stands)
        if search.best is None and not verdicts:
            # This is the nearest miss: the plan that does most for the requirements within all other limits.
            combine(problem, linear.softened(mix.last_duals), terms.given, columns, patience, lambda *_: True)
        return problem.description.schedule.is_only_a_guide and bool(verdicts) and not any(verdicts)


def _neighbours(stops: Ints, is_free: np.ndarray) -> Iterator[Ints]:
    """The sets with one stop more or fewer, or with one moved to the next chance."""
    free = np.flatnonzero(is_free).tolist()
    for place, stage in enumerate(free):
        moves = [[stage]] + [[stage, later] for later in free[place + 1 : place + 2] if stops[later] != stops[stage]]
        for stages in moves:
            other = stops.copy()
            other[stages] = OPEN + CLOSED - other[stages]
            yield other
