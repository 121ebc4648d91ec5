"""Compulsory tasks in a campaign: at most their Longest interval may pass from one doing to the next."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from selmaint_engine.model import Action, Place, Problem
from selmaint_engine.model.cell_checks import action_label, place
from selmaint_engine.model.columns import ACTIONS
from selmaint_engine.model.history.doings import Doings
from selmaint_engine.model.programme.usual_intervals import format_interval
from selmaint_engine.model.text import format_amount, format_names
from selmaint_engine.studies.description import Capacity, Item, Period
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.inputs import StudyInputs
from selmaint_engine.studies.rules.forms import linear_limit
from selmaint_engine.studies.rules.rule import WITH_MISSIONS
from selmaint_engine.studies.timeline import MissionTimeline

# A plant with many tasks in the same trouble gets a message for this many of them.
_MOST_NAMED = 20


class _Window(NamedTuple):
    """The task must be done at one of these breaks, since it falls due at the time `due`."""

    breaks: list[int]
    due: float


class DueTask:
    """A compulsory action on one component or assembly. Times are calendar time from the first break's beginning."""

    def __init__(self, model: StudyInputs, subject: str, action: Action, doings: Doings) -> None:
        assert isinstance(model.timeline, MissionTimeline) and action.longest_interval
        self._model = model
        self._timeline = model.timeline
        self._origin = doings.origin
        self.subject = subject
        self.action = action
        self.title = f"{action.name} of {subject}"
        self._longest = action.longest_interval
        self.last = doings.last(subject, action.name)
        self._breaks = {
            number: time
            for number, time in enumerate(self._timeline.calendar_times, 1)
            if model.study.missions[number - 1].break_before != 0
        }

    @property
    def is_overdue(self) -> bool:
        """Whether it falls due before the campaign begins."""
        return self.last is not None and self.last + self._longest * (1 + TOLERANCE) < 0

    def windows(self) -> Iterator[_Window]:
        """Whether or not a break has the task, the next doing must come within the longest interval of that break."""
        starts = list(self._breaks.values())
        if self.last is None or self.is_overdue:
            yield _Window(list(self._breaks)[:1], 0.0 if self.last is None else self.last + self._longest)
        else:
            starts = [self.last, *(time for time in starts if time > self.last)]
        reach = self._longest * (1 + TOLERANCE)
        for index, start in enumerate(starts):
            if start + reach < self._timeline.calendar_end:
                first_counts = index == 0 and start == self.last
                within = [
                    number
                    for number, time in self._breaks.items()
                    if (time >= start if first_counts else time > start) and time <= start + reach
                ]
                yield _Window(within, start + self._longest)

    def moment(self, time: float) -> str:
        """A date if there is one, or else the time from the campaign's start."""
        has_dates = self._timeline.first_date or any(event.date for event in self._model.project.history[:1])
        if has_dates and (date := self._timeline.after(self._origin, time)):
            return date.date().isoformat()
        length = format_amount(abs(time), self._model.project.time_unit)
        return f"{length} {'before' if time < 0 else 'after'} the campaign's start"

    @property
    def longest_in_words(self) -> str:
        return format_interval(self._longest, self._model.project.time_unit)


def _has_due_work(model: StudyInputs) -> bool:
    return any(action.longest_interval for action in model.project.actions)


def due_tasks(model: StudyInputs) -> list[DueTask]:
    if not (model.kind.has_missions and _has_due_work(model)):
        return []
    doings = Doings(model.project, model.timeline.first_date)
    return [
        DueTask(model, subject, action, doings)
        for subject in (*model.names, *model.project.assemblies)
        for action in model.actions_on(subject)
        if action.longest_interval
    ]


def _capacities(model: StudyInputs, items: Sequence[Item]) -> Iterator[Capacity]:
    for task in due_tasks(model):
        # Of the windows that end at one break, the shortest implies the others.
        firsts: dict[int, int] = {}
        for window in task.windows():
            if window.breaks:
                firsts[window.breaks[-1]] = max(window.breaks[0], firsts.get(window.breaks[-1], 0))
        periods = [Period.of(first, last, -1) for last, first in firsts.items()]
        if periods:
            yield Capacity(task.title, {(task.subject, task.action.name): -1.0}, periods, is_count=True)


def _missed(model: StudyInputs, task: Capacity, period: Period, used: float) -> str:
    where = model.describe_break(period.last)
    if period.first < period.last:
        where = f"at some stop from the one {model.describe_break(period.first)} to the one {where}"
    return f"{task.name} is compulsory, and must be done {where}."


def due_work_problems(model: StudyInputs) -> list[Problem]:
    """An error for each task that no plan can do in time, and a warning for each that is overdue."""
    problems = []
    for task in due_tasks(model):
        if missed := next((window for window in task.windows() if not window.breaks), None):
            message = (
                f"{task.title} is due every {task.longest_in_words}, and no stop of the study "
                f'"{model.study.name}" can meet that: one is needed by {task.moment(missed.due)}. '
                "Add a stop by then, or lengthen this interval."
            )
            problems.append(Problem(_cell(model, task), message))
        elif task.is_overdue:
            problems.append(Problem(_cell(model, task), _overdue(task), "warning"))
    return sorted(problems, key=lambda problem: not problem.is_error)[:_MOST_NAMED]


def _cell(model: StudyInputs, task: DueTask) -> Place:
    row = next(row for row in model.project.action_rows(task.subject) if model.project.actions[row] is task.action)
    return place(ACTIONS, row, "longest_interval", action_label(task.action), model.study.name)


def _overdue(task: DueTask) -> str:
    due = task.moment(next(task.windows()).due)
    return (
        f"{task.title} is overdue at the first stop: it was due by {due}, which no stop can meet. "
        "It is planned at the first stop. If it has been done since, record that under History."
    )


def due_work_notes(model: StudyInputs) -> Iterator[str]:
    tasks = due_tasks(model)
    if overdue := [
        f"{task.title} (due by {task.moment(next(task.windows()).due)})" for task in tasks if task.is_overdue
    ]:
        yield f"Overdue, and so due at the first stop: {format_names(overdue)}."
    if unknown := [task.title for task in tasks if task.last is None]:
        yield f"The history has no earlier doing of {format_names(unknown)}, so each is due at the first stop."


DUE_WORK = linear_limit(
    name="due_work",
    title="Longest intervals",
    kinds=WITH_MISSIONS,
    in_use=_has_due_work,
    capacities=_capacities,
    fault=_missed,
)
