"""How a later plan differs from the approved one, and why.

Each component's difference has two kinds of reason: what has happened to it or changed about it, and what the later
plan would cost or miss if that component alone kept its approved jobs.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from selmaint_engine.analysis.briefing.measures import money_text
from selmaint_engine.analysis.close_out.actuals import JobOutcome, job_outcomes
from selmaint_engine.analysis.close_out.inputs import InputChange, input_changes
from selmaint_engine.analysis.close_out.records import RecordsSince
from selmaint_engine.control import ShouldStop, never
from selmaint_engine.model import InputError, Plan, PlanRow, Project
from selmaint_engine.model.approval import Approval
from selmaint_engine.model.history.meanings import components_of
from selmaint_engine.model.programme.usual_intervals import format_interval
from selmaint_engine.model.rows import FAILURE
from selmaint_engine.model.text import counted, format_amount, format_names, format_reliability
from selmaint_engine.model.time_units import hours_in
from selmaint_engine.studies import Evaluation, StudyModel

# Only so many components are tried with their approved jobs, since each takes a scoring of the plan.
_MOST_TRIED = 30
# A required confidence makes each scoring much slower.
_MOST_TRIED_WITH_CONFIDENCE = 10
# Two costs that agree to this share are called the same.
_SAME = 1e-6


@dataclass(frozen=True)
class JobChange:
    """The jobs of one component that only the approved plan has, and those that only the later one has."""

    component: str
    approved: str
    now: str
    why: str


@dataclass(frozen=True)
class Replanning:
    plan: str
    summary: str
    jobs: tuple[JobChange, ...]
    inputs: tuple[InputChange, ...]


def replanning(
    project: Project, approval: Approval, model: StudyModel, plan: Plan, should_stop: ShouldStop = never
) -> Replanning:
    """`model` is of the approval's study, or of the one that carries on from it, on today's inputs."""
    return _Comparison(RecordsSince(project, approval), model, plan).result(should_stop)


def _jobs_of(plan: Plan) -> dict[str, list[PlanRow]]:
    """Each component's rows, with no starts or locks. Times that a spreadsheet would round alike are alike."""
    rows: dict[str, list[PlanRow]] = {}
    for row in sorted((row for row in plan.rows if row.component), key=lambda row: row.when or 0.0):
        when, every = (value and float(f"{value:.12g}") for value in (row.when, row.every))
        rows.setdefault(row.component, []).append(PlanRow(when, row.component, row.action, every))
    return rows


