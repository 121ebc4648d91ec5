"""The default solver for a study with the logic of a stop.

A linear programme gives a first choice of jobs. Annealing then changes the choice and the order of the jobs together,
while CP-SAT, on a core of its own, seeks a proof.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from selmaint_engine.model import Crew, Plan, Project, Study, WorkJob
from selmaint_engine.model.text import format_reliability
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.annealing import Annealer, Walker, price_scale
from selmaint_engine.solvers.core.coverage import AT_BREAKS
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.stops.chains import Landscape, StopWalker, kernel_jobs
from selmaint_engine.solvers.stops.columns import Catalogue
from selmaint_engine.solvers.stops.goal import Goal
from selmaint_engine.solvers.stops.relaxation import relax
from selmaint_engine.solvers.stops.table import JobTable
from selmaint_engine.studies.description import features

COVERAGE = AT_BREAKS.modelling(features.STOP_LOGIC, features.ASSEMBLIES)


@dataclass(frozen=True)
class Course:
    """How the search is run. Temperatures are multiples of a typical step of the objective."""

    hot: float = 0.4
    cold: float = 0.025
    # Every other anneal begins this many times as hot, which lets it give up or take on whole groups of Work jobs.
    hotter: float = 3.5
    # The last share of the time goes to one anneal from the best plan, which begins this hot.
    polishing_share: float = 0.12
    polishing_heat: float = 0.15
    # An anneal has at least this many moves for each pair of jobs, if time allows. Any further time goes to more.
    moves_a_pair: float = 150.0
    # CP-SAT gets the first share of the time for up to `few_entries`, and the second for up to `most_entries`.
    proof_shares: tuple[float, float] = (0.6, 0.15)
    few_entries: int = 200
    most_entries: int = 1_200
    most_columns: int = 10_000
    # A plant whose columns cannot all be listed gets new ones this many times.
    rounds: int = 16
    # After a round whose plan ends late too often, the mean length of a stop is held to this share of its own.
    shortening: float = 0.97


COURSE = Course()


class _Turnaround:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.table = table = JobTable(search.description, search.locked_rows)
        self.catalogue = Catalogue(table, search.seed)
        self._jobs = kernel_jobs(table)
        networks = [whole.network for whole in table.wholes]
        # Until a schedule is known, the jobs that must start soonest go first.
        self._urgency = np.array([n.latest_starts(n.end(n.earliest_starts)) for n in networks]).reshape(
            table.stages, -1
        )
        self._streams = 0
        self._room = math.inf
        self._mixed: list[Ints] = []

    def _known(self) -> Plan:
        evaluation = self.search.best or self.search.miss
        return evaluation.plan if evaluation else Plan()

    def _ranks(self, plan: Plan) -> Floats:
        ranks = self._urgency.copy()
        for entry, row in self.table.entries_of(plan.rows):
            ranks.flat[entry] = ranks.flat[entry] if row.start is None else row.start
        return ranks

    def new_walkers(self) -> list[StopWalker]:
        """Chains over columns that are listed afresh, each of which has tried the relaxation's plan and the best."""
        search = self.search
        catalogue = self.catalogue
        known = search.description.cells(self._known())
        self.columns = columns = catalogue.columns([known, known, *self._mixed])
        self.goal = Goal.of(self.table, columns, catalogue.figures)
        relaxed = relax(
            self.table, columns, self.goal, math.inf if search.iterations else max(search.seconds_left, 0.0)
        )
        self._mixed = [catalogue.cells_of(columns, relaxed.chosen)]
        if not catalogue.is_possible or (relaxed.bound == math.inf and catalogue.is_complete):
            search.prove_impossible(self._ceiling() if catalogue.is_complete else "", COVERAGE)
        elif relaxed.bound is not None and catalogue.is_complete:
            search.prove_bound(relaxed.bound, COVERAGE)
        self.scale = self._typical_step(chooses=bool(self._mixed[0].any() or known.any()))
        self.landscape = Landscape(self.table, self._jobs, columns, self.goal, relaxed, self.scale)
        if self._room < math.inf:
            self.landscape.problem.stages.room = max(self.table.wholes[0].ticks.down(self._room), 1)
        walkers = [StopWalker(self.landscape, search.seed, self._streams + n) for n in range(search.threads)]
        self._streams += search.threads
        for walker in walkers:
            walker.begin_at(relaxed.chosen, self._urgency)
        return walkers

    def _ceiling(self) -> str:
        """The reason why no plan is feasible, if it is that no work makes the plant reliable enough."""
        least = np.minimum.reduceat(self.columns.losses, self.columns.first[:-1]).sum(axis=0)
        failing = -np.expm1(-least) @ self.goal.case_weights
        for stage in np.flatnonzero(failing > -np.expm1(-self.goal.loss_limits)).tolist():
            place = self.search.model.describe(stage + 1.0)
            return (
                f"Whatever is done, reliability {place} cannot pass {format_reliability(1 - float(failing[stage]))}. "
                "Lower the requirement, lengthen the stop, or add redundancy or stronger actions."
            )
        return ""

    def resume(self, walkers: list[StopWalker]) -> None:
        """Sets some chains on the best plan."""
        plan = self._known()
        chosen = self.catalogue.nearest(self.columns, self.search.description.cells(plan))
        for walker in walkers:
            walker.begin_at(chosen, self._ranks(plan))

    def _typical_step(self, *, chooses: bool) -> float:
        """What one job adds to the objective or, where the jobs are given, what a small part of one adds in time."""
        table = self.table
        goal = self.goal
        duration = price_scale(option.duration for option in table.options)
        if goal.loss or goal.hazard:
            losses = self.columns.hazards if goal.hazard else self.columns.losses @ goal.case_weights
            return price_scale(np.abs(np.diff(losses, axis=0)).ravel().tolist())
        if goal.time:
            return duration
        in_time = table.description.schedule.length_price * duration / 5
        in_jobs = price_scale((option.cost for option in table.options[: table.first_work]), in_time)
        return max(in_jobs, in_time / 4) if chooses or not in_time else in_time

    def anneal(self, annealer: Annealer, seconds: float) -> None:
        """Spends some time on anneals of one length."""
        size = len(self.table.logic.work) + self.table.first_work / 2
        count = max(1, int(seconds * annealer.speed / (COURSE.moves_a_pair * self.table.stages * size**2 + 1000)))
        end = annealer.now + seconds
        for left in range(count, 0, -1):
            if annealer.running():
                moves = max(end - annealer.now, 0.0) * annealer.speed / left
                annealer.anneal(moves, COURSE.hot * self.scale, COURSE.cold * self.scale)

    def prove(self, annealer: Annealer, walkers: list[StopWalker]) -> None:
        """Runs CP-SAT if the study is small enough, with the chains on any other cores."""
        search = self.search
        entries = self.table.stages * len(self.table)
        is_modelled = self.table.is_relaxation and len(self.goal.case_weights) == 1 and COVERAGE.bounds(search.features)
        if not (is_modelled and entries <= COURSE.most_entries and len(self.columns) <= COURSE.most_columns):
            return
        from selmaint_engine.solvers.stops.proof import Prover

        seconds = annealer.left * COURSE.proof_shares[entries > COURSE.few_entries]
        prover = Prover(search, self.table, self.columns, self.goal, seconds, COVERAGE)
        try:
            if search.threads > 1 and not search.iterations:
                annealer.walkers = walkers[1:]
                annealer.side_task = prover.attend
                for part in (0.2, 0.8):
                    if annealer.side_task is not None:
                        self.anneal(annealer, part * seconds)
            else:
                while search.running() and prover.attend():
                    pass
        finally:
            prover.close()
            annealer.side_task = None
            annealer.walkers = walkers

    def search_all_columns(self, annealer: Annealer, walkers: list[StopWalker]) -> None:
        self.anneal(annealer, min(0.3, annealer.left / 10))
        for walker in walkers:
            walker.heats = (1.0, COURSE.hotter)
        if annealer.running():
            self.prove(annealer, walkers)
        for end in annealer.stretches(1 - COURSE.polishing_share):
            self.anneal(annealer, end - annealer.now)
        if annealer.running():
            for walker in walkers:
                walker.heats = (1.0,)
            if self.search.best is not None:
                self.resume(walkers)
            annealer.anneal(annealer.moves_left, COURSE.polishing_heat * self.scale, COURSE.cold * self.scale)

    def _shorten_room(self, plan: Plan) -> None:
        """With random durations, a plan within the limit on their means may still end late too often."""
        evaluation = self.search.offer(plan)
        if "break" in evaluation.broken:
            self._room = min(self._room, evaluation.stop_length * COURSE.shortening)

    def search_in_rounds(self, annealer: Annealer) -> None:
        """Each round lists the columns near to the best plan, and anneals from that plan."""
        for left in range(COURSE.rounds, 0, -1):
            self.anneal(annealer, annealer.left / left)
            leader = min(annealer.walkers, key=Walker.record).best_plan()
            self.search.offer(leader)
            if left == 1 or not annealer.running():
                return
            if self.table.description.schedule.is_only_a_guide:
                self._shorten_room(leader)
            annealer.walkers = walkers = self.new_walkers()
            if self.search.best is not None:
                self.resume(walkers)


def run(search: Search) -> None:
    turnaround = _Turnaround(search)
    if search.interrupted():
        return
    walkers = turnaround.new_walkers()
    if search.start is not None and search.best is not None:
        turnaround.resume(walkers)
    with Annealer(search, walkers) as annealer:
        annealer.offer()
        if search.impossible is not None:
            annealer.nearest_miss(1e5, COURSE.hot * turnaround.scale)
        elif turnaround.catalogue.is_complete and not search.description.schedule.is_only_a_guide:
            turnaround.search_all_columns(annealer, walkers)
        else:
            turnaround.search_in_rounds(annealer)


def warm_up(search: Search) -> None:
    _Turnaround(search).new_walkers()


def adapt_sample(project: Project, study: Study) -> tuple[Project, Study]:
    """Gives a sample of the warm-up a Work job, which brings it to this solver."""
    work = (WorkJob("Isolate", 0.1, "Operators"),)
    actions = tuple(replace(action, after="Isolate") for action in project.actions)
    return replace(project, actions=actions, work=work, crews=(*project.crews, Crew("Operators", 1))), study
