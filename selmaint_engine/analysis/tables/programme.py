"""The tables of a programme: its tasks, its like units, its protections, its crews, and the revised task list."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from functools import partial
from typing import Any

from selmaint_engine.analysis.programme.dated_tasks import HOW_DATED, first_doings, laid_out_span, with_dated_tasks
from selmaint_engine.analysis.programme.like_units import LikeUnits, like_units
from selmaint_engine.analysis.programme.lines import Line
from selmaint_engine.analysis.programme.reasons import rounded
from selmaint_engine.analysis.programme.review import Review
from selmaint_engine.analysis.tables.columns import AnalysisTable, Form, ResultColumn, Room
from selmaint_engine.model.programme.usual_intervals import format_interval, in_calendar_units
from selmaint_engine.model.text import format_chance
from selmaint_engine.studies import Evaluation
from selmaint_engine.studies.kinds.intervals import IntervalStudy
from selmaint_engine.studies.programme.protections import NOT_CERTIFIED, format_pfd, sil_band
from selmaint_engine.studies.programme.tasks import Role, Task

SHARED_FIGURES = (
    "Failures and costs are a year's, and are those of the whole equipment, so its tasks all show the same. "
    "A cost includes the equipment's share of the lost production. The savings are each task's own, and add up."
)
NEVER = "never"

_SHORT_UNITS = {"year": "y", "month": "mo", "week": "wk"}
_UNIT_WORDS = re.compile(r"(year|month|week)s?")


def _before_and_after(before: str, after: str) -> str:
    return before if before == after else f"{before} → {after}"


def _interval_words(review: Review, intervals: Iterable[float | None]) -> str:
    """One interval, or the range of several."""
    distinct = sorted(set(intervals), key=lambda every: every or math.inf)
    ends = dict.fromkeys((distinct[0], distinct[-1]))
    return " to ".join(format_interval(every, review.model.project.time_unit) if every else NEVER for every in ends)


def _figure_columns(
    review: Review, room: Room, lines_of: Callable[[Any], Sequence[Line]], total: Callable[[Any, str], float]
) -> list[ResultColumn]:
    """For rows that each stand for some lines. Outside a workbook, one cell has the figures of both programmes."""
    currency = review.model.project.currency

    def interval(row: Any, field: str) -> str:
        lines = lines_of(row)
        words = _interval_words(review, (getattr(line, field) for line in lines)) if lines[0].tasks else ""
        if room is not Room.WINDOW:
            return words
        is_mixed = len({getattr(line, field) for line in lines}) > 1
        return "mixed" if is_mixed else _UNIT_WORDS.sub(lambda unit: _SHORT_UNITS[unit[1]], words)

    def intervals() -> list[ResultColumn]:
        if room is Room.SHEET:
            headers = {"Current interval": "current", "New interval": "planned"}
            return [ResultColumn(header, partial(interval, field=field)) for header, field in headers.items()]
        column = ResultColumn(
            "Interval",
            lambda row: min(line.planned or math.inf for line in lines_of(row)),
            "amount",
            help="Under current practice, then under this plan.",
            text=lambda row: _before_and_after(interval(row, "current"), interval(row, "planned")),
        )
        return [column]

    def both(header: str, field: str, form: Form, words: Callable[[float], str], unit: str = "") -> list[ResultColumn]:
        def now(row: Any) -> float:
            return total(row, f"{field}_now")

        def then(row: Any) -> float:
            return total(row, f"{field}_then")

        def text(row: Any) -> str:
            return _before_and_after(words(now(row)), words(then(row)))

        if room is Room.SHEET:
            return [
                ResultColumn(f"{header}, current", now, form, unit),
                ResultColumn(f"{header}, new", then, form, unit),
            ]
        help = f"Under current practice, then under this plan. {SHARED_FIGURES}"
        return [ResultColumn(header, then, form, unit, help=help, text=text)]

    def saving(row: Any) -> float:
        return sum(line.saving for line in lines_of(row))

    def chance(row: Any) -> float | None:
        return min((line.chance for line in lines_of(row) if line.chance is not None and line.saving > 0), default=None)

    columns = [
        *intervals(),
        *both(
            "Failures a year", "failures", "estimate", lambda count: f"{count:,.0f}" if count >= 10 else f"{count:.2g}"
        ),
        *both("Cost a year", "cost", "money", rounded, currency),
        ResultColumn(
            "Saving a year",
            saving,
            "money",
            currency,
            short="Saving",
            text=lambda row: rounded(saving(row)) if any(line.has_changed for line in lines_of(row)) else "",
            ink=lambda row: "bad" if saving(row) < 0 else "",
        ),
    ]
    if review.model.law_errors.groups:
        sure = ResultColumn(
            "Sure",
            chance,
            "confidence",
            help="The chance that the equipment's changes save money, given the errors of its fitted laws.",
            text=lambda row: (
                "" if (own := chance(row)) is None else format_chance(own).replace("over ", ">").replace("under ", "<")
            ),
            ink=lambda row: "warning" if (chance(row) or 1) < review.programme.sure_enough else "",
        )
        columns.append(sure)
    return columns


def tasks_table(review: Review, room: Room, *, with_spare: bool = False) -> AnalysisTable:
    columns = [ResultColumn("Equipment", lambda line: line.subject)]
    if any(line.type for line in review.lines):
        columns.append(ResultColumn("Type", lambda line: line.type, needs=Room.SHEET))
    columns += [
        ResultColumn("Task", lambda line: line.name),
        *_figure_columns(review, room, lambda line: [line], getattr),
        ResultColumn("Reason", lambda line: line.reason, elastic=True),
    ]
    return AnalysisTable(columns, review.all_lines if with_spare else review.lines, [SHARED_FIGURES])


def has_like_units(review: Review) -> bool:
    kinds = [(line.type, line.name) for line in review.all_lines if line.type]
    return len(set(kinds)) < len(kinds)


def one_interval_offer(review: Review, group: LikeUnits) -> str:
    if not group.differ:
        reasons = {line.reason for line in group.lines}
        return reasons.pop() if len(reasons) == 1 else f"All {len(group.lines):,} have the same interval."
    if group.extra_cost is None:
        return "No one interval for all of them keeps the limits."
    what = f"Every {_interval_words(review, [group.common])} for" if group.common else "Dropping it for"
    amount = f"{rounded(abs(group.extra_cost))} {review.model.project.currency}".strip()
    return f"{what} all {len(group.lines):,} would cost {amount} a year {'more' if group.extra_cost >= 0 else 'less'}."


def types_table(review: Review, room: Room) -> AnalysisTable:
    columns = [
        ResultColumn("Type", lambda group: group.name),
        ResultColumn("Units", lambda group: len(group.lines), "count"),
        ResultColumn("Task", lambda group: group.lines[0].name),
        *_figure_columns(review, room, lambda group: group.lines, LikeUnits.total),
        ResultColumn("One interval for all", lambda group: one_interval_offer(review, group), elastic=True),
    ]
    return AnalysisTable(columns, like_units(review), [SHARED_FIGURES])


def protections_table(review: Review) -> AnalysisTable:
    protections = review.programme.protections

    def pfd(header: str, pfds: dict[str, float]) -> ResultColumn:
        def ink(name: str) -> str:
            return "bad" if pfds[name] > (protections[name].pfd_limit or 1) * (1 + 1e-9) else ""

        return ResultColumn(
            header, pfds.get, "chance", text=lambda name: format_pfd(pfds[name]) + " (over)" * bool(ink(name)), ink=ink
        )

    def limit(name: str) -> str:
        return format_pfd(own) if (own := protections[name].pfd_limit) else "none"

    columns = [
        ResultColumn("Protection", str),
        ResultColumn("PFD limit", lambda name: protections[name].pfd_limit, "chance", text=limit),
        pfd("PFD, current", review.now.pfds),
        ResultColumn("Band, current", lambda name: sil_band(review.now.pfds[name])),
        pfd("PFD, new", review.then.pfds),
        ResultColumn("Band, new", lambda name: sil_band(review.then.pfds[name])),
    ]
    return AnalysisTable(columns, list(protections), [NOT_CERTIFIED])


def crews_table(review: Review) -> AnalysisTable:
    def hours(header: str, value: Callable[[Any], float]) -> ResultColumn:
        return ResultColumn(header, value, "estimate", "h", text=lambda row: rounded(value(row)))

    columns = [
        ResultColumn("Crew", lambda row: row.crew or "No crew"),
        hours("Hours a year, current", lambda row: row.now),
        hours("Hours a year, new", lambda row: row.then),
        hours("Change", lambda row: row.then - row.now),
    ]
    return AnalysisTable(
        columns, review.crew_hours, ["These are person-hours on tasks, without repairs and follow-ups."]
    )


def costs_table(review: Review) -> AnalysisTable:
    currency = review.model.project.currency
    rows = [(now.title, now.amount, then.amount) for now, then in zip(review.now.costs, review.then.costs, strict=True)]

    def money(header: str, value: Callable[[Any], float]) -> ResultColumn:
        return ResultColumn(header, value, "money", currency, text=lambda row: rounded(value(row)))

    columns = [
        ResultColumn("Cost a year", lambda row: row[0]),
        money("Current", lambda row: row[1]),
        money("New", lambda row: row[2]),
        money("Saving", lambda row: row[1] - row[2]),
    ]
    return AnalysisTable(columns, [*rows, ("Total", review.now.cost, review.then.cost)])


def revised_list(review: Review) -> AnalysisTable:
    """A row for each task that is done now or will be, in the form that a maintenance system takes."""
    model = review.model
    unit = model.project.time_unit
    planned = review.then.intervals
    line_of = {task: line for line in review.all_lines for task in line.tasks}
    due = first_doings(model, review.plan)

    def is_unjudged(task: Task) -> bool:
        """Current practice had no room for it, so nothing is known against it."""
        return task not in planned and task not in review.now.intervals and task.role is not Role.TEST

    def new(task: Task) -> float | None:
        return task.action.current_interval if is_unjudged(task) else planned.get(task)

    def change(task: Task) -> str:
        current, every = task.action.current_interval, new(task)
        if is_unjudged(task):
            return "not assessed"
        if current is None or every is None:
            return "add" if every else "drop"
        return "keep" if every == current else "lengthen" if every > current else "shorten"

    def frequency(task: Task) -> tuple[float | None, str]:
        every = new(task)
        whole = in_calendar_units(every, unit) if every else None
        return (whole[0], f"{whole[1]}s") if whole else (every, unit if every else "")

    def next_due(task: Task) -> datetime | None:
        return model.timeline.date_at(due[task].time) if task in due else None

    def reason(task: Task) -> str:
        overdue = task in due and due[task].overdue_by > 0
        return ("" if is_unjudged(task) or task not in line_of else line_of[task].reason) + " It is overdue." * overdue

    columns = [
        ResultColumn("Task number", lambda task: task.action.task_number),
        ResultColumn("Component", lambda task: task.subject),
        ResultColumn("Task", lambda task: task.name),
        ResultColumn("Change", change),
        ResultColumn("Frequency", lambda task: frequency(task)[0], "amount"),
        ResultColumn("Frequency unit", lambda task: frequency(task)[1]),
        ResultColumn("New interval", new, "amount", unit),
        ResultColumn("Old interval", lambda task: task.action.current_interval, "amount", unit),
        ResultColumn("Next due", next_due, "date"),
        ResultColumn("Crew", lambda task: task.option.crew),
        ResultColumn("Reason", reason, elastic=True),
    ]
    return AnalysisTable(
        columns, [task for task in review.programme.tasks if task in planned or task.action.current_interval]
    )


def dated_table(model: IntervalStudy, evaluation: Evaluation) -> AnalysisTable:
    project = model.project
    timeline = model.timeline
    notes = [
        f"These are the first {format_interval(laid_out_span(model, evaluation.plan), project.time_unit)}. {HOW_DATED}"
    ]
    when = ResultColumn(
        "Due", lambda job: timeline.date_at(job.time), "date", text=lambda job: f"{timeline.date_at(job.time):%Y-%m-%d}"
    )
    if timeline.date_at(model.horizon) is None:
        when = ResultColumn("Due after", lambda job: job.time, "amount", project.time_unit)
        notes.append("For dates, enter the study's Start date.")
    columns = [
        when,
        ResultColumn("Component", lambda job: job.component),
        ResultColumn("Task", lambda job: job.action),
        *([ResultColumn("Crew", lambda job: job.crew)] if project.crews else []),
        ResultColumn("Duration", lambda job: job.duration, "amount", project.time_unit),
        ResultColumn("Cost", lambda job: job.cost, "money", project.currency),
    ]
    return AnalysisTable(columns, with_dated_tasks(model, evaluation).work, notes)
