"""The annealing chains for stops, and the arrays that their kernel reads."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse

from selmaint_engine.model import Plan
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.annealing import Walker
from selmaint_engine.solvers.core.cooling_kernel import Slice, records, score_sheet
from selmaint_engine.solvers.jit.numerics_kernel import generator
from selmaint_engine.solvers.stops.annealing_kernel import anneal
from selmaint_engine.solvers.stops.chain_kernel import BEST, JOB, STAGE, STOP, TRIAL, Chain, Habits, Problem
from selmaint_engine.solvers.stops.columns import Columns
from selmaint_engine.solvers.stops.goal import Goal
from selmaint_engine.solvers.stops.placing_kernel import FORWARD, FREE, NEVER, STRIDE, TIMING, Jobs, new_board
from selmaint_engine.solvers.stops.relaxation import Relaxed
from selmaint_engine.solvers.stops.table import JobTable
from selmaint_engine.studies.evaluation import TOLERANCE

HABITS = Habits()


def kernel_jobs(table: JobTable) -> Jobs:
    network = table.wholes[0].network
    links = [*network.followers, *(activity.after for activity in network.activities)]
    ends = np.cumsum([0, *map(len, links)])
    bits = max(network.sizes).bit_length() + 1
    per_word = 63 // bits
    guard = sum(1 << bits * field + bits - 1 for field in range(per_word))
    people = np.full(math.ceil(len(network.sizes) / per_word), guard, dtype=np.int64)
    needs = np.zeros((len(table), len(people)), dtype=np.int64)
    for crew, size in enumerate(network.sizes):
        people[crew // per_word] += size << crew % per_word * bits
    for job, activity in enumerate(network.activities):
        for crew, count in activity.needs:
            needs[job, crew // per_word] += count << crew % per_word * bits
    timing = records((table.stages, 2, len(table)), TIMING)
    # Going backward only suggests an order, so no start is held there.
    timing.held = FREE
    spans: list[tuple[int, int]] = []
    for stage, whole in enumerate(table.wholes):
        begins = {}
        for calendar, own in whole.spans.items():
            forward = [*own, *[(NEVER, NEVER)] * STRIDE]
            mirrored = [*((-closes, -opens) for opens, closes in reversed(own)), (0, NEVER), *[(NEVER, NEVER)] * STRIDE]
            begins[calendar] = (len(spans), len(spans) + len(forward))
            spans += forward + mirrored
        timing.duration[stage] = whole.durations
        timing.held[stage, FORWARD] = [FREE if start is None else start for start in whole.held]
        timing.span[stage] = np.reshape([begins[activity.calendar] for activity in whole.network.activities], (-1, 2)).T
    opens, closes = np.array(spans, dtype=np.int64).reshape(-1, 2).T.copy()
    first = np.array([ends[: len(table) + 1], ends[len(table) :]])
    followers = np.array([job for own in links for job in own], dtype=np.int64)
    return Jobs(timing, first, followers, needs, people, guard, opens, closes)


class Landscape:
    """What all chains share. The kernel's columns are ranked by their regrets: its column n is `ranked[n]`."""

    def __init__(
        self, table: JobTable, jobs: Jobs, columns: Columns, goal: Goal, relaxed: Relaxed, scale: float
    ) -> None:
        self.table = table
        self.ranked = np.lexsort((relaxed.regrets, columns.module_of))
        self.entries = entries = sparse.csr_array(columns.entries[self.ranked])
        self.first_weights = np.concatenate([1.2 * relaxed.prices + scale, np.full(table.stages, 30 * scale)])
        limits, units = goal.limits(table)
        # The search keeps half of the evaluator's tolerance for its own rounding.
        limits[: 2 * table.stages] -= TOLERANCE / 2
        losses = columns.losses.reshape(len(columns), -1)
        must_do = np.zeros((table.stages, len(table)), dtype=bool)
        for stage in range(table.stages):
            must_do[stage, table.first_work :][table.logic.must_do(stage)] = True
        self.problem = Problem(
            jobs=jobs,
            facts=_facts(table),
            calls=np.array([job for called in table.calls for job in called], dtype=np.int64),
            first_work=table.first_work,
            must_do=must_do,
            stages=_stages(table, goal),
            first_column=columns.first.astype(np.int64),
            first_entry=entries.indptr.astype(np.int64),
            entries=entries.indices.astype(np.int64),
            figures=np.column_stack([columns.spending, columns.risks, columns.hazards, losses])[self.ranked].copy(),
            case_weights=np.array(goal.case_weights, dtype=float),
            first_draw=table.draws.indptr.astype(np.int64),
            draw_rows=table.draws.indices.astype(np.int64),
            draw_amounts=table.draws.data.astype(float),
            limits=limits,
            units=units,
            aims=np.array([goal.cost, goal.time, goal.loss, goal.hazard]),
            scale=float(scale),
        )


