"""The study that carries on after a recorded stop."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from selmaint_engine.fitting.law import rounded
from selmaint_engine.model import InputError, Plan, Project, Study
from selmaint_engine.model.history.follow_on import follow_on_name
from selmaint_engine.model.text import format_amount, format_date, format_names, format_reliability
from selmaint_engine.reliability import durations
from selmaint_engine.studies import Evaluation, StudyModel, compile_study
from selmaint_engine.studies.evaluation import Work

OLD_PLAN = "Old plan"


class NextStudy:
    """Follows the stop at `when` in a plan, which began on `date`. `restart` is its end, given a calendar.

    `done` has its jobs at their actual costs where those are known. `length` is its actual one, if that is known.
    """

    def __init__(
        self,
        model: StudyModel,
        evaluation: Evaluation,
        when: float,
        done: Sequence[Work],
        date: datetime,
        length: float | None = None,
    ) -> None:
        self._model = model
        self._evaluation = evaluation
        self._when = when
        self._done = done
        self._date = date
        self._missions = model.study.missions if model.kind.has_missions else ()
        self._passed = int(when) - 1 if self._missions else 0
        if length is None:
            length = durations.mean(self._missions[self._passed].break_before or 0.0) if self._missions else 0.0
        self.restart = model.timeline.after(date, length)

    @property
    def shift(self) -> float:
        """By how much a `when` of the next study is less than the same one of this study."""
        if not self._missions:
            return self._when
        return float(self._passed if self._passed + 1 < len(self._missions) else len(self._missions))

    def added_to(self, project: Project, notes: list[str]) -> Project:
        """The project with the study as its last. What the user should know of it is added to `notes`."""
        name = follow_on_name(project, self._model.study, self._date)
        study = replace(self._model.study, name=name, plans=(), runs=())
        if self._passed + 1 >= len(self._missions):
            return self._with_work_moved(project, len(self._missions), notes).with_study(self._anew(study, notes))
        project = self._with_work_moved(project, self._passed, notes)
        return project.with_study(_accepting_first_mission(project, self._rest(study, notes), notes))

    def _anew(self, study: Study, notes: list[str]) -> Study:
        """The same question, from the end of the mission that is now under way, or else from this stop."""
        timeline = self._model.timeline
        last_mission = timeline.horizon - timeline.time_of(self._when) if self._missions else 0.0
        begins = timeline.after(self.restart, last_mission)
        if begins is None:
            if self._missions:
                notes.append("Before planning the next stop, enter the ages that the components will then have.")
            return study
        if self._missions:
            notes.append(f"The next stop is put on {format_date(begins)}, when this period ends.")
        if self._missions and (first := self._missions[0].date):
            missions = (replace(m, date=m.date and m.date + (begins - first)) for m in self._missions)
            return replace(study, missions=tuple(missions), start_date=study.start_date and begins)
        return replace(study, start_date=begins)

    def _rest(self, study: Study, notes: list[str]) -> Study:
        """It begins with the mission that follows the stop, now without a break, and holds the rest of the plan."""
        current, *later = self._missions[self._passed :]
        next_date = next((mission.date for mission in later if mission.date), None)
        if self.restart and next_date and self.restart >= next_date:
            raise InputError(
                f"A stop on {format_date(self._date)} runs into the next stop, on {format_date(next_date)}. "
                "Correct the date, or first move that stop under Stops."
            )
        date = self.restart if self._missions[0].date else None
        current = replace(current, break_before=0.0, date=date, stop_cost=None, budget=None)
        rows = [row for row in self._evaluation.plan.rows if round(row.when or 0) > self._when]
        return replace(
            study,
            missions=(current, *later),
            plans=(Plan(OLD_PLAN, tuple(replace(row, when=(row.when or 0) - self._passed) for row in rows)),),
            budget=self._budget_left(notes),
            start_date=self.restart if study.start_date else None,
        )

    def _budget_left(self, notes: list[str]) -> float | None:
        study = self._model.study
        if study.budget is None or not self._done:
            return study.budget
        own_stop_cost = self._missions[self._passed].stop_cost
        stop_cost = (study.stop_cost or 0.0) if own_stop_cost is None else own_stop_cost
        left = rounded(max(study.budget - stop_cost - sum(job.cost for job in self._done), 0.0), 12)
        currency = self._model.project.currency
        notes.append(f"After this stop's cost, {format_amount(left, currency)} of the budget is left.")
        return left

    def _with_work_moved(self, project: Project, passed: int, notes: list[str]) -> Project:
        """The Work sheet numbers breaks as the study does. A job that had to be done by this stop no longer must."""
        if not self._missions or not any(job.when for job in project.work):
            return project
        if over := [job.name for job in project.work if job.when and job.when <= self._when]:
            notes.append(f"Taken as done, and no longer compulsory: {format_names(over)}.")
        work = []
        for job in project.work:
            if job.name in over:
                job = replace(job, when=None, must_do=False)
            elif job.when:
                job = replace(job, when=job.when - passed)
            work.append(job)
        return replace(project, work=tuple(work))


def _accepting_first_mission(project: Project, study: Study, notes: list[str]) -> Study:
    """No plan can help the mission that is under way, so a shortfall in it must not rule out every plan."""
    check = compile_study(project, study).evaluate(Plan()).checks[0]
    if check.met:
        return study
    reached = format_reliability(check.reliability, check.unreliability)
    notes.append(
        f"With this work, the period that follows reaches only {reached}, short of its requirement. "
        "It has no stop left, so the remaining study accepts that."
    )
    first = replace(study.missions[0], required_reliability=math.floor(check.reliability * 1e4) / 1e4)
    return replace(study, missions=(first, *study.missions[1:]))
