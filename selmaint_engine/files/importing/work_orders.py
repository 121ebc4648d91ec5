"""Importing work orders into a project's history, step by step."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.sheet import OnProgress
from selmaint_engine.files.importing.orders.cells import OrderCells
from selmaint_engine.files.importing.orders.components import Plant
from selmaint_engine.files.importing.orders.findings import Findings
from selmaint_engine.files.importing.orders.guesses import guess_roles
from selmaint_engine.files.importing.orders.jobs import Job, Jobs
from selmaint_engine.files.importing.orders.kinds import known_header
from selmaint_engine.files.importing.orders.meanings import EVERY_CODE
from selmaint_engine.files.importing.orders.merge import Merged, merge_events
from selmaint_engine.files.importing.orders.meters import continue_meters
from selmaint_engine.files.importing.orders.roles import COMPONENT, COST, DATE, METER, ORDER_TYPE, Roles
from selmaint_engine.files.importing.orders.rows import IGNORED_TYPE, OrderRows, creates_unknown
from selmaint_engine.files.importing.orders.settings import with_actions, with_period
from selmaint_engine.files.importing.orders.unread import ask_about_columns
from selmaint_engine.files.importing.outcome import (
    NO_EQUIPMENT,
    NOT_DATA,
    UNDECIDED,
    UNKNOWN_NAME,
    USED,
    Account,
    Code,
    Imported,
    Question,
)
from selmaint_engine.files.importing.recipe import ORDERS, Recipe
from selmaint_engine.files.importing.source import Source
from selmaint_engine.files.importing.statuses import CANCELLED, IGNORED_STATUS, NOT_DONE
from selmaint_engine.model import Event, InputError, Place, Problem, Project
from selmaint_engine.model.columns import HISTORY
from selmaint_engine.model.limits import MAX_EVENTS
from selmaint_engine.model.rows import FAILURE
from selmaint_engine.model.text import counted


class OrderImport:
    """Imports one sheet, under one recipe after another. Its cells are read again only when their roles change."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._last: tuple[object, OrderCells] | None = None

    def run(self, project: Project, recipe: Recipe, report: OnProgress) -> Imported:
        source = Source(self._sheet, recipe, known_header)
        if not source.data_lines:
            raise InputError(f"{source.sheet.name} has no rows under its header. Check the file, and its header row.")
        roles = guess_roles(project, source)
        ask_about_columns(roles)
        account = Account(
            source.rows_by_reason([UNDECIDED] * len(source.data_lines)), source.roles_by_name(roles.by_column())
        )
        whole = source.with_choices(ORDERS, roles.spelt_out())
        so_far = Imported(project, whole, account, source.sheet, source.header_row, questions=roles.questions)
        so_far = replace(so_far, adds_unknown=creates_unknown(project, recipe.unknown))
        if COMPONENT not in roles.indexes or not (roles.of(DATE) or roles.of(METER)):
            return so_far
        report(0.1)
        try:
            cells = self._cells(project, roles, lambda share: report(0.1 + 0.5 * share))
            project = replace(project, time_unit=cells.units.names["time"], currency=cells.units.names["money"])
            rows = OrderRows(project, cells)
            report(0.7)
            codes, questions = _codes(rows)
            so_far = replace(so_far, codes=codes, questions=[*roles.questions, *cells.questions, *questions])
            return _with_events(so_far, project, cells, rows, report)
        except InputError as error:
            # The columns and the codes must still be shown, since another choice for one of them is the remedy.
            return replace(so_far, problems=error.problems)

    def _cells(self, project: Project, roles: Roles, report: OnProgress) -> OrderCells:
        recipe = roles.source.recipe
        basis = (
            *(roles.source.header_row, roles.spelt_out(), recipe.date_order, recipe.decimal_mark),
            *(project.time_unit, project.currency, project.components),
        )
        if self._last is None or self._last[0] != basis:
            self._last = (basis, OrderCells(project, roles, report))
        cells = self._last[1]
        cells.roles = roles
        cells.source = roles.source
        return cells


def _codes(rows: OrderRows) -> tuple[list[Code], list[Question]]:
    """Only the codes that decide a row's fate are asked about."""
    codes, questions = rows.types.report(
        row for row, reason in enumerate(rows.reasons) if reason in (USED, UNDECIDED, IGNORED_TYPE)
    )
    for statuses in rows.statuses:
        counted_rows = (
            row
            for row, reason in enumerate(rows.reasons)
            if reason == UNDECIDED or (reason not in (NOT_DATA, NO_EQUIPMENT) and statuses.is_decided(row))
        )
        own_codes, own_questions = statuses.report(counted_rows, "Were those orders done?")
        codes += own_codes
        questions += own_questions
    # A code that two columns have is named with its column, so that each can have a meaning of its own.
    uses = Counter(code.key.casefold() for code in codes)
    named = (
        replace(code, key=f"{code.column}: {code.text}") if uses[code.key.casefold()] > 1 else code for code in codes
    )
    return list(named), questions


