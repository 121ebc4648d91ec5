"""Seeks a better plan with CP-SAT, and so proves a bound. Importing this loads OR-Tools."""

import math
import queue
import threading
from collections.abc import Sequence

import numpy as np
from ortools.sat.python import cp_model

from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.solvers.core.coverage import Coverage
from selmaint_engine.solvers.core.search import OPTIMALITY_GAP, SLICE_SECONDS, Search
from selmaint_engine.solvers.stops.columns import Columns
from selmaint_engine.solvers.stops.goal import Goal
from selmaint_engine.solvers.stops.table import JobTable, Timetables
from selmaint_engine.studies import Evaluation
from selmaint_engine.studies.crew_schedule.cp_sat import repeatable_solver
from selmaint_engine.studies.stop_logic.cp_model import ScheduleModel

# Amounts are rounded down to whole numbers, with about this many digits for the largest that matters.
_DIGITS = 11
# The chance of failure is concave in the loss, and is replaced by this many chords, which lie under it.
_CHORDS = 24
# More chords are added until they meet the curve at this many plans.
_MOST_KNOWN = 30

# This pairs some variables with an amount for each.
_Terms = tuple[Sequence[cp_model.IntVar], Floats]


def _unit(largest: float) -> float:
    """A power of ten, so that round amounts stay round."""
    return 10.0 ** (math.floor(math.log10(max(largest, 1e-30))) - _DIGITS)


def _rounded_down(terms: Sequence[_Terms], unit: float) -> cp_model.LinearExpr:
    """Rounding every amount down keeps the model a relaxation. One far above all that matter is cut, too."""
    amounts = np.floor(np.minimum(np.concatenate([own for _, own in terms]) / unit + 1e-3, 10.0 ** (_DIGITS + 2)))
    variables = [variable for own, _ in terms for variable in own]
    return cp_model.LinearExpr.weighted_sum(variables, amounts.astype(np.int64).tolist())


