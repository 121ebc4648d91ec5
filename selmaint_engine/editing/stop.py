"""Recording a stop: its jobs join the history, the ages move on, and a new study takes the place of its own."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import NamedTuple

from selmaint_engine.editing.approvals import with_stop_closed
from selmaint_engine.editing.next_study import NextStudy
from selmaint_engine.fitting.law import rounded
from selmaint_engine.model import Action, Component, Event, InputError, Project, Study
from selmaint_engine.model.ageing import after_action
from selmaint_engine.model.approval import ClosedStop
from selmaint_engine.model.cell_checks import date_fault
from selmaint_engine.model.history import pool_names, today_of, with_ages_date
from selmaint_engine.model.limits import MAX_EVENTS
from selmaint_engine.model.rows import RECORDED, SEEN
from selmaint_engine.model.text import counted, format_date
from selmaint_engine.model.time_units import hours_in
from selmaint_engine.studies import Evaluation, compile_study
from selmaint_engine.studies.evaluation import Work
from selmaint_engine.studies.work_orders import job_dates

# A work order for the same job within this many days after a stop began is the record of that job.
_ORDER_DAYS = 14


class Actual(NamedTuple):
    """When a job was really done, how long it took and what it cost, as far as each is known."""

    date: datetime | None = None
    duration: float | None = None
    cost: float | None = None


@dataclass(frozen=True)
class Stop:
    """A stop as it happened. `when` is its place in the plan.

    `running` is the running time from the moment for which the components' ages stand until the stop. It is negative
    when those ages are already later than the stop. `length` is how long it took, if that is known.
    """

    when: float
    done: tuple[Work, ...]
    date: datetime
    running: float
    actuals: Mapping[Work, Actual] = field(default_factory=dict)
    length: float | None = None

    def date_of(self, job: Work) -> datetime:
        return self.actuals.get(job, Actual()).date or self.date


@dataclass(frozen=True)
class RecordedStop:
    """The project after a stop. `next_study` has the rest of a campaign, or asks the same question anew."""

    project: Project
    next_study: Study
    notes: tuple[str, ...]


class StopRecorder:
    """Records the next stop of one plan. `evaluation` is that plan's, in this study of this project.

    Only an approval has a place for Work jobs, so they are listed only `with_work_jobs`.
    """

    def __init__(self, project: Project, study: str, evaluation: Evaluation, *, with_work_jobs: bool = False) -> None:
        self._listed = evaluation.all_work if with_work_jobs else evaluation.work
        self.model = compile_study(project, study)
        self._evaluation = evaluation
        self._project = project
        self._has_calendar = hours_in(project.time_unit) is not None
        self._ages_date = project.ages_date if self._has_calendar else None
        self._today = latest_today(project)

    @property
    def whens(self) -> list[float]:
        """The stops that can be recorded. None lies after the plan's first work, which would then go unrecorded."""
        first_work = min((work.when for work in self._evaluation.work), default=math.inf)
        if not self.model.kind.has_missions:
            return [first_work] if self._evaluation.work else []
        missions = enumerate(self.model.study.missions, 1)
        breaks = [float(number) for number, mission in missions if mission.break_before != 0 or number == first_work]
        return [when for when in breaks if when <= first_work]

    def jobs(self, when: float) -> list[Work]:
        return [work for work in self._listed if work.when == when]

    def planned_date(self, job: Work) -> datetime | None:
        return job_dates(self.model, job)[0]

    def date_of(self, job: Work, stop: Stop) -> datetime:
        return stop.date_of(job)

    def likely_date(self, when: float) -> datetime:
        """The planned date, unless that is still to come."""
        timeline = self.model.timeline
        planned = timeline.date_of(when)
        if planned is None and (time := timeline.time_of(when)):
            planned = timeline.after(self._ages_date, time)
        return planned if planned and planned.date() <= self._today.date() else self._today

    def running_time(self, when: float, date: datetime) -> float:
        """The likely running time until a stop on this date: by the calendar where dates are known, or as planned."""
        timeline = self.model.timeline
        if self._ages_date is not None:
            return timeline.between(self._ages_date, date)
        planned_time = timeline.time_of(when)
        planned_date = timeline.date_of(when)
        if timeline.first_date is None or planned_date is None:
            return planned_time
        passed = max(timeline.between(timeline.first_date, date), 0.0)
        planned = timeline.between(timeline.first_date, planned_date)
        return planned_time * passed / planned if planned > 0 else passed

    def record(self, stop: Stop) -> RecordedStop:
        """Raises InputError if the stop does not fit the calendar. The plan's own study keeps its plans and runs."""
        refuse_faulty(stop, self._today)
        notes: list[str] = []
        work_jobs = [job for job in stop.done if not job.component]
        on_plant = replace(stop, done=tuple(job for job in stop.done if job.component))
        project, new_jobs = self._with_jobs_done(on_plant, notes)
        ahead = self._ahead(stop, [*new_jobs, *work_jobs])
        project = self._with_dates_moved(project, max([stop.date, *map(stop.date_of, new_jobs)]), ahead.restart, notes)
        project = project.with_study(replace(self.model.study, recorded=stop.date))
        project = ahead.added_to(project, notes)
        following = project.studies[-1]
        work = tuple(_with_actual(Event("", job.action, stop.date_of(job)), job, stop) for job in work_jobs)
        closed = ClosedStop(stop.when, stop.date, ahead.restart or stop.date, stop.length, work)
        project = with_stop_closed(project, self.model.study.name, closed, following.name, ahead.shift)
        return RecordedStop(project, following, tuple(notes))

    def _ahead(self, stop: Stop, new_jobs: Sequence[Work]) -> NextStudy:
        """A stop of no given length lasts as planned, or until its last job. A work order may be closed later still."""
        unlisted = [job for job in self._evaluation.work_jobs if job.when == stop.when and job not in self._listed]
        paid = [_at_actual_cost(job, stop) for job in (*stop.done, *unlisted)] if stop.done else []
        ahead = NextStudy(self.model, self._evaluation, stop.when, paid, stop.date, stop.length)
        for job in new_jobs:
            if stop.date_of(job).date() < stop.date.date():
                raise InputError(f"{job.title} is dated before its stop began. Correct one of the two dates.")
        last = max(new_jobs, key=stop.date_of, default=None)
        if last is None or ahead.restart is None or stop.date_of(last) <= ahead.restart:
            return ahead
        if stop.length is not None:
            raise InputError(f"{last.title} is dated after its stop ended. Correct its date, or the stop's length.")
        length = self.model.timeline.between(stop.date, stop.date_of(last))
        return NextStudy(self.model, self._evaluation, stop.when, paid, stop.date, length)

    def _with_jobs_done(self, stop: Stop, notes: list[str]) -> tuple[Project, list[Work]]:
        """Also returns the jobs that the history did not have yet."""
        project = self._project
        history = list(project.history)
        waiting = {(work.component, work.action.casefold()): work for work in stop.done}
        for index, event in enumerate(history):
            work = waiting.get((event.component, event.event.casefold()))
            if work and _is_record_of(event, work, stop):
                history[index] = _with_actual(event, work, stop)
                del waiting[event.component, event.event.casefold()]
        new_jobs = list(waiting.values())
        if repeats := len(stop.done) - len(new_jobs):
            notes.append(f"Already in the history, and not added again: {counted(repeats, 'job')}.")
        if any(work.part for work in stop.done if work not in new_jobs):
            notes.append("Their parts are not taken from the stock, so check that under Parts.")
        # Ages that stand for the stop's date or later already include what the history has of it.
        are_ages_later = self._ages_date is not None and self._ages_date.date() >= stop.date.date()
        components = self._aged_components(stop, new_jobs if are_ages_later else stop.done)
        project = replace(project, history=tuple(history), components=components)
        project = with_events(project, self._events(stop, new_jobs))
        project = _with_parts_used(project, new_jobs, notes)
        if stop.running > 0 and any(part.lead_time for part in project.parts):
            notes.append("Lead times now count from this stop. Under Parts, enter what has arrived or is on order.")
        return project, new_jobs

    def _events(self, stop: Stop, jobs: Sequence[Work]) -> list[Event]:
        """Components that go by meter get a reading. One with no job gets a "seen" row, so that its age moves on."""
        project = self._project
        pools = pool_names(project)
        last = {event.component: event.time for event in sorted(project.history, key=lambda e: e.time or 0.0)}
        readings = {name: time for name, time in last.items() if time is not None and name in pools}
        metered = {pools[name] for name in readings}
        reference = f"{RECORDED}{self.model.study.name}"

        def event_of(subject: str, action: str, date: datetime) -> Event:
            row = project.rows_of(subject)[0]
            component = project.components[row]
            if self._has_calendar and pools[component.name] not in metered:
                return Event(subject, action, date=date, reference=reference)
            reading = rounded(readings.get(component.name, component.age) + self._run_by(row, stop), 10)
            return Event(subject, action, time=reading, reference=f"{reference}, {format_date(date)}")

        served = {work.component for work in jobs}
        seen = [event_of(name, SEEN, stop.date) for name in readings if name not in served and stop.running > 0]
        done = [_with_actual(event_of(job.component, job.action, stop.date_of(job)), job, stop) for job in jobs]
        return [*done, *seen]

    def _run_by(self, row: int, stop: Stop) -> float:
        """A component that is down does not age."""
        if self._project.components[row].failed and self.model.kind.next_break_inputs:
            return 0.0
        return self._pace(row) * max(stop.running, 0.0)

    def _pace(self, row: int) -> float:
        return self._project.paces[row] if self.model.in_service else 1.0

    def _action(self, work: Work) -> Action:
        return next(action for action in self.model.actions_on(work.component) if action.name == work.action)

    def _aged_components(self, stop: Stop, jobs: Sequence[Work]) -> tuple[Component, ...]:
        project = self._project
        actions: dict[int, list[Action]] = {}
        for work in jobs:
            for row in project.rows_of(work.component):
                actions.setdefault(row, []).append(self._action(work))
        served = {row for work in stop.done for row in project.rows_of(work.component)}
        components = []
        for row, component in enumerate(project.components):
            age = component.age + self._run_by(row, stop)
            multiplier = component.hazard_multiplier
            since_stop = self._pace(row) * max(-stop.running, 0.0)
            for action in actions.get(row, ()):
                age_factor = 1.0 if action.age_factor is None else action.age_factor
                age, multiplier = after_action(max(age - since_stop, 0.0), multiplier, age_factor, action.hazard_factor)
                age += since_stop
            state = "working" if row in served else component.state
            moved = replace(component, age=rounded(age, 12), hazard_multiplier=rounded(multiplier, 12), state=state)
            components.append(component if moved == component else moved)
        return tuple(components)

    def _with_dates_moved(
        self, project: Project, date: datetime, restart: datetime | None, notes: list[str]
    ) -> Project:
        """Nothing ages during the break, so the ages stand for its end."""
        if restart is None:
            return project
        moved = replace(project, today=max(date, project.today)) if project.today else project
        moved = with_ages_date(moved, max(restart, self._ages_date or restart))
        if moved.today is not None and moved.today != project.today:
            notes.append(f"Today becomes {format_date(moved.today)}.")
        return moved


