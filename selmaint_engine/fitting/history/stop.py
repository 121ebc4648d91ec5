"""Recording a stop: its jobs join the history, ages move on, and the rest of a campaign becomes a new study."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from selmaint_engine.fitting.law import rounded
from selmaint_engine.model import Action, Component, Event, InputError, Plan, Project, Study
from selmaint_engine.model.ageing import after_action
from selmaint_engine.model.cell_checks import date_fault
from selmaint_engine.model.history import pool_names, today_of, with_ages_date
from selmaint_engine.model.history.meanings import end_of_today
from selmaint_engine.model.limits import MAX_EVENTS
from selmaint_engine.model.rows import SEEN
from selmaint_engine.model.text import counted, format_amount, format_date, format_reliability
from selmaint_engine.model.time_units import hours_in
from selmaint_engine.reliability import durations
from selmaint_engine.studies import Evaluation, StudyModel, compile_study
from selmaint_engine.studies.evaluation import Work

OLD_PLAN = "Old plan"

_AFTER = " after "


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
class Outcome:
    """The project after a stop. `remaining` names the study of the breaks still ahead, if there are any."""

    project: Project
    remaining: str | None
    notes: tuple[str, ...]


class StopRecorder:
    """Records the next stop of one plan."""

    def __init__(self, model: StudyModel, evaluation: Evaluation) -> None:
        self.model = model
        self._evaluation = evaluation
        self._project = model.project
        self._has_calendar = hours_in(model.project.time_unit) is not None
        self._ages_date = model.project.ages_date if self._has_calendar else None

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

    def planned_date(self, when: float) -> datetime:
        timeline = self.model.timeline
        planned = timeline.date_of(when) or timeline.after(self._ages_date, timeline.time_of(when))
        return planned or today_of(self._project)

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

    def record(self, stop: Stop) -> Outcome:
        """Raises InputError if the stop does not fit the calendar. The plan's own study stays as it is."""
        if fault := date_fault(stop.date):
            raise InputError(fault)
        project = self._project
        notes: list[str] = []
        recorded = {(event.component, event.event) for event in project.history if _same_day(event.date, stop.date)}
        new_jobs = [work for work in stop.done if (work.component, work.action) not in recorded]
        if repeats := len(stop.done) - len(new_jobs):
            notes.append(f"Already in the history on that day, and not added again: {counted(repeats, 'job')}.")
        # Ages that stand for the stop's date or later already include what the history has on it.
        are_ages_later = self._ages_date is not None and self._ages_date.date() >= stop.date.date()
        ageing_jobs = new_jobs if are_ages_later else stop.done
        project = replace(
            project,
            history=(*project.history, *self._events(stop, new_jobs)),
            components=self._aged_components(stop, ageing_jobs),
        )
        if len(project.history) > MAX_EVENTS:
            raise InputError(f"The history would pass its limit of {MAX_EVENTS:,} rows. Delete the oldest first.")
        project = _with_parts_used(project, new_jobs, notes)
        if stop.running > 0 and any(part.lead_time for part in project.parts):
            notes.append("Lead times now count from this stop. Under Parts, enter what has arrived or is on order.")
        project = self._with_dates_moved(project, stop, notes)
        study = self._remaining_study(project, stop, notes)
        if study is None:
            return Outcome(project, None, tuple(notes))
        return Outcome(project.with_study(study), study.name, tuple(notes))

    def _events(self, stop: Stop, jobs: Sequence[Work]) -> list[Event]:
        """Components that go by meter get a reading. One with no job gets a "seen" row, so that its age moves on."""
        project = self._project
        pools = pool_names(project)
        readings: dict[str, float] = {}
        for event in project.history:
            if event.time is not None and event.component in pools:
                readings[event.component] = max(event.time, readings.get(event.component, 0.0))
        metered = {pools[name] for name in readings}
        actions = {work.component: work.action for work in jobs}
        events = []
        for component in project.components:
            name = component.name
            if self._has_calendar and pools[name] not in metered:
                if name in actions:
                    events.append(Event(name, actions[name], date=stop.date, reference=self.model.study.name))
            elif name in actions or (name in readings and stop.running > 0):
                reading = rounded(readings.get(name, component.age) + self._run_by(component, stop), 10)
                reference = f"{self.model.study.name}, {format_date(stop.date)}"
                events.append(Event(name, actions.get(name, SEEN), time=reading, reference=reference))
        return events

    def _run_by(self, component: Component, stop: Stop) -> float:
        """A component that is down does not age."""
        return 0.0 if component.failed and self.model.kind.name == "next-break" else max(stop.running, 0.0)

    def _action(self, work: Work) -> Action:
        actions = self.model.actions_of(self._project.component_rows[work.component])
        return next(action for action in actions if action.name == work.action)

    def _aged_components(self, stop: Stop, jobs: Sequence[Work]) -> tuple[Component, ...]:
        actions = {work.component: self._action(work) for work in jobs}
        served = {work.component for work in stop.done}
        since_stop = max(-stop.running, 0.0)
        components = []
        for component in self._project.components:
            age = component.age + self._run_by(component, stop)
            multiplier = component.hazard_multiplier
            if action := actions.get(component.name):
                age_at_stop = max(age - since_stop, 0.0)
                age, multiplier = after_action(age_at_stop, multiplier, action.age_factor or 0.0, action.hazard_factor)
                age += since_stop
            state = "working" if component.name in served else component.state
            moved = replace(component, age=rounded(age, 12), hazard_multiplier=rounded(multiplier, 12), state=state)
            components.append(component if moved == component else moved)
        return tuple(components)

    def _with_dates_moved(self, project: Project, stop: Stop, notes: list[str]) -> Project:
        if not self._has_calendar:
            return project
        if stop.date > end_of_today(project) or (project.today is not None and stop.date > project.today):
            notes.append(f"Today moves on from {format_date(today_of(project))} to {format_date(stop.date)}.")
            project = replace(project, today=stop.date)
        # Nothing ages during the break, so the ages stand for its end.
        missions = self.model.study.missions if self.model.kind.has_missions else ()
        length = durations.mean(missions[int(stop.when) - 1].break_before or 0.0) if missions else 0.0
        restart = self.model.timeline.after(stop.date, length) or stop.date
        return with_ages_date(project, max(restart, self._ages_date or restart))

    def _remaining_study(self, project: Project, stop: Stop, notes: list[str]) -> Study | None:
        """It begins with the mission that follows the stop, now without a break, and holds the rest of the plan."""
        study = self.model.study
        passed = int(stop.when) - 1
        if not self.model.kind.has_missions or passed + 1 >= len(study.missions):
            return None
        current, *later = study.missions[passed:]
        restart = self.model.timeline.after(stop.date, durations.mean(current.break_before or 0.0))
        next_date = next((mission.date for mission in later if mission.date), None)
        if restart and next_date and restart >= next_date:
            raise InputError(
                f"A stop on {format_date(stop.date)} runs into the next break, on {format_date(next_date)}. "
                "Correct the date, or first move that break under Missions."
            )
        date = restart if study.missions[0].date else None
        current = replace(current, break_before=0.0, date=date, stop_cost=None, budget=None)
        rows = [row for row in self._evaluation.plan.rows if round(row.when or 0) > stop.when]
        remaining = replace(
            study,
            name=_free_name(project, f"{_campaign_name(study)}{_AFTER}{stop.date.date()}"),
            missions=(current, *later),
            plans=(Plan(OLD_PLAN, tuple(replace(row, when=(row.when or 0) - passed) for row in rows)),),
            runs=(),
            budget=self._remaining_budget(stop, notes),
            start_date=restart if study.start_date else None,
        )
        return _accepting_first_mission(project, remaining, notes)

    def _remaining_budget(self, stop: Stop, notes: list[str]) -> float | None:
        study = self.model.study
        if study.budget is None or not stop.done:
            return study.budget
        own_stop_cost = study.missions[int(stop.when) - 1].stop_cost
        stop_cost = (study.stop_cost or 0.0) if own_stop_cost is None else own_stop_cost
        left = rounded(max(study.budget - stop_cost - sum(work.cost for work in stop.done), 0.0), 12)
        notes.append(
            f"After this stop's planned cost, {format_amount(left, self._project.currency)} of the budget is left."
        )
        return left