class _Model:
    """One column is taken for each module, and the jobs that they have and call are scheduled."""

    def __init__(self, table: JobTable, columns: Columns, goal: Goal) -> None:
        self.model = model = cp_model.CpModel()
        self._goal = goal
        self._table = table
        self._columns = columns
        self._taken = taken = [model.new_bool_var("") for _ in range(len(columns))]
        for first, last in zip(columns.first, columns.first[1:], strict=False):
            model.add_exactly_one(taken[first:last])
        self._present = present = [model.new_bool_var("") for _ in range(table.stages * len(table))]
        self._stopped = [model.new_bool_var("") for _ in range(table.stages)]
        self._schedules = [self._add_stop(stage) for stage in range(table.stages)]
        stages = table.description.stages
        work_costs = [0.0] * table.first_work + [option.cost for option in table.logic.work]
        self._spending: list[_Terms] = [
            (taken, columns.spending),
            (present, np.outer(stages.discounts, work_costs).ravel()),
            (self._stopped, stages.stop_prices * stages.discounts),
        ]
        self._limit(self._spending, goal.budget, goal.budget)
        for stage, limit in enumerate(goal.loss_limits.tolist()):
            self._limit([(taken, columns.losses[:, stage, 0])], limit, limit)
        by_row = table.draws.T.tocsr()
        for row, (limit, unit) in enumerate(zip(table.limits, table.units, strict=True)):
            own = slice(by_row.indptr[row], by_row.indptr[row + 1])
            self._limit([([present[entry] for entry in by_row.indices[own]], by_row.data[own])], limit, unit)

    def _add_stop(self, stage: int) -> ScheduleModel:
        table = self._table
        model = self.model
        present = self._present[stage * len(table) : (stage + 1) * len(table)]
        by_entry = self._columns.entries.T.tocsr()
        certain = set(table.with_work(stage, []))
        for job, literal in enumerate(present):
            entry = stage * len(table) + job
            if job < table.first_work:
                having = by_entry.indices[by_entry.indptr[entry] : by_entry.indptr[entry + 1]]
                model.add(literal == sum(self._taken[column] for column in having))
            elif job in certain:
                model.add(literal == 1)
            else:
                model.add_bool_or([~literal, *(present[n] for n, called in enumerate(table.calls) if job in called)])
            model.add_implication(literal, self._stopped[stage])
            for called in table.calls[job]:
                model.add_implication(literal, present[called])
        return ScheduleModel(model, table.wholes[stage], [None if n in certain else p for n, p in enumerate(present)])

    def _limit(self, terms: Sequence[_Terms], limit: float, size: float) -> None:
        if math.isfinite(limit):
            unit = _unit(size)
            self.model.add(_rounded_down(terms, unit) <= math.floor(limit / unit) + 1)

    def objective(
        self, name: str, best: float | None, losses: Sequence[Sequence[float]]
    ) -> tuple[cp_model.LinearExpr, float]:
        """An objective, and its unit. `best` is its value in the best plan. `losses` are by known plan and stage."""
        table = self._table
        columns = self._columns
        terms: list[_Terms] = [(self._taken, columns.losses[..., 0].sum(axis=1))]
        if name == "time":
            terms = [(self._present, np.tile([option.duration for option in table.options], table.stages))]
        elif name == "cost":
            tick_prices = np.array([table.tick_price(stage) for stage in range(table.stages)])
            terms = [*self._spending, ([schedule.length for schedule in self._schedules], tick_prices)]
        most = sum(float(amounts.sum()) for _, amounts in terms) + float(self._goal.loss_prices.sum())
        most += sum(table.tick_price(stage) * whole.reach for stage, whole in enumerate(table.wholes))
        unit = _unit(best or most)
        total = _rounded_down(terms, unit)
        for stage in np.flatnonzero(self._goal.loss_prices).tolist() if name == "cost" else ():
            total += self._outage(stage, unit, [own[stage] for own in losses])
        return total, unit

    def _outage(self, stage: int, unit: float, known: Sequence[float]) -> cp_model.IntVar:
        """The chords meet the curve at the `known` losses, so that the best plan can be proved."""
        model = self.model
        price = self._goal.loss_prices[stage]
        losses = self._columns.losses[:, stage, 0]
        least, most = (
            float(ends.reduceat(losses, self._columns.first[:-1]).sum()) for ends in (np.minimum, np.maximum)
        )
        most = max(min(most, self._goal.loss_limits[stage]), least) + 1e-9
        chances = np.linspace(math.exp(-least), math.exp(-most), _CHORDS, endpoint=False)
        points = np.unique(np.clip([*-np.log(np.maximum(chances, 1e-300)), *known, most], least, most).round(12))
        prices = -price * np.expm1(-points)
        outage = model.new_int_var(0, min(math.ceil(price / unit), 10 ** (_DIGITS + 2)), "")
        on_chord = [model.new_bool_var("") for _ in points[1:]]
        model.add_exactly_one(on_chord)
        for literal, slope, loss, value in zip(
            on_chord, np.diff(prices) / np.diff(points), points, prices, strict=False
        ):
            chord = _rounded_down([(self._taken, slope * losses)], unit) + math.floor((value - slope * loss) / unit)
            model.add(outage >= chord).only_enforce_if(literal)
        return outage

    def timetables(self, values: Sequence[int]) -> Timetables:
        size = len(self._table)
        return [
            {
                job: values[start.index]
                for job, start in enumerate(schedule.starts)
                if values[self._present[stage * size + job].index]
            }
            for stage, schedule in enumerate(self._schedules)
        ]


class _Solutions(cp_model.CpSolverSolutionCallback):
    def __init__(self) -> None:
        super().__init__()
        self.found: queue.SimpleQueue[list[int]] = queue.SimpleQueue()

    def on_solution_callback(self) -> None:
        self.found.put(list(self.response_proto.solution))