def latest_today(project: Project) -> datetime:
    """The project's Today may be long past, or ahead of the computer's."""
    return max(today_of(project), today_of(Project()))


def refuse_faulty(stop: Stop, today: datetime) -> None:
    """Raises InputError for a date that is still to come, or an amount that is no number of 0 or more."""
    actuals = [(f"{job.title}: ", stop.actuals[job]) for job in stop.done if job in stop.actuals]
    for place, actual in [("", Actual(stop.date, stop.length)), *actuals]:
        if actual.date and (fault := date_fault(actual.date)):
            raise InputError(place + fault)
        if actual.date and actual.date.date() > today.date():
            cause = f"{format_date(actual.date)} is in the future: today is {today.date()}."
            raise InputError(f"{place}{cause} Record a {'job' if place else 'stop'} once it is done.")
        if not all(0 <= (amount or 0.0) < math.inf for amount in (actual.duration, actual.cost)):
            raise InputError(f"{place}A duration or a cost must be a number of 0 or more. Correct it, or clear it.")


def with_events(project: Project, events: Sequence[Event]) -> Project:
    if len(project.history) + len(events) > MAX_EVENTS:
        raise InputError(f"The history would pass its limit of {MAX_EVENTS:,} rows. Delete the oldest first.")
    return replace(project, history=(*project.history, *events))


