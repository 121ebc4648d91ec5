"""Recording a stop: its jobs join the history, the ages move on, and a new study takes the place of its own."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from selmaint_engine.editing.next_study import NextStudy
from selmaint_engine.fitting.law import rounded
from selmaint_engine.model import Action, Component, Event, InputError, Project, Study
from selmaint_engine.model.ageing import after_action
from selmaint_engine.model.cell_checks import date_fault
from selmaint_engine.model.history import pool_names, today_of, with_ages_date
from selmaint_engine.model.limits import MAX_EVENTS
from selmaint_engine.model.rows import RECORDED, SEEN
from selmaint_engine.model.text import counted, format_date
from selmaint_engine.model.time_units import hours_in
from selmaint_engine.studies import Evaluation, compile_study
from selmaint_engine.studies.evaluation import Work

# A work order for the same job within this many days after a stop began is the record of that job.
_ORDER_DAYS = 14


@dataclass(frozen=True)
class Stop:
    """A stop as it happened. `when` is its place in the plan.

    `running` is the running time from the moment for which the components' ages stand until the stop. It is negative
    when those ages are already later than the stop.
    """

    when: float
    done: tuple[Work, ...]
    date: datetime
    running: float


@dataclass(frozen=True)
class RecordedStop:
    """The project after a stop. `next_study` has the rest of a campaign, or asks the same question anew."""

    project: Project
    next_study: Study
    notes: tuple[str, ...]


class StopRecorder:
    """Records the next stop of one plan. `evaluation` is that plan's, in this study of this project."""

    def __init__(self, project: Project, study: str, evaluation: Evaluation) -> None:
        self.model = compile_study(project, study)
        self._evaluation = evaluation
        self._project = project
        self._has_calendar = hours_in(project.time_unit) is not None
        self._ages_date = project.ages_date if self._has_calendar else None
        # The project's Today may be long past, or ahead of the computer's.
        self._today = max(today_of(project), today_of(Project()))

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
        return [work for work in self._evaluation.work if work.when == when]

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
        if fault := date_fault(stop.date):
            raise InputError(fault)
        if stop.date.date() > self._today.date():
            cause = f"{format_date(stop.date)} is in the future: today is {self._today.date()}."
            raise InputError(f"{cause} Record a stop once it is done.")
        notes: list[str] = []
        project = self._with_jobs_done(stop, notes)
        ahead = NextStudy(self.model, self._evaluation, stop.when, stop.done, stop.date)
        project = self._with_dates_moved(project, stop.date, ahead.restart, notes)
        project = project.with_study(replace(self.model.study, recorded=stop.date))
        project = ahead.added_to(project, notes)
        return RecordedStop(project, project.studies[-1], tuple(notes))

    def _with_jobs_done(self, stop: Stop, notes: list[str]) -> Project:
        project = self._project
        known = {(event.component, event.event.casefold()) for event in project.history if _is_of_stop(event, stop)}
        new_jobs = [work for work in stop.done if (work.component, work.action.casefold()) not in known]
        if repeats := len(stop.done) - len(new_jobs):
            notes.append(f"Already in the history, and not added again: {counted(repeats, 'job')}.")
        # Ages that stand for the stop's date or later already include what the history has of it.
        are_ages_later = self._ages_date is not None and self._ages_date.date() >= stop.date.date()
        project = replace(
            project,
            history=(*project.history, *self._events(stop, new_jobs)),
            components=self._aged_components(stop, new_jobs if are_ages_later else stop.done),
        )
        if len(project.history) > MAX_EVENTS:
            raise InputError(f"The history would pass its limit of {MAX_EVENTS:,} rows. Delete the oldest first.")
        project = _with_parts_used(project, new_jobs, notes)
        if stop.running > 0 and any(part.lead_time for part in project.parts):
            notes.append("Lead times now count from this stop. Under Parts, enter what has arrived or is on order.")
        return project

    def _events(self, stop: Stop, jobs: Sequence[Work]) -> list[Event]:
        """Components that go by meter get a reading. One with no job gets a "seen" row, so that its age moves on."""
        project = self._project
        pools = pool_names(project)
        last = {event.component: event.time for event in sorted(project.history, key=lambda e: e.time or 0.0)}
        readings = {name: time for name, time in last.items() if time is not None and name in pools}
        metered = {pools[name] for name in readings}
        reference = f"{RECORDED}{self.model.study.name}"

        def event_of(subject: str, action: str) -> Event:
            row = project.rows_of(subject)[0]
            component = project.components[row]
            if self._has_calendar and pools[component.name] not in metered:
                return Event(subject, action, date=stop.date, reference=reference)
            reading = rounded(readings.get(component.name, component.age) + self._run_by(row, stop), 10)
            return Event(subject, action, time=reading, reference=f"{reference}, {format_date(stop.date)}")

        served = {work.component for work in jobs}
        seen = [event_of(name, SEEN) for name in readings if name not in served and stop.running > 0]
        return [*(event_of(work.component, work.action) for work in jobs), *seen]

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


def _is_of_stop(event: Event, stop: Stop) -> bool:
    """Whether a record lies on the stop's day, or is a work order that was closed soon after it."""
    if event.date is None:
        return False
    latest = timedelta(0 if event.reference.startswith(RECORDED) else _ORDER_DAYS)
    return timedelta(0) <= event.date.date() - stop.date.date() <= latest


def _with_parts_used(project: Project, jobs: Sequence[Work], notes: list[str]) -> Project:
    used = Counter(work.part for work in jobs if work.part)
    if not used:
        return project
    notes.append(f"The stock falls by {counted(used.total(), 'part')}.")
    parts = (replace(part, stock=max((part.stock or 0) - used[part.name], 0)) for part in project.parts)
    return replace(project, parts=tuple(parts))