class Prover:
    """Runs on a thread of its own, which touches nothing of the search. `attend` hands on what it has found.

    It gets `seconds`, or under an iteration limit that much deterministic work.
    """

    def __init__(
        self, search: Search, table: JobTable, columns: Columns, goal: Goal, seconds: float, coverage: Coverage
    ) -> None:
        self._search = search
        self._table = table
        self._coverage = coverage
        self._model = _Model(table, columns, goal)
        self._seconds = seconds
        self._deadline = math.inf if search.iterations else search.seconds + seconds
        # A bound on another objective is kept back until ties have gone to the cheaper plan.
        self._bound: float | None = None
        self._losses: list[list[float]] = []
        self._has_chords = bool(goal.loss_prices.any())
        self._begin(table.description.objective)

    def _begin(self, objective: str) -> None:
        search = self._search
        best = search.best
        value = None
        if best is not None:
            self._losses.append(_losses(best))
            value = sum(self._losses[-1]) if objective == "reliability" else best.objective(objective)
        self._objective = objective
        self._total, self._unit = self._model.objective(objective, value, self._losses)
        self._cutoff = math.inf
        if value is not None:
            self._cutoff = value * (1 - OPTIMALITY_GAP / 2 if objective == "cost" else 1 + 1e-9)
            self._model.model.add(self._total <= math.floor(self._cutoff / self._unit))
        self._model.model.minimize(self._total)
        self._solver = repeatable_solver(self._seconds / 2 if search.iterations else math.inf)
        if not search.iterations:
            self._solver.parameters.max_time_in_seconds = max(self._deadline - search.seconds, 0.01)
        self._solutions = _Solutions()
        self._status = cp_model.UNKNOWN
        self._thread = threading.Thread(target=self._solve, name="selmaint-cp-sat")
        self._thread.start()

    def _solve(self) -> None:
        self._status = self._solver.solve(self._model.model, self._solutions)

    def attend(self) -> bool:
        """Waits a little, and offers any plans. Returns False once there is no more to come."""
        self._thread.join(SLICE_SECONDS)
        if self._thread.is_alive():
            if not self._search.iterations:
                self._offer()
            return True
        self._offer()
        return self._conclude()

    def close(self) -> None:
        """Ends the thread, and keeps what it had found and proved."""
        self._deadline = -math.inf
        while self._thread.is_alive():
            self._solver.stop_search()
            self._thread.join(SLICE_SECONDS)
        self._offer()
        self._conclude()

    def _offer(self) -> None:
        newest = None
        while not self._solutions.found.empty():
            newest = self._solutions.found.get()
        if newest is not None:
            self._losses.append(_losses(self._search.offer(self._table.plan(self._model.timetables(newest)))))

    def _conclude(self) -> bool:
        search = self._search
        asked = self._table.description.objective
        if self._objective == asked and self._status != cp_model.MODEL_INVALID:
            reached = (
                math.inf if self._status == cp_model.INFEASIBLE else self._solver.best_objective_bound * self._unit
            )
            self._bound = max(min(reached, self._cutoff), self._bound or 0.0)
            if asked != "cost" and self._status == cp_model.OPTIMAL and search.seconds < self._deadline:
                self._model.model.add(self._total <= round(self._solver.objective_value) + len(self._table))
                self._begin("cost")
                return True
        if self._bound == math.inf:
            search.prove_impossible("", self._coverage)
        elif self._bound is not None:
            search.prove_bound(math.exp(-self._bound) if asked == "reliability" else self._bound, self._coverage)
        may_go_on = self._status == cp_model.OPTIMAL and search.seconds < self._deadline and search.running()
        if may_go_on and asked == "cost" and self._has_chords and len(self._losses) < _MOST_KNOWN:
            # The chords were too low at the plan that it found, and now meet the curve there.
            self._begin("cost")
            return True
        return False


def _losses(evaluation: Evaluation) -> list[float]:
    return [-math.log1p(-min(check.unreliability, 1 - 1e-16)) for check in evaluation.checks]
