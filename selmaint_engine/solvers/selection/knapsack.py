"""The multiple-choice knapsack problem: one column from each group, at least value, within limits and crews."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cost_step import rounded_up
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.crews.planner import CrewPlanner, Cut, Timetable
from selmaint_engine.solvers.selection.highs import Ending, IntegerRun, add_rows, new_highs
from selmaint_engine.solvers.selection.pricing import SCALE, Prices, Relaxation


@dataclass(frozen=True)
class Tuning:
    # A solution within this share of the bound is optimal. It is well inside what the search calls a proof.
    gap: float = 2e-7
    # The first core has this many columns for each group, and `spare_columns` more.
    columns_a_group: float = 1.2
    spare_columns: int = 40
    # Each later core has this many times as many columns beyond one for each group.
    core_growth: int = 3
    # The search for a proof ends after this many optima that were refused or did not fit.
    most_refusals: int = 60
    # Limits on the crews are added to the relaxation in at most this many rounds at a time.
    cut_rounds: int = 12
    # A first solution that fits the crews is sought in at most this many rounds, each to this gap and in so many nodes.
    easing_rounds: int = 24
    easing_gap: float = 1e-3
    easing_nodes: int = 20
    # A crew that does not fit loses this share of its person-hours at first, and the share grows by `easing_growth`.
    first_easing: float = 0.003
    easing_growth: float = 1.6
    # Under an iteration limit, a node of an integer program with crews counts as this many iterations.
    iterations_a_node: int = 10


TUNING = Tuning()


@dataclass(frozen=True)
class Knapsack:
    """Column j lies in group `groups[j]`, which rises from 0. It is worth `values[j]` and uses `usage[j]` of `limits`.

    It does the jobs marked in `jobs[:, j]`, which must keep to `stocks` and fit the `crews`. If `step` is not 0, every
    value is a multiple of it. The search ends within `gap` of its bound, or once a core takes `most_nodes`.
    """

    groups: Ints
    values: Floats
    usage: Floats
    limits: Floats
    jobs: sparse.csc_array
    stocks: Sequence[Cut] = ()
    crews: Sequence[CrewPlanner] = ()
    step: float = 0.0
    gap: float = TUNING.gap
    most_nodes: int | None = None


class Answer(NamedTuple):
    """The best columns found, if any. `complete` says that there are no better ones."""

    columns: Ints | None
    complete: bool


class KnapsackSolver:
    """Prices the limits, leaves out the columns that the bound rules out, and gives HiGHS the rest, the core.

    `accept(columns)` has the last word on a solution. One that it refuses, or that a crew cannot schedule, is cut off,
    and the search goes on. `on_bound` is told of bounds on all the solutions that are not refused.
    """

    def __init__(
        self, problem: Knapsack, search: Search, accept: Callable[[Ints], bool], on_bound: Callable[[float], None]
    ) -> None:
        self._problem = problem
        self._search = search
        self._accept = accept
        self._on_bound = on_bound
        self._group_count = int(problem.groups[-1]) + 1
        self._best: Ints | None = None
        self._best_value = math.inf
        self._refused: list[Ints] = []
        self._known_cuts = [0] * len(problem.crews)
        self._relaxation = self._relax()

    def _relax(self) -> Relaxation | None:
        """Keeps the columns that fit and the limits that can bind. None means that there is no solution."""
        problem = self._problem
        firsts = np.flatnonzero(np.diff(problem.groups, prepend=-1))
        least = np.minimum.reduceat(problem.usage, firsts)
        extra = problem.usage - least[problem.groups]
        room = problem.limits - least.sum(axis=0) + 1e-12 * np.abs(problem.limits)
        fitting = (extra <= room).all(axis=1)
        if not np.logical_or.reduceat(fitting, firsts).all():
            return None
        binding = np.maximum.reduceat(extra * fitting[:, None], firsts).sum(axis=0) > room
        # From here on, a column is known by its place among those kept.
        self._kept = np.flatnonzero(fitting)
        self._groups = problem.groups[fitting]
        self._values = problem.values[fitting]
        self._jobs = problem.jobs[:, self._kept]
        self._worst = float(np.maximum.reduceat(np.where(fitting, problem.values, 0), firsts).sum())
        usage = extra[fitting][:, binding] * (SCALE / np.maximum(room[binding], 1e-300))
        relaxation = Relaxation(self._groups, self._values, self._search)
        self._add_cuts(relaxation, [*(crew.person_hours for crew in problem.crews), *problem.stocks])
        relaxation.add_rows(sparse.csr_array(np.where(usage > 1e-9, usage, 0).T), np.full(usage.shape[1], SCALE))
        return relaxation

    def _add_cuts(self, relaxation: Relaxation, cuts: Sequence[Cut]) -> None:
        if cuts:
            jobs, weights, limits = zip(*cuts, strict=True)
            by_job = sparse.csr_array(
                (np.concatenate(weights), np.concatenate(jobs), np.cumsum([0, *map(len, jobs)])),
                shape=(len(cuts), self._jobs.shape[0]),
            )
            relaxation.add_rows(sparse.csr_array(by_job @ self._jobs), np.array(limits))

    def _price(self, relaxation: Relaxation) -> Prices:
        """Solves the relaxation, with what the crews have learnt and any further limits that its solution breaks."""
        crews = self._problem.crews
        for rounds_left in reversed(range(TUNING.cut_rounds)):
            new = [cut for crew, known in zip(crews, self._known_cuts, strict=True) for cut in crew.cuts[known:]]
            self._known_cuts = [len(crew.cuts) for crew in crews]
            self._add_cuts(relaxation, new)
            prices = relaxation.solve()
            # The relaxation may pass a limit at a very high price. No solution is worth that much, so there is none.
            if prices.bound > self._worst * (1 + 1e-9):
                return prices._replace(bound=math.inf)
            if not (crews and rounds_left) or self._search.interrupted():
                break
            shares = self._jobs @ prices.shares
            if not sum(crew.cut_off(shares) for crew in crews):
                break
        return prices

    def bound(self) -> float:
        """The relaxation's bound on every solution."""
        return math.inf if self._relaxation is None else self._price(self._relaxation).bound

    def solve(self, start: Ints | None = None) -> Answer:
        """`start` is a solution that has been accepted."""
        if self._relaxation is None:
            return Answer(start, True)
        if start is not None:
            self._best = np.searchsorted(self._kept, start) if np.isin(start, self._kept).all() else None
            self._best_value = float(self._problem.values[start].sum())
        if self._group_count == 1 and not self._problem.crews:
            complete = self._try_in_order()
        else:
            complete = self._prove(self._relaxation)
        return Answer(start if self._best is None else self._kept[self._best], complete)

    def _try_in_order(self) -> bool:
        """With one group, every column that fits is a solution."""
        ordered = np.argsort(self._values, kind="stable")
        self._on_bound(float(self._values[ordered[0]]))
        tried = ordered[: TUNING.most_refusals]
        return any(self._consider(np.array([column])) for column in tried) or len(tried) == len(ordered)

    @property
    def _cutoff(self) -> float:
        """A solution must be worth less than this to beat the best one."""
        return min(self._best_value * (1 - self._problem.gap), self._best_value - 0.999 * self._problem.step)

    def _report(self, bound: float) -> bool:
        """Passes on a bound on the solutions that beat the best one, and says whether it leaves none."""
        # Where the knapsack is only a relaxation, its best solution may not be a plan, so the search cannot cap this.
        self._on_bound(min(rounded_up(bound, self._problem.step), self._best_value))
        return bound > self._cutoff or self._best_value == 0

    def _prove(self, relaxation: Relaxation) -> bool:
        """Solves growing cores until one holds every column of any better solution. Returns whether it got there."""
        prices = self._price(relaxation)
        if math.isinf(prices.bound) or self._report(prices.bound):
            return True
        if self._problem.crews and self._best is None:
            self._ease(relaxation)
            prices = self._price(relaxation)
        count = self._first_count
        refusals = 0
        while refusals <= TUNING.most_refusals and not self._search.interrupted():
            if math.isinf(prices.bound) or self._report(prices.bound):
                return True
            core, beyond = self._core(prices, count)
            size = max(prices.bound, 1e-4 * self._values[core].max()) if self._best is None else self._best_value
            ending, accepted = self._run(relaxation, core, size or 1.0, exact=True)
            # A best value far below the scale was found with few digits, so it is sought again on its own scale.
            if ending.finished and 0 < self._best_value < size / 100:
                continue
            bound = min(beyond, math.inf if ending.finished and accepted else ending.bound)
            if self._report(bound) or bound == math.inf:
                return True
            if not ending.finished:
                return False
            if accepted:
                count = self._grown(len(core))
            else:
                refusals += 1
                prices = self._price(relaxation)
        return False

    @property
    def _first_count(self) -> int:
        return int(TUNING.columns_a_group * self._group_count) + TUNING.spare_columns

    def _grown(self, count: int) -> int:
        return count + (TUNING.core_growth - 1) * max(count - self._group_count, 20)

    def _core(self, prices: Prices, count: int) -> tuple[Ints, float]:
        """About `count` columns of least reduced value, and a bound on the solutions that use any other."""
        reduced = prices.reduced
        reach = self._cutoff - prices.bound
        # A core that can end the search is worth being larger by a step.
        if np.count_nonzero(reduced <= reach) > (count if self._best is None else self._grown(count)):
            reach = np.partition(reduced, count - 1)[count - 1]
        inside = reduced <= max(reach, 0) + 1e-9 * abs(prices.bound)
        if self._best is not None:
            inside[self._best] = True
        return np.flatnonzero(inside), prices.bound + float(reduced[~inside].min(initial=math.inf))

    def _ease(self, relaxation: Relaxation) -> None:
        """Looks for a first solution that fits, by giving fewer person-hours to each crew that a solution overloads."""
        crews = self._problem.crews
        easings = [TUNING.first_easing] * len(crews)
        count = self._first_count
        for _ in range(TUNING.easing_rounds):
            prices = self._price(relaxation)
            if math.isinf(prices.bound) or self._search.interrupted():
                break
            core, _ = self._core(prices, count)
            size = max(prices.bound, 1e-4 * self._values[core].max())
            ending, accepted = self._run(relaxation, core, size or 1.0, exact=False)
            if ending.solution is None and len(core) < len(self._values):
                # Where the crews are tight, the columns that are cheapest at the prices may hold no solution at all.
                count = self._grown(len(core))
                continue
            if accepted or ending.solution is None:
                break
            chosen = self._chosen_jobs(core[ending.solution[: len(core)] > 0.5])
            for row, crew in enumerate(crews):
                if not crew.fits(chosen):
                    used = float(crew.person_hours.weights @ chosen[crew.person_hours.jobs])
                    relaxation.set_limit(row, used * (1 - easings[row]))
                    easings[row] *= TUNING.easing_growth
        for row, crew in enumerate(crews):
            relaxation.set_limit(row, crew.person_hours.limit)

    def _chosen_jobs(self, columns: Ints) -> Floats:
        return self._jobs[:, columns] @ np.ones(len(columns))

    def _run(self, relaxation: Relaxation, core: Ints, size: float, *, exact: bool) -> tuple[Ending, bool]:
        """Solves the core, scaled for values near `size`. Also says whether its last solution, if any, stands."""
        crews = self._problem.crews
        possible = self._chosen_jobs(core)
        timetables = [crew.timetable(possible) if exact else None for crew in crews]
        highs = self._program(relaxation, core, [table for table in timetables if table], SCALE / size)
        if not exact:
            highs.setOptionValue("mip_rel_gap", TUNING.easing_gap)
            highs.setOptionValue("mip_max_nodes", TUNING.easing_nodes)
        elif self._problem.most_nodes is not None:
            highs.setOptionValue("mip_max_nodes", self._problem.most_nodes)
        elif crews and self._search.iterations:
            highs.setOptionValue("mip_max_nodes", min(1 + self._search.iterations // TUNING.iterations_a_node, 10**9))

        # While there is no plan at all, a further round of easing is a quicker way to one than a long try to fit.
        is_patient = exact or self._search.best is not None

        def consider(solution: Floats, *, last: bool = False) -> bool:
            columns = core[solution[: len(core)] > 0.5]
            if self._values[columns].sum() >= self._best_value:
                return True
            chosen = self._chosen_jobs(columns)
            widths = [len(table.grid.kind) if table else 0 for table in timetables]
            misfits = 0
            for crew, table, counts in zip(
                crews, timetables, np.split(solution, np.cumsum([len(core), *widths]))[1:], strict=False
            ):
                own = (table.grid, counts) if table else None
                if self._search.interrupted() or not crew.fits(chosen, last and is_patient, own):
                    misfits += 1
                    if last and exact:
                        crew.learn(chosen, own)
            return not misfits and self._consider(columns)

        ending = IntegerRun(highs, self._search).run(consider)
        accepted = ending.solution is None or consider(ending.solution, last=True)
        return ending._replace(bound=ending.bound * size / SCALE), accepted

    def _consider(self, columns: Ints) -> bool:
        """Keeps a solution if it is the best so far. Returns False if it would be, but is refused."""
        value = float(self._values[columns].sum())
        if value >= self._best_value:
            return True
        if any(np.array_equal(columns, refused) for refused in self._refused):
            return False
        if len(columns) != self._group_count or not self._accept(self._kept[columns]):
            self._refused.append(columns)
            return False
        self._best = columns
        self._best_value = value
        return True

    def _program(self, relaxation: Relaxation, core: Ints, timetables: list[Timetable], scale: float) -> highspy.Highs:
        """The integer program over the core's columns, followed by the timetables' variables."""
        highs = new_highs(
            mip_rel_gap=self._problem.gap,
            mip_abs_gap=0.999 * self._problem.step * scale,
            mip_feasibility_tolerance=1e-8,
            mip_heuristic_run_feasibility_jump=False,
        )
        count = len(core)
        every = np.arange(count, dtype=np.int32)
        width = count + sum(len(table.grid.kind) for table in timetables)
        highs.addVars(width, np.zeros(width), np.where(np.arange(width) < count, 1.0, self._jobs.shape[0]))
        highs.changeColsIntegrality(width, np.arange(width, dtype=np.int32), np.ones(width, dtype=np.uint8))
        highs.changeColsCost(count, every, self._values[core] * scale)
        membership = sparse.csr_array((np.ones(count), (self._groups[core], every)))
        add_rows(highs, membership, 1.0, np.ones(self._group_count))
        add_rows(highs, sparse.csr_array(relaxation.rows[:, core]), -np.inf, relaxation.limits)
        for refused in self._refused:
            used = np.flatnonzero(np.isin(core, refused)).astype(np.int32)
            highs.addRow(-np.inf, len(refused) - 1, len(used), used, np.ones(len(used)))
        if timetables:
            by_column = sparse.vstack([table.by_job for table in timetables]) @ self._jobs[:, core]
            rows = sparse.hstack([by_column, sparse.block_diag([table.by_start for table in timetables])])
            add_rows(highs, sparse.csr_array(rows), -np.inf, np.concatenate([table.limits for table in timetables]))
            highs.setOptionValue("objective_bound", self._cutoff * scale)
        elif self._best is not None:
            highs.setSolution(count, every, np.isin(core, self._best).astype(float))
        return highs