def _with_actual(event: Event, job: Work, stop: Stop) -> Event:
    actual = stop.actuals.get(job, Actual())
    cost = event.cost if actual.cost is None else actual.cost
    return replace(event, cost=cost, duration=event.duration if actual.duration is None else actual.duration)


def _at_actual_cost(job: Work, stop: Stop) -> Work:
    cost = stop.actuals.get(job, Actual()).cost
    return job if cost is None else replace(job, cost=cost)


def _is_record_of(event: Event, job: Work, stop: Stop) -> bool:
    """Whether a record lies on the job's day, or is a work order that was closed soon after the stop began."""
    if event.date is None:
        return False
    latest = timedelta(0 if event.reference.startswith(RECORDED) else _ORDER_DAYS)
    return (
        event.date.date() == stop.date_of(job).date() or timedelta(0) <= event.date.date() - stop.date.date() <= latest
    )


def _with_parts_used(project: Project, jobs: Sequence[Work], notes: list[str]) -> Project:
    used = Counter(work.part for work in jobs if work.part)
    if not used:
        return project
    notes.append(f"The stock falls by {counted(used.total(), 'part')}.")
    parts = (replace(part, stock=max((part.stock or 0) - used[part.name], 0)) for part in project.parts)
    return replace(project, parts=tuple(parts))