def _with_events(
    so_far: Imported, project: Project, cells: OrderCells, rows: OrderRows, report: OnProgress
) -> Imported:
    recipe = cells.source.recipe
    jobs = Jobs(cells, rows)
    meter_notes, meter_questions = continue_meters(project, cells, jobs.jobs)
    report(0.8)
    plant = Plant(project, cells, jobs.jobs)
    span = _span(cells, rows)
    merged = merge_events(plant.project, plant.events, _last_words(project, cells, rows, span))
    report(0.9)
    if len(merged.history) > MAX_EVENTS:
        raise InputError(
            f"The history would have {len(merged.history):,} events; the limit is {MAX_EVENTS:,}. "
            "Ignore some order types, or import fewer years."
        )
    after, action_notes = with_actions(replace(plant.project, history=merged.history), plant.events, recipe)
    has_failures = any(FAILURE in job.meaning for job in jobs.jobs)
    after, period_notes = with_period(after, project, recipe, span, has_failures=has_failures)

    findings = Findings(project, cells, rows)
    findings.check_jobs(jobs.jobs)
    notes = [*cells.roles.notes, *cells.notes, *jobs.notes]
    notes += [(index, note) for index in cells.roles.of(METER) for note in meter_notes]
    notes += [(cells.roles.of(COMPONENT)[-1], note) for note in plant.notes]
    for index, message in notes:
        findings.at_header(index, message)
    problems = [*findings.problems, *action_notes, *period_notes]
    types = (f"{code.key}={code.meaning}" for code in so_far.codes if code.meaning and FAILURE in code.offered)
    # What stood for all other codes is now spelt out for each, so that a new code in the next export is asked.
    given = (text for text in so_far.recipe.values if not text.startswith(f"{EVERY_CODE}="))
    new_actions = after.actions[len(project.actions) :]
    return replace(
        so_far,
        project=after,
        recipe=replace(so_far.recipe, values=tuple(given)).updated(Recipe(values=tuple(types))),
        account=_account(so_far.account, cells, rows, jobs.jobs),
        changes=f"{', '.join(_changes(project, after, merged))}.",
        is_new=bool(merged.added or merged.updated or merged.removed or (merged.known and after != project)),
        questions=[*so_far.questions, *jobs.questions, *meter_questions],
        problems=problems,
        doubts=[Problem(Place(HISTORY.name, label=p.place.label), p.message, p.severity) for p in problems],
        marks=findings.marks,
        age_factors={action.name: action.age_factor for action in new_actions},
    )


def _span(cells: OrderCells, rows: OrderRows) -> tuple[datetime, ...]:
    """The first and last date of the orders that were done, whether or not their type or their equipment is wanted."""
    pairs = zip(rows.moments, rows.reasons, strict=True) if cells.is_dated else ()
    dates = [date for date, reason in pairs if reason in (USED, UNKNOWN_NAME, IGNORED_TYPE) and rows.is_past(date)]
    return (min(dates), max(dates)) if dates else ()


def _last_words(
    project: Project, cells: OrderCells, rows: OrderRows, span: Sequence[datetime]
) -> dict[str, list[Event]]:
    """The orders of which the history must keep only what this export says.

    An export that is older than the history shows orders as open that have since been done, and so has no word on them.
    """
    if not project.history:
        return {}
    latest = max((event.date for event in project.history if event.date and event.reference), default=None)
    is_later = bool(span) and (latest is None or span[1] >= latest)
    deciding = {USED, CANCELLED, IGNORED_STATUS, IGNORED_TYPE, *([NOT_DONE, UNKNOWN_NAME] * is_later)}
    orders: dict[str, list[Event]] = {}
    for row, order in enumerate(rows.orders):
        if order and rows.reasons[row] in deciding:
            # A file with no order types may hold one side of each order, such as its failure and not its replacement.
            meaning = rows.types.meanings[""] if ORDER_TYPE not in cells.roles.indexes else None
            date = rows.moments[row] if isinstance(rows.moments[row], datetime) else None
            event = meaning[0] if meaning and len(meaning) == 1 else ""
            orders.setdefault(order, []).append(Event(rows.machines[row], event, date, cost=_cost_of(cells, row)))
    return orders


def _cost_of(cells: OrderCells, row: int) -> float:
    values = (cells.values[index][row] for index in cells.roles.of(COST))
    return math.fsum(value for value in values if isinstance(value, float))


def _account(so_far: Account, cells: OrderCells, rows: OrderRows, jobs: Sequence[Job]) -> Account:
    costs: dict[str, float] = {}
    if COST in cells.roles.indexes:
        costs[USED] = round(math.fsum(job.cost or 0.0 for job in jobs), 6)
        for row, reason in enumerate(rows.reasons):
            if reason not in (USED, NOT_DATA):
                costs[reason] = round(costs.get(reason, 0.0) + _cost_of(cells, row), 6)
    moments = [job.moment for job in jobs]
    span = (min(moments), max(moments)) if moments else ()
    return replace(so_far, rows=cells.source.rows_by_reason(rows.reasons), costs=costs, span=span)


def _changes(before: Project, after: Project, merged: Merged) -> Iterator[str]:
    failures = [sum(event.event == FAILURE for event in project.history) for project in (before, after)]
    yield f"{counted(merged.added, 'event')} added ({counted(max(failures[1] - failures[0], 0), 'failure')})"
    for count, words in (
        (merged.known, "already in the history"),
        (merged.updated, "corrected"),
        (merged.removed, "removed"),
    ):
        if count:
            yield f"{count:,} {words}"
    if count := len(after.component_rows.keys() - before.component_rows.keys()):
        yield counted(count, "new component")
