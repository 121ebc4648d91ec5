"""The one protocol between a solver and its caller: the clock, stopping, progress and the best plan so far."""

import logging
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.solvers.core.coverage import BASIC, Coverage
from selmaint_engine.solvers.core.result import Progress
from selmaint_engine.solvers.jit.waiting import clock
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.compiling import describe, features_of
from selmaint_engine.studies.description import Description, features
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.options import Job
from selmaint_engine.studies.planned_stops.starts import with_own_starts

OPTIMALITY_GAP = 1e-6
SLICE_SECONDS = 0.025

_REPORT_SECONDS = 0.1

# An error here is a fault in a solver. The tests fail on it.
false_proofs = logging.getLogger("selmaint.false_proofs")


def loss_limit(required: float | None) -> float:
    """The greatest −ln(reliability) that meets a requirement."""
    if required is None or required <= TOLERANCE:
        return math.inf
    return -math.log1p(required - 1 - TOLERANCE)


def aimed_loss(required: float | None) -> float:
    """The limit that a search aims at: half of the tolerance, which leaves the other half for its rounding."""
    return math.inf if math.isinf(loss_limit(required)) else loss_limit((required or 0.0) + TOLERANCE / 2)


@dataclass
class Haste:
    """The wish not to wait for the compiler, and what came of it. A run shares it with its inner searches."""

    went_without: bool = False
    was_joined: bool = False