def _same_day(first: datetime | None, second: datetime) -> bool:
    return first is not None and first.date() == second.date()


def _with_parts_used(project: Project, jobs: Sequence[Work], notes: list[str]) -> Project:
    used = Counter(work.part for work in jobs if work.part)
    if not used:
        return project
    notes.append(f"The stock falls by {counted(used.total(), 'part')}.")
    parts = (replace(part, stock=max((part.stock or 0) - used[part.name], 0)) for part in project.parts)
    return replace(project, parts=tuple(parts))


def _accepting_first_mission(project: Project, study: Study, notes: list[str]) -> Study:
    """No plan can help the mission that is under way, so a shortfall in it must not rule out every plan."""
    check = compile_study(project, study).evaluate(Plan()).checks[0]
    if check.met:
        return study
    reached = format_reliability(check.reliability, check.unreliability)
    notes.append(
        f"With this work, the mission that follows reaches only {reached}, short of its requirement. "
        "It has no break left, so the remaining study accepts that."
    )
    first = replace(study.missions[0], required_reliability=math.floor(check.reliability * 1e4) / 1e4)
    return replace(study, missions=(first, *study.missions[1:]))


def _campaign_name(study: Study) -> str:
    """The study's name, without the date that an earlier stop added to it."""
    name, _, tail = study.name.rpartition(_AFTER)
    return name if name and tail[:4].isdigit() and tail[4:5] == "-" else study.name


def _free_name(project: Project, wanted: str) -> str:
    taken = {study.name for study in project.studies}
    names = (wanted, *(f"{wanted} ({number})" for number in range(2, len(taken) + 3)))
    return next(name for name in names if name not in taken)
