"""The study that carries on after a recorded stop."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from selmaint_engine.editing.current_practice import is_named_for_practice, sound_rows
from selmaint_engine.fitting.law import rounded
from selmaint_engine.model import InputError, Plan, Project, Study
from selmaint_engine.model.history.follow_on import follow_on_name
from selmaint_engine.model.text import format_amount, format_date, format_names, format_reliability
from selmaint_engine.model.time_units import hours_in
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
            project = self._with_work_moved(project, len(self._missions), notes)
            return project.with_study(self._with_practice(project, self._anew(study, notes), 0))
        project = self._with_work_moved(project, self._passed, notes)
        study = _accepting_first_mission(project, _caught_up(project, self._rest(study, notes)), notes)
        return project.with_study(self._with_practice(project, study, self._when))

    def _with_practice(self, project: Project, study: Study, behind: float) -> Study:
        """The plan that says what the plant does today carries on too, less its stops up to `behind`."""
        usual = next(filter(is_named_for_practice, self._model.study.plans), None)
        if usual is None:
            return study
        rows = list(usual.rows)
        if behind:
            rows = [replace(row, when=row.when - self._passed) for row in rows if row.when and row.when > behind]
        try:
            usual = Plan(usual.name, sound_rows(compile_study(project, study), rows))
        except InputError:
            return study
        return replace(study, plans=(*study.plans, usual))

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


def with_running_caught_up(project: Project) -> Project:
    """Moves the start of each campaign that is under way on to the date of the ages, once those are later."""
    for study in project.studies:
        if study.recorded is None and (moved := _caught_up(project, study)) is not study:
            project = project.with_study(moved)
    return project


def _caught_up(project: Project, study: Study) -> Study:
    """Otherwise the running since the last stop would count twice: in the ages, and in the first period."""
    hours = hours_in(project.time_unit)
    if study.kind != "missions" or len(study.missions) < 2 or study.missions[0].break_before != 0 or not hours:
        return study
    first, second, *later = study.missions
    begins, ages_date = first.date or study.start_date, project.ages_date
    if not (begins and ages_date and begins < ages_date) or (second.date and second.date <= ages_date):
        return study
    if first.duration is not None:
        passed = (ages_date - begins).total_seconds() / 3600 / hours
        if not isinstance(first.duration, int | float) or first.duration <= passed:
            return study
        first = replace(first, duration=rounded(first.duration - passed, 12))
    first = replace(first, date=first.date and ages_date)
    return replace(study, missions=(first, second, *later), start_date=study.start_date and ages_date)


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