@dataclass
class Search:
    """One run. A solver reads the settings, offers plans, and polls `running` between short slices of work."""

    model: StudyModel
    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 1
    threads: int = 1
    parameters: Mapping[str, float] = field(default_factory=dict)
    start: Plan | None = None
    on_progress: Callable[[Progress], None] | None = None
    should_stop: Callable[[], bool] | None = None
    first_plan_suffices: bool = False
    haste: Haste | None = None

    def __post_init__(self) -> None:
        self.best: Evaluation | None = None
        self.miss: Evaluation | None = None
        self.bound: float | None = None
        # Once no plan can be feasible: the reason, which may be "", and the check that it is about.
        self.impossible: str | None = None
        self.impossible_at: float | None = None
        self.history: list[tuple[float, float]] = []
        self.message = "Searching"
        self.done = 0.0
        self.moves = 0
        # While an interim solver runs, this tells it when to hand over.
        self.makes_way: Callable[[], bool] | None = None
        self.locked_rows: tuple[PlanRow, ...] = tuple(r for r in self.start.rows if r.locked) if self.start else ()
        self.locks: list[Job] = self.model.jobs(Plan("", self.locked_rows))
        if self.model.dates is None:  # The solvers of free dates know only jobs on single components.
            self.locks = [own for job in self.locks for own in job.by_part()]
        # A proof must cover these features. A locked start needs a solver that schedules.
        self.features = set(features_of(self.model).values())
        if any(job.start is not None for job in self.locks) and not self.model.has_random_work:
            self.features.add(features.CREWS)
        self._maximizing = self.model.study.objective == "reliability"
        self._started = clock.now()
        self._reported = -math.inf
        self._trusts_proofs = True

    @cached_property
    def description(self) -> Description:
        """The study as solvers read it, with the locks."""
        return describe(self.model, self.locked_rows)

    @property
    def seconds(self) -> float:
        return clock.now() - self._started

    @property
    def seconds_left(self) -> float:
        return math.inf if self.time_limit is None else self.time_limit - self.seconds

    @property
    def left(self) -> float:
        """The iterations left, or else the seconds."""
        return self.iterations - self.moves if self.iterations else self.seconds_left

    @property
    def objective(self) -> float | None:
        return None if self.best is None else self.best.objective(self.model.study.objective)

    @property
    def proved(self) -> bool:
        """Whether the bound shows the best plan to be optimal."""
        if (value := self.objective) is None or self.bound is None:
            return value == 0 and self.model.study.objective == "cost"
        return (self.bound - value if self._maximizing else value - self.bound) <= OPTIMALITY_GAP * value

    @property
    def telling_bound(self) -> float | None:
        """The bound, unless it is so far below the best plan that it says nothing about it."""
        if self.proved:
            return self.objective
        return None if self.bound is None or (self.objective or 0.0) > 2 * self.bound else self.bound

    def stopped(self) -> bool:
        """Whether the caller wants the run to end."""
        return self.should_stop is not None and self.should_stop()

    def interrupted(self) -> bool:
        """Reports progress when it is due, and says whether time is up or the caller wants the run to end."""
        if self.seconds - self._reported >= _REPORT_SECONDS:
            self.report()
        if self.makes_way is not None and self.makes_way():
            return True
        return self.seconds_left <= 0 or self.stopped() or (self.first_plan_suffices and self.best is not None)

    def running(self) -> bool:
        """Whether to go on: not interrupted, and nothing proved yet."""
        return not (self.interrupted() or self.proved or self.impossible is not None)

    def report(self) -> None:
        self._reported = seconds = self.seconds
        if self.on_progress:
            fraction = min(1.0, max(self.done, seconds / self.time_limit if self.time_limit else 0.0))
            self.on_progress(Progress(self.message, seconds, fraction, self.best, self.objective, self.telling_bound))

    def rank(self, evaluation: Evaluation) -> tuple[float, ...]:
        """Orders feasible plans: by the objective, then by cost, then by the number of jobs."""
        value = evaluation.objective(self.model.study.objective)
        if self._maximizing:
            value = -math.log1p(-evaluation.unreliability) if value > 0.5 else -math.log(max(value, 1e-320))
        # Sums in another order differ in their last digits, which must not break a tie.
        return float(f"{value:.12g}"), float(f"{evaluation.cost:.12g}"), len(evaluation.work)

    def offer(self, plan: Plan, *, wins_ties: bool = False) -> Evaluation:
        """Scores a plan with the evaluator, and keeps it if it is the best so far or the nearest miss."""
        evaluation = self.model.evaluate(self._with_locks(plan))
        if any(use.crews for use in evaluation.breaks) and self.features & {features.CREWS, features.STOP_LOGIC}:
            # A stored plan keeps the starts that were checked.
            evaluation = with_own_starts(evaluation)
        if not evaluation.feasible:
            if self.miss is None or _distance(evaluation) < _distance(self.miss):
                self.miss = evaluation
        elif self.best is None or self.rank(evaluation) < self.rank(self.best):
            self.best = evaluation
            self.history.append((self.seconds, evaluation.objective(self.model.study.objective)))
            self._check_proofs()
        elif wins_ties and self.rank(evaluation) == self.rank(self.best):
            self.best = evaluation
        return evaluation

    def _with_locks(self, plan: Plan) -> Plan:
        """The plan with the user's locked rows in the places that they hold. A lock with no start keeps the plan's."""
        if not self.locked_rows:
            return plan
        slot = self.model.reader.slot
        rows = {slot(row): row for row in plan.rows}
        # A solver that leaves out assemblies may have given a part a job while the whole has a locked one.
        for name, when, beside in map(slot, self.locked_rows):
            for part in (
                self.model.project.rows_of(name) if name in self.model.project.assemblies and not beside else ()
            ):
                rows.pop((self.model.names[part], when, ""), None)
        for locked in self.locked_rows:
            offered = rows.get(slot(locked))
            keeps_start = locked.start is None and offered is not None and offered.action == locked.action
            rows[slot(locked)] = replace(locked, start=offered.start) if offered and keeps_start else locked
        return replace(plan, rows=tuple(sorted(rows.values(), key=lambda row: row.when or 0.0)))

    def prove_bound(self, bound: float, coverage: Coverage = BASIC) -> None:
        """Records that no plan is better than `bound`, if the reasoning covers the features in use."""
        is_closer = self.bound is None or (bound < self.bound if self._maximizing else bound > self.bound)
        if is_closer and self._trusts_proofs and coverage.bounds(self.features):
            self.bound = float(bound)
            self._check_proofs()

    def prove_complete(self, coverage: Coverage = BASIC) -> None:
        """Records that every plan but the best so far has been ruled out, if the reasoning models the features."""
        if not coverage.is_exact_for(self.features):
            return
        if (value := self.objective) is None:
            self.prove_impossible("", coverage)
        else:
            self.prove_bound(value, coverage)

    def prove_impossible(self, reason: str, coverage: Coverage = BASIC, *, at: float | None = None) -> None:
        """Records that no plan is feasible, if the reasoning covers the features in use.

        `reason` is a sentence or two for the user, or "". `at` is the `when` of the check that it is about.
        """
        if self._trusts_proofs and coverage.bounds(self.features) and not self.impossible:
            self.impossible = reason
            self.impossible_at = at
            self._check_proofs()

    def _check_proofs(self) -> None:
        """A feasible plan that a proof rules out shows a fault in that proof. The run then claims nothing."""
        if (value := self.objective) is None:
            return
        beaten_by = 0.0 if self.bound is None else value - self.bound if self._maximizing else self.bound - value
        if self.impossible is not None or beaten_by > OPTIMALITY_GAP * value + 1e-12:
            claim = f"the bound {self.bound!r}" if self.impossible is None else "a proof that there is none"
            false_proofs.error("A feasible plan at %r contradicts %s, so nothing is claimed.", value, claim)
            self._trusts_proofs = False
            self.bound = None
            self.impossible = None
            self.impossible_at = None

    def in_slices(self, total: int, step: Callable[[int], bool | None]) -> bool:
        """Calls `step(count)` until `total` steps, or the iteration limit, are made, or it returns True.

        Each call takes a few hundredths of a second. Returns False if the run was cut short.
        """
        wanted = min(total, self.iterations or total)
        made = 0
        count = 1
        while made < wanted:
            if not self.running():
                return False
            began = time.perf_counter()
            count = min(count, wanted - made)
            if step(count):
                return True
            made += count
            self.done = made / wanted
            count = resized(count, time.perf_counter() - began)
        return wanted == total


def resized(count: int, took: float) -> int:
    """The size of the next slice, given that `count` steps took `took` seconds."""
    return max(1, min(4 * count, round(count * SLICE_SECONDS / max(took, 1e-6))))


def _distance(evaluation: Evaluation) -> tuple[int, float, float]:
    """Orders infeasible plans: first those that are only unsure, only too dear or only unreliable, then the rest."""
    if evaluation.broken == ("budget",):
        return -1, 0.0, evaluation.spending
    if evaluation.broken == ("confidence",):
        return -2, -(evaluation.confidence or 0.0), evaluation.cost
    short = [(check.required or 0) - check.reliability for check in evaluation.checks if not check.met]
    others = len(evaluation.violations) - bool(short)
    if "availability" in evaluation.broken:
        others -= 1
        short.append(1 - (evaluation.availability or 0.0))
    return others, math.fsum(short), evaluation.cost