def _facts(table: JobTable) -> np.ndarray:
    facts = records(len(table) + 1, JOB)
    facts.cost[table.first_work : -1] = [option.cost for option in table.logic.work]
    facts.duration[:-1] = [option.duration for option in table.options]
    facts.bulk[:-1] = [table.bulk(job) for job in range(len(table))]
    facts.first_call = np.cumsum([0, *map(len, table.calls)])
    return facts


def _stages(table: JobTable, goal: Goal) -> np.ndarray:
    described = table.description.stages
    stages = records(table.stages, STAGE)
    stages.discount = described.discounts
    stages.stop_price = described.stop_prices * described.discounts
    stages.loss_price = goal.loss_prices
    stages.tick_price = [table.tick_price(stage) for stage in range(table.stages)]
    stages.tick = [whole.ticks.time(1) for whole in table.wholes]
    stages.room = [max(whole.reach, 1) for whole in table.wholes]
    return stages


class StopWalker(Walker):
    """Its anneals begin at the temperature that it is given times each of its `heats` in turn."""

    def __init__(self, landscape: Landscape, seed: int, stream: int) -> None:
        self._landscape = landscape
        problem = landscape.problem
        table = landscape.table
        by_job = (3, table.stages, len(table))
        self.score = score_sheet()
        self.heats: Sequence[float] = (1.0,)
        self._anneals = stream
        self._chain = Chain(
            columns=np.zeros((3, len(problem.first_column) - 1), dtype=np.int64),
            totals=np.zeros((3, problem.figures.shape[1])),
            drawn=np.zeros((3, len(table.limits))),
            stops=records((3, table.stages), STOP),
            orders=np.zeros(by_job, dtype=np.int64),
            starts=np.zeros(by_job, dtype=np.int64),
            finishes=np.zeros(by_job, dtype=np.int64),
            excess=np.zeros((3, len(landscape.first_weights))),
            weights=landscape.first_weights.copy(),
            wanted=np.zeros(table.stages * len(table), dtype=np.int8),
            is_touched=np.zeros(table.stages, dtype=bool),
            marks=np.zeros(len(table), dtype=np.int64),
            board=new_board(problem.jobs),
            score=self.score,
            rng=generator(seed, stream),
        )
        size = len(table.logic.work) + table.first_work / 4
        self.effort = 300 + 50 * table.stages + 10 * len(table) + size * (40 + size / 5)

    def begin_at(self, chosen: Ints, ranks: Floats) -> None:
        """Goes on from some columns, with the jobs of each stage in the order of their `ranks`."""
        landscape = self._landscape
        table = landscape.table
        chain = self._chain
        chain.columns[TRIAL] = own = np.argsort(landscape.ranked)[chosen]
        chain.totals[TRIAL] = landscape.problem.figures[own].sum(axis=0)
        chain.wanted[:] = landscape.entries[own].sum(axis=0)
        # Every Work job is listed, and the kernel drops those that are not called.
        listed = chain.wanted.reshape(table.stages, -1) | (np.arange(len(table)) >= table.first_work)
        chain.drawn[TRIAL] = listed.ravel() @ table.draws
        chain.orders[TRIAL] = np.argsort(np.where(listed, ranks, np.inf), kind="stable")
        chain.stops["count"][TRIAL] = listed.sum(axis=1)
        chain.is_touched[:] = True
        self.run(Slice(0, 0.0, 1.0, 1.0, 1.0, 1.0))

    def run(self, part: Slice) -> None:
        self._anneals += part.start == 0 and part.moves > 0
        heated = part._replace(hot=part.hot * self.heats[self._anneals % len(self.heats)])
        anneal(self._landscape.problem, self._chain, HABITS, heated)

    @property
    def best_columns(self) -> Ints:
        return np.asarray(self._landscape.ranked[self._chain.columns[BEST]])

    def _best_timetable(self, stage: int) -> Mapping[int, int]:
        count = self._chain.stops["count"][BEST, stage]
        jobs, starts = (own[BEST, stage, :count].tolist() for own in (self._chain.orders, self._chain.starts))
        return dict(zip(jobs, starts, strict=True))

    def best_plan(self) -> Plan:
        table = self._landscape.table
        return table.plan([self._best_timetable(stage) for stage in range(table.stages)])

    def tighten(self, share: float) -> None:
        self._landscape.problem.limits[: 2 * self._landscape.table.stages] *= 1 - share
