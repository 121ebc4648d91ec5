"""Importing a register, or another of SelMaint's tables, by a recipe."""

from dataclasses import replace
from datetime import date, datetime, time

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.importing.mapping import TableChange, import_table, rows_held
from selmaint_engine.files.importing.outcome import (
    NO_EQUIPMENT,
    NOT_DATA,
    UNDECIDED,
    UNKNOWN_NAME,
    USED,
    Account,
    Imported,
)
from selmaint_engine.files.importing.recipe import REGISTER, Recipe
from selmaint_engine.files.importing.register_columns import NO_COLUMN
from selmaint_engine.files.importing.register_rows import RegisterRows
from selmaint_engine.files.importing.table_roles import TableRoles
from selmaint_engine.model import InputError, Place, Problem, Project
from selmaint_engine.model.columns import COMPONENTS, MISSIONS, PLANS, Table
from selmaint_engine.model.history import has_orders, with_ages_date
from selmaint_engine.model.text import counted, format_date


def holds_name(table: Table) -> str:
    """How a recipe says that a sheet holds this table."""
    return REGISTER if table is COMPONENTS else table.name.casefold()


def import_rows(project: Project, sheet: Sheet, table: Table, recipe: Recipe) -> Imported:
    roles = TableRoles(project, sheet, table, recipe)
    source = roles.source
    columns = source.roles_by_name(roles.by_column())
    so_far = Imported(
        project=project,
        recipe=source.with_choices(holds_name(table), roles.spelt_out()),
        account=Account(source.rows_by_reason([UNDECIDED] * len(source.data_lines)), columns),
        sheet=source.sheet,
        header_row=source.header_row,
        adds_unknown=_adds_new(roles),
        questions=roles.questions(),
        age_factors={action.name: action.age_factor for action in roles.register.actions},
    )
    if len(set(filled := [field for field in roles.mapping.fields if field])) < len(filled):
        return so_far
    try:
        return _with_rows(so_far, roles)
    except InputError as error:
        # The columns must still be shown, since another choice for one of them may be the remedy.
        return replace(so_far, problems=error.problems)


def _with_rows(so_far: Imported, roles: TableRoles) -> Imported:
    source = roles.source
    recipe = source.recipe
    table = roles.table
    before = so_far.project
    project = _dated(before, roles)
    dates = [index for index, field in enumerate(roles.mapping.fields) if field in ("date", "start_date")]
    dates += [index for index in (roles.register.installed, roles.rows.retired) if index not in (None, NO_COLUMN)]
    order, date_question = source.date_order(dates)
    questions = [*so_far.questions, *filter(None, [date_question])]
    reasons = [USED] * len(source.data_lines)
    sheet = source.data_alone()
    rows = None
    if table is COMPONENTS and "name" in roles.mapping.fields:
        rows = RegisterRows(source, roles.rows, roles.mapping.fields.index("name"), project.today or datetime.now())
        codes, more_questions = rows.report(roles.unread)
        so_far = replace(so_far, codes=codes)
        questions += more_questions
        reasons = rows.reasons
        sheet = rows.sheet
    merges = not recipe.replace and bool(rows_held(project, table))
    change = import_table(
        project,
        sheet,
        table,
        replace(roles.mapping, declined=tuple(range(sheet.width)), date_order=order, decimal_mark=recipe.decimal_mark),
        merge=merges,
        add_new=so_far.adds_unknown,
        study=recipe.study or (project.studies[0].name if len(project.studies) == 1 else ""),
        register=roles.register if table is COMPONENTS else None,
    )
    questions += source.about_decimal_mark(cell for cell, problem in change.marks.items() if problem.is_error)
    after, notes = rows.applied(change.project) if rows else (change.project, [])
    if [unit.subsystem for unit in after.components] != [unit.subsystem for unit in change.project.components]:
        change = _without_structure_warnings(change)
    notes += _about_ages(before, after, roles)
    reasons = [
        reason if reason != USED or line in change.lines else UNKNOWN_NAME if line in change.lines_read else NOT_DATA
        for line, reason in zip(source.data_lines, reasons, strict=True)
    ]
    by_reason = source.rows_by_reason(reasons)
    if nameless := by_reason.get(NO_EQUIPMENT):
        notes.append(f"No component is named in {counted(len(nameless), 'row')}, such as row {nameless[0]}.")
    warnings = [Problem(Place(table.name, label=sheet.name), note, "warning") for note in notes]
    return replace(
        so_far,
        project=after,
        account=replace(so_far.account, rows=by_reason),
        changes=_in_words(change, None if merges else rows_held(project, table) * (table not in (MISSIONS, PLANS))),
        is_new=bool(change.added or change.updated) or after.history != before.history,
        questions=questions,
        problems=[*change.problems, *warnings],
        doubts=[*change.doubts, *warnings],
        marks=change.marks,
    )


def _without_structure_warnings(change: TableChange) -> TableChange:
    """They date from before the standby groups were made. The project's own checks repeat those that still hold."""
    outdated = {p for p in change.problems if p.place.field == "subsystem" and not p.is_error}
    marks = {cell: problem for cell, problem in change.marks.items() if problem not in outdated}
    return replace(change, problems=tuple(p for p in change.problems if p not in outdated), marks=marks)


def _adds_new(roles: TableRoles) -> bool:
    """In a list of ages alone, an unknown name is far more often a slip than a new component."""
    if choice := roles.source.recipe.unknown:
        return choice == "create"
    describes = roles.register.roles or {"scale", "rate", "subsystem", "type"} & set(roles.mapping.fields)
    return roles.table is not COMPONENTS or bool(describes)


def _gives_ages(roles: TableRoles) -> bool:
    is_dated = roles.register.as_age and roles.register.installed != NO_COLUMN
    return roles.table is COMPONENTS and ("age" in roles.mapping.fields or is_dated)


def _dated(project: Project, roles: TableRoles) -> Project:
    """The project with its Today at the date for which a register's ages stand: the recipe's, or the computer's.

    Today also ends the time for which orders were recorded, so a project with orders keeps it. A register with neither
    ages nor laws waits for its orders to set it.
    """
    given = roles.source.recipe.today
    now = given or datetime.combine(date.today(), time())
    gives_laws = roles.table is COMPONENTS and not {"scale", "rate"}.isdisjoint(roles.mapping.fields)
    if given or (_gives_ages(roles) and not has_orders(project)) or (gives_laws and project.today is None):
        project = replace(project, today=now)
    return with_ages_date(project, now) if _gives_ages(roles) and project.applied_history else project


def _about_ages(before: Project, after: Project, roles: TableRoles) -> list[str]:
    if roles.source.recipe.today or not _gives_ages(roles) or after.today is None or after.applied_history:
        return []
    if has_orders(before) and after.today.date() != date.today():
        return [f"The ages are taken as those of the project's Today, {format_date(after.today)}. If not, change that."]
    return []


def _in_words(change: TableChange, replaced: int | None) -> str:
    more = f", with {', '.join(change.counts)}" if change.counts else ""
    if replaced is None:
        main = f"{counted(change.updated, 'row')} updated and {change.added:,} added"
    else:
        main = counted(change.added, "row") + (f" in the place of the project's {replaced:,}" if replaced else " added")
    return f"{main}{more}. {change.states}".strip()
