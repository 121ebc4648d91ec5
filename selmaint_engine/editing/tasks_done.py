"""Recording the doings of a programme's tasks. They have no stop, so the study stays open."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from selmaint_engine.editing.stop import Actual, RecordedStop, Stop, latest_today, refuse_faulty, with_events
from selmaint_engine.model import Event, InputError
from selmaint_engine.model.history import pool_names, today_of, with_ages_date
from selmaint_engine.model.history.applied import aged_to
from selmaint_engine.model.rows import RECORDED
from selmaint_engine.studies import StudyModel, Work


class TaskRecorder:
    """It serves the same form as `StopRecorder`. `due` has the date on which each doing falls due."""

    def __init__(self, model: StudyModel, due: Mapping[Work, datetime | None]) -> None:
        self.model = model
        self.whens = [0.0]
        self._due = due
        self._today = latest_today(model.project)

    def jobs(self, when: float) -> list[Work]:
        return list(self._due)

    def likely_date(self, when: float) -> datetime:
        return self._today

    def planned_date(self, job: Work) -> datetime | None:
        return self._due[job]

    def date_of(self, job: Work, stop: Stop) -> datetime:
        """Unless another is given, the date on which it fell due, or today for one that was done early."""
        return stop.actuals.get(job, Actual()).date or min(self._due[job] or self._today, self._today)

    def running_time(self, when: float, date: datetime) -> float:
        return 0.0

    def record(self, stop: Stop) -> RecordedStop:
        project = self.model.project
        if not stop.done:
            raise InputError("Tick the tasks that were done.")
        refuse_faulty(stop, self._today)
        pools = pool_names(project)
        metered = {pools.get(event.component) for event in project.history if event.date is None}
        events = []
        for job in stop.done:
            if not (rows := project.rows_of(job.component)):
                raise InputError(f"The project no longer has {job.component}. Untick its task.")
            if pools[project.components[rows[0]].name] in metered:
                raise InputError(f"{job.component} goes by meter. Add its task under History, with the reading.")
            actual = stop.actuals.get(job, Actual())
            reference = f"{RECORDED}{self.model.study.name}"
            date = self.date_of(job, stop)
            events.append(Event(job.component, job.action, date, None, actual.cost, actual.duration, reference))
        notes = ["Ages stay as they are until the history is fitted again."]
        project = with_events(project, events)
        if (last := max(event.date for event in events if event.date)).date() > today_of(project).date():
            project = (
                replace(project, today=last)
                if project.applied_history
                else with_ages_date(aged_to(project, last), last)
            )
            notes = [f"Today becomes {last.date()}. The tasks change the ages once the history is fitted again."]
        return RecordedStop(project, self.model.study, tuple(notes))
