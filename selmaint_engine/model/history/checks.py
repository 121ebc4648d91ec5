"""Checks of a history. Its faults stop a fit, and never a study."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any, Literal

from selmaint_engine.model.cell_checks import cell_problems, date_fault, place
from selmaint_engine.model.columns import COMPONENTS, HISTORY
from selmaint_engine.model.history.applied import has_changed
from selmaint_engine.model.history.meanings import (
    KEYWORDS,
    EventMeanings,
    components_of,
    end_of_today,
    pool_names,
    renews,
    retirements,
    today_of,
)
from selmaint_engine.model.limits import MAX_EVENTS
from selmaint_engine.model.problems import Place, Problem, did_you_mean
from selmaint_engine.model.project import Project
from selmaint_engine.model.rows import FAILURE, INSTALLED, Event
from selmaint_engine.model.text import counted, format_amount, format_date, format_names
from selmaint_engine.model.time_units import calendar_fault

CHANGED = "The history has changed since the laws and ages were fitted. Fit it again to bring them up to date."

# One cause can spoil thousands of rows, so only this many are listed for each, and the rest are counted.
_MOST_LISTED = 50
_LARGEST = 1e100
_WHOLE_TABLE = Place(HISTORY.name)

Severity = Literal["error", "warning"]


def history_problems(project: Project) -> list[Problem]:
    """What is wrong with the history, and a warning if it has changed since it was applied."""
    if (count := len(project.history)) > MAX_EVENTS:
        message = f"There are {count:,} rows; the limit is {MAX_EVENTS:,}. Delete the oldest, or split the plant."
        return [Problem(_WHOLE_TABLE, message)]
    problems = list(_remembered(project)) if project.history else []
    if has_changed(project):
        problems.append(Problem(_WHOLE_TABLE, CHANGED, "warning"))
    return problems


class _Remembered:
    """Keeps the last result, since the window checks the project after every edit and few edits touch the history."""

    def __init__(self) -> None:
        self._last: tuple[object, object, tuple[Problem, ...]] = (None, None, ())

    def __call__(self, project: Project) -> tuple[Problem, ...]:
        context = (
            [(component.name, component.type, component.part_of) for component in project.components],
            [(action.component, action.name, action.applies_to, action.is_replacement) for action in project.actions],
            (project.time_unit, project.today, today_of(project), project.records_begin),
        )
        history, last_context, problems = self._last
        if history is not project.history or context != last_context:
            problems = tuple(_setting_problems(project)) or _Check(project).run()
            self._last = (project.history, context, problems)
        return problems


_remembered = _Remembered()


def _setting_problem(field: str, setting: str, message: str) -> Problem:
    return Problem(Place("Project", field=field, label=f"Project, {setting}"), message)


def _setting_problems(project: Project) -> Iterator[Problem]:
    begin = project.records_begin
    if project.today is not None and (fault := date_fault(project.today)):
        yield _setting_problem("today", "Today", fault)
    elif isinstance(begin, datetime):
        fault = date_fault(begin)
        if not fault and begin > end_of_today(project):
            fault = f"{format_date(begin)} is after today, {format_date(today_of(project))}. Enter an earlier date."
        if fault:
            yield _setting_problem("records_begin", "Records begin", fault)
    elif begin is not None and not _is_amount(begin):
        yield _setting_problem("records_begin", "Records begin", "Enter a date, or a meter reading of 0 or more.")


def _is_amount(value: object) -> bool:
    return value is None or (isinstance(value, int | float) and 0 <= value <= _LARGEST)


def _has_sound_cells(event: Event) -> bool:
    """A quick test, which spares nearly every row of a long history the full check of its cells."""
    if event.unparsed or not event.component or not event.event:
        return False
    if event.date is not None and date_fault(event.date):
        return False
    return _is_amount(event.time) and _is_amount(event.cost) and _is_amount(event.duration)


def _moment(event: Event) -> Any:
    return event.time if event.date is None else event.date


class _Check:
    def __init__(self, project: Project) -> None:
        self._project = project
        self._meanings = EventMeanings(project)
        self._pools = pool_names(project)
        self._last_moment = end_of_today(project)
        self._problems: list[Problem] = []
        self._counts: Counter[tuple[str, Severity]] = Counter()
        # For each pool of records, this says whether its first row has a date.
        self._dated: dict[str, bool] = {}

    def run(self) -> tuple[Problem, ...]:
        sound = [row for row, event in enumerate(self._project.history) if self._check_row(row, event)]
        self._check_clock()
        self._check_beginnings(sound)
        self._check_retirements(sound)
        for (cause, severity), count in self._counts.items():
            if count > _MOST_LISTED:
                message = f"Not listed here: {counted(count - _MOST_LISTED, 'more row')} with {cause}."
                self._problems.append(Problem(_WHOLE_TABLE, message, severity))
        return tuple(self._problems)

    def _has_room(self, cause: str, severity: Severity = "error") -> bool:
        self._counts[cause, severity] += 1
        return self._counts[cause, severity] <= _MOST_LISTED

    def _report(self, row: int, field: str, message: str, severity: Severity = "error") -> None:
        self._problems.append(Problem(place(HISTORY, row, field), message, severity))

    def _check_row(self, row: int, event: Event) -> bool:
        if not _has_sound_cells(event):
            if self._has_room("a cell that is empty or cannot be read"):
                self._problems += cell_problems(HISTORY, event, row)
            return False
        is_assembly = event.component not in self._pools and event.component in self._project.assemblies
        if is_assembly and event.event.casefold() == FAILURE:
            if self._has_room("a failure of a whole assembly"):
                parts = format_names(components_of(self._project, event))
                self._report(row, "component", f"{event.component} is an assembly. Name the part that failed: {parts}.")
            return False
        if event.component not in self._pools and not is_assembly:
            if self._has_room("an unknown component"):
                remedy = did_you_mean(event.component, self._pools) or "Add it to Components, or correct the name."
                self._report(row, "component", f'No component is named "{event.component}". {remedy}')
            return False
        known = self._meanings.of(event.component, event.event) is not None
        if not known and self._has_room("an unknown event"):
            names = [*KEYWORDS, *dict.fromkeys(action.name for action in self._meanings.actions_of(event.component))]
            remedy = did_you_mean(event.event, names)
            remedy = remedy or f"Add it to Actions, or enter one of: {format_names(names, 10)}."
            self._report(row, "event", f'"{event.event}" is no event or action of {event.component}. {remedy}')
        return self._check_moment(row, event) and known

    def _check_moment(self, row: int, event: Event) -> bool:
        dated = event.date is not None
        if dated == (event.time is not None):
            if self._has_room("both a date and a meter reading, or neither"):
                message = "This cell is empty. Enter the date, or a meter reading under Time."
                self._report(row, "date", "The row has a Date and a Time. Clear one of them." if dated else message)
            return False
        pools = (self._pools[name] for name in components_of(self._project, event))
        if pool := next((pool for pool in pools if self._dated.setdefault(pool, dated) != dated), ""):
            if self._has_room("dates and meter readings mixed"):
                others = "meter readings" if dated else "dates"
                message = f"Earlier records of {pool} have {others}. Use dates for all of them, or meter readings."
                self._report(row, "date" if dated else "time", message)
            return False
        if event.date is not None and event.date > self._last_moment:
            if self._has_room("a date in the future"):
                today = format_date(today_of(self._project))
                remedy = "Correct the date, or delete the row if the work is only planned."
                if self._project.today is not None:
                    remedy = "Correct the date, or move the project's Today on."
                self._report(row, "date", f"{format_date(event.date)} is in the future: today is {today}. {remedy}")
            return False
        return True

    def _check_clock(self) -> None:
        clocks = set(self._dated.values())
        if True in clocks and (fault := calendar_fault(self._project.time_unit, "A history with dates")):
            self._problems.append(_setting_problem("time_unit", "Time unit", fault))
        begin = self._project.records_begin
        if begin is not None and clocks and isinstance(begin, datetime) not in clocks:
            wanted = "a date" if True in clocks else "a meter reading"
            message = f"Each record has {wanted}, and this is none. Enter {wanted}, or clear it."
            self._problems.append(_setting_problem("records_begin", "Records begin", message))

    def _check_retirements(self, rows: list[int]) -> None:
        history = self._project.history
        retired = retirements(replace(self._project, history=tuple(history[row] for row in rows)))
        for row in (row for row in rows if history[row].component in retired):
            event = history[row]
            if _moment(event) > _moment(retired[event.component]) and self._has_room(
                "a date after retirement", "warning"
            ):
                message = 'This is after its retirement, so it is left out. For a new unit, add an "installed" row.'
                self._report(row, "date" if event.date else "time", message, "warning")
        if retired:
            message = (
                f"Retired, but still planned for as part of the plant: {format_names(list(retired))}. "
                "Apply the fit, then delete them. Their records go with them, so keep a copy for later fits."
            )
            self._problems.append(Problem(Place(COMPONENTS.name), message, "warning"))

    def _check_beginnings(self, rows: list[int]) -> None:
        """A component's age is unknown until it is installed or replaced, so what comes before is left out."""
        history = self._project.history
        firsts: dict[str, Event] = {}
        for event in (history[row] for row in rows):
            if renews(self._meanings.of(event.component, event.event)):
                for name in components_of(self._project, event):
                    if name not in firsts or _moment(event) < _moment(firsts[name]):
                        firsts[name] = event
        left_out: Counter[str] = Counter()
        for row, name in [(n, name) for n in rows for name in components_of(self._project, history[n])]:
            event = history[row]
            start = firsts.get(name)
            if start is None or self._comes_before(event, start):
                left_out[name] += 1
                if start is not None and start.event.casefold() == INSTALLED:
                    self._report_before_installation(row, start)
        if left_out:
            message = (
                f"Left out of the fit: {counted(left_out.total(), 'record')} of {format_names(list(left_out))}, from "
                "before the first installation or replacement, when the age is unknown. "
                'To use them, add an earlier "installed" row for each component.'
            )
            self._problems.append(Problem(_WHOLE_TABLE, message, "warning"))

    @staticmethod
    def _comes_before(event: Event, start: Event) -> bool:
        moment = _moment(event)
        beginning = _moment(start)
        return bool(moment < beginning or (moment == beginning and event.event.casefold() == FAILURE))

    def _report_before_installation(self, row: int, start: Event) -> None:
        if self._has_room("a date or reading before installation", "warning"):
            when = f"on {format_date(start.date)}" if start.date else f"at {format_amount(start.time or 0)}"
            message = f"This is before {start.component} was installed, {when}, so it is left out. Correct one of them."
            self._report(row, "date" if start.date else "time", message, "warning")