class _Comparison:
    def __init__(self, since: RecordsSince, model: StudyModel, plan: Plan) -> None:
        self._since = since
        self._model = model
        self._plan = plan
        self._approved = since.approved.plan_in(model.study.name)
        self._old = _jobs_of(self._approved)
        self._new = _jobs_of(plan)
        self._outcomes = job_outcomes(since)
        self._inputs = input_changes(since, model.study)
        self._base = self._score(row for rows in self._new.values() for row in rows)
        self._is_over = bool(since.stops) and not self._approved.rows

    def result(self, should_stop: ShouldStop) -> Replanning:
        undone = [job.component for job in self._outcomes if job.state == "not done" and job.component]
        most_tried = _MOST_TRIED_WITH_CONFIDENCE if "confidence" in self._model.rules else _MOST_TRIED
        changes: list[JobChange] = []
        for name in dict.fromkeys([*undone, *self._old, *self._new]):
            old, new = self._old.get(name, []), self._new.get(name, [])
            if set(old) != set(new) or name in undone:
                is_tried = set(old) != set(new) and len(changes) < most_tried and not should_stop()
                reasons = [*self._causes(name), *([self._consequence(name)] if is_tried else [])]
                skipped = [f"{job.action} (not done)" for job in self._of(name) if job.state == "not done"]
                approved = [*skipped, *(self._words(row) for row in old if row not in new)]
                now = [self._words(row) for row in new if row not in old]
                why = " ".join(filter(None, reasons))
                changes.append(JobChange(name, format_names(approved, 3) or "–", format_names(now, 3) or "–", why))
        summary = " ".join(self._summary())
        return Replanning(self._plan.name, summary, tuple(changes), tuple(self._inputs))

    def _of(self, name: str) -> list[JobOutcome]:
        return [job for job in self._outcomes if job.component == name]

    def _words(self, row: PlanRow) -> str:
        model = self._model
        unit = model.project.time_unit
        every = ""
        if row.every:
            every = f" every {format_interval(row.every, unit) if hours_in(unit) else format_amount(row.every, unit)}"
        if row.when is None or model.kind.mission_count == "one":
            return row.action + every
        is_in_study = not model.kind.has_missions or row.when <= len(model.study.missions)
        if is_in_study and (date := model.timeline.date_of(row.when)):
            return f"{row.action} on {date.date()}{every}"
        place = f"stop {row.when:.0f}" if model.kind.has_missions else format_amount(row.when, unit)
        return f"{row.action} at {place}{every}"

    def _causes(self, name: str) -> Iterator[str]:
        project = self._since.project
        names = {name, project.assembly_of(name), *(project.components[row].name for row in project.rows_of(name))}
        causes = []
        for job in (job for job in self._outcomes if job.component and job.component in names):
            if job.state == "not done":
                causes.append(f"{job.action} was not done.")
            elif job.state == "not in the plan":
                causes.append(f"{job.action} was done outside the plan.")
        failures = (event for event, _ in self._since.records if event.event.casefold() == FAILURE)
        if count := sum(not names.isdisjoint(components_of(project, event)) for event in failures):
            causes.append(f"It has had {counted(count, 'failure')} since.")
        causes += (str(change) for change in self._inputs if not names.isdisjoint(change.subjects))
        if not causes and not self._is_over:
            causes.append("Nothing of note has changed about it.")
        yield from dict.fromkeys(causes)

    def _score(self, rows: Iterable[PlanRow]) -> Evaluation | InputError:
        try:
            return self._model.evaluate(Plan("Approved plan", tuple(rows)))
        except InputError as error:
            return error

    def _consequence(self, name: str) -> str:
        others = (row for other, rows in self._new.items() if other != name for row in rows)
        kept = self._score([*others, *self._old.get(name, [])])
        if isinstance(kept, InputError) or isinstance(self._base, InputError):
            return ""
        condition = "Kept as approved" if name in self._old else "Without this"
        if kept.violations and self._base.feasible:
            return f"{condition}, a limit is missed. {kept.violations[0]}"
        stops = {job.when for job in kept.work} - {job.when for job in self._base.work}
        needs_stop = ", with one more stop to pay for" * (len(stops) == 1 and "stop_cost" in self._model.rules)
        return f"{condition}, the plan would {self._against(kept, self._base)}{needs_stop}."

    def _against(self, other: Evaluation, own: Evaluation) -> str:
        """What `other` would do in the place of `own`."""
        model = self._model
        if model.study.objective == "reliability":
            return f"reach {format_reliability(other.reliability)}, against {format_reliability(own.reliability)}"
        if math.isclose(other.cost, own.cost, rel_tol=_SAME):
            return "cost the same"
        amount = money_text(abs(other.cost - own.cost), model.project.currency)
        return f"cost {amount}{' a year' * model.kind.is_programme} {'more' if other.cost > own.cost else 'less'}"

    def _summary(self) -> Iterator[str]:
        old, new = ({row for rows in own.values() for row in rows} for own in (self._old, self._new))
        noun = "task" if self._model.kind.uses_every else "job"
        if self._is_over:
            yield f'The approved plan has no job left. "{self._plan.name}" has {counted(len(new), "new " + noun)}.'
        elif old == new:
            yield f'"{self._plan.name}" has the approved {noun}s.'
        else:
            yield f'"{self._plan.name}" {_tally(old, new, noun, " still to come" * bool(self._since.stops))}.'
        if not self._is_over:
            yield from self._approved_today(is_same=old == new)
        if general := [str(change) for change in self._inputs if not change.subjects]:
            yield from general[:3]
        elif not (self._inputs or self._since.records or self._since.stops or old == new):
            yield "No input has changed much, so the difference comes from the search or from an edit of the plan."

    def _approved_today(self, *, is_same: bool) -> Iterator[str]:
        """The approved jobs may start at other times within their stops, since their durations may have changed."""
        approved = self._score(row for rows in self._old.values() for row in rows)
        own = self._base
        subject = "the rest of the approved plan" if self._since.stops else "the approved plan"
        if isinstance(approved, InputError):
            yield f"Today {subject} cannot be carried out. {approved.problems[0].message}"
        elif approved.violations:
            yield f"On today's inputs {subject} misses a limit. {approved.violations[0]}"
        elif not is_same and isinstance(own, Evaluation):
            yield f"On today's inputs {subject} keeps every limit, and would {self._against(approved, own)}."
        briefing = self._since.approval.briefing
        then = briefing.measure("cost") or briefing.measure("cash")
        if then and isinstance(approved, Evaluation) and not self._since.stops:
            was, now = money_text(then.plan), money_text(approved.cost)
            if was != now:
                yield f"The approved plan's cost has gone from {was} to {money_text(approved.cost, briefing.currency)}."


def _tally(old: set[PlanRow], new: set[PlanRow], noun: str, which: str) -> str:
    def pairs(rows: Iterable[PlanRow]) -> Sequence[tuple[str, str]]:
        return [(row.component, row.action) for row in rows]

    gone, come = pairs(old - new), pairs(new - old)
    moved = sum(min(gone.count(pair), come.count(pair)) for pair in set(gone))
    counts = {"moves" if noun == "job" else "changes": moved, "drops": len(gone) - moved, "adds": len(come) - moved}
    changes = ", ".join(f"{verb} {count:,}" for verb, count in counts.items() if count)
    return f"keeps {len(old & new):,} of the {counted(len(old), f'approved {noun}')}{which}, {changes}"
