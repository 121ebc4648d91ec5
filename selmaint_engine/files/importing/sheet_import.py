"""Importing a file: which sheet to read, what it holds, and the import of that by a recipe.

The window, the command line and `import_file` all come through `SheetImport.run`.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from selmaint_engine.files.atomic import PathLike
from selmaint_engine.files.formats import Sheet, read_sheets
from selmaint_engine.files.formats.raw import quoted
from selmaint_engine.files.formats.sheet import OnProgress
from selmaint_engine.files.importing.mapping import IMPORTABLE
from selmaint_engine.files.importing.orders import roles as order_roles
from selmaint_engine.files.importing.orders.guesses import guess_roles
from selmaint_engine.files.importing.orders.kinds import Kind, known_header
from selmaint_engine.files.importing.outcome import USED, Answer, Imported, Question
from selmaint_engine.files.importing.recipe import ORDERS, REGISTER, TASKS, Recipe
from selmaint_engine.files.importing.source import Source
from selmaint_engine.files.importing.statuses import DONE, IGNORED
from selmaint_engine.files.importing.table_import import holds_name, import_rows
from selmaint_engine.files.importing.table_roles import TableRoles
from selmaint_engine.files.importing.tasks.columns import TaskColumns
from selmaint_engine.files.importing.tasks.merge import TaskImport, holds_tasks
from selmaint_engine.files.importing.usual_actions import usual_name
from selmaint_engine.files.importing.work_list.importer import holds_work_list, import_work_list
from selmaint_engine.files.importing.work_list.reader import WORK_LIST
from selmaint_engine.files.importing.work_orders import OrderImport
from selmaint_engine.files.parsing.headers import guess_table, table_named
from selmaint_engine.model import InputError, Place, Problem, Project
from selmaint_engine.model.columns import ACTIONS, COMPONENTS, HISTORY, Table
from selmaint_engine.model.limits import MAX_EVENTS
from selmaint_engine.model.text import format_names, key
from selmaint_engine.model.time_units import hours_in

TABLES_HELD = {holds_name(table): table for table in IMPORTABLE}

_ONLY_OF_ORDERS = (order_roles.ORDER_TYPE, order_roles.NUMBER, order_roles.COST, order_roles.DURATION)
# A sheet is judged by this many of its rows.
_ROWS_JUDGED = 400


class SheetImport:
    """Imports one sheet, under one recipe after another."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self._orders = OrderImport(sheet)

    def run(self, project: Project, recipe: Recipe, report: OnProgress = lambda share: None) -> Imported:
        """The outcome, with any questions that are open. Raises InputError for a recipe that does not fit the sheet."""
        holds = recipe.holds.casefold() or likely_contents(project, self.sheet, recipe)
        if recipe.time_unit and not project.time_unit:
            project = replace(project, time_unit=recipe.time_unit)
        if holds == ORDERS:
            return self._orders.run(project, recipe, report)
        if holds == WORK_LIST:
            return import_work_list(project, self.sheet, recipe)
        if holds == TASKS:
            return TaskImport(project, self.sheet, recipe).run()
        if holds not in TABLES_HELD:
            raise InputError(f"--as {quoted(holds)} is not one of {ORDERS}, {TASKS}, {', '.join(TABLES_HELD)}.")
        return import_rows(project, self.sheet, TABLES_HELD[holds], recipe)


def read_filled_sheets(path: PathLike, on_progress: OnProgress | None = None) -> list[Sheet]:
    sheets = [sheet for sheet in read_sheets(path, on_progress, row_limit=lambda name: MAX_EVENTS) if sheet.rows]
    if not sheets:
        raise InputError("All its sheets are empty. Choose another file.")
    return sheets


def import_file(
    path: PathLike, into: Project | None = None, recipe: Recipe | None = None, *, on_progress: OnProgress | None = None
) -> Imported:
    """Imports a register or work orders, in any layout, into a project or into a new one in hours.

    Raises InputError with each question that the recipe leaves open, and with each fault that stops the import.
    """
    report = on_progress or (lambda share: None)
    recipe = recipe or Recipe()
    recipe = replace(recipe, unknown=recipe.unknown or "create")
    project = into or Project()
    sheets = read_filled_sheets(path, lambda share: report(0.3 * share))
    sheet = _sheet_to_read(project, sheets, recipe)
    imported = SheetImport(sheet).run(project, recipe, lambda share: report(0.3 + 0.7 * share))
    if faults := imported.obstacles or [problem for problem in imported.problems if _is_bad_cell(imported, problem)]:
        raise InputError(faults)
    if not imported.is_new and not imported.account.rows[USED]:
        reasons = ", ".join(f"{len(rows):,} {reason}" for reason, rows in imported.account.rows.items() if rows)
        cause = f"No row can be used ({reasons})." if reasons else "It has no rows under its header."
        raise InputError([Problem(Place(label=sheet.name), f"{cause} Check the file."), *imported.problems])
    if others := [quoted(other.name) for other in sheets if other is not sheet]:
        note = Problem(
            Place(label="Sheets"), f"Only {quoted(sheet.name)} was read, not {format_names(others)}.", "warning"
        )
        imported = replace(imported, problems=[*imported.problems, note])
    if into is None and not recipe.time_unit:
        imported = replace(imported, project=_in_hours(imported.project))
    return imported


def _is_bad_cell(imported: Imported, problem: Problem) -> bool:
    """The window takes a bad cell and marks it, but a script would go on unawares. A law may be left for a fit."""
    place = problem.place
    if (
        problem.is_error
        and place.table == COMPONENTS.name
        and place.row is not None
        and place.field in ("shape", "scale")
    ):
        component = imported.project.components[place.row]
        return getattr(component, place.field) is not None or place.field in dict(component.unparsed)
    return problem.is_error


def _sheet_to_read(project: Project, sheets: Sequence[Sheet], recipe: Recipe) -> Sheet:
    if recipe.sheet and len(sheets) > 1:
        if found := [sheet for sheet in sheets if key(sheet.name) == key(recipe.sheet)]:
            return found[0]
        names = format_names([quoted(sheet.name) for sheet in sheets], 20)
        raise InputError(f"The file has no filled sheet {quoted(recipe.sheet)}. It has {names}.")
    ranks = sheet_ranks(project, sheets, recipe)
    rivals = [sheet for sheet, rank in zip(sheets, ranks, strict=True) if rank == max(ranks)]
    if len(rivals) > 1:
        answers = tuple(Answer(sheet.name, Recipe(sheet=sheet.name)) for sheet in rivals)
        text = "Several sheets could be meant, and one is imported at a time. Which is it?"
        raise InputError([Question("Sheets", text, answers).problem])
    return rivals[0]


def sheet_ranks(project: Project, sheets: Sequence[Sheet], recipe: Recipe) -> list[tuple[bool, int]]:
    """How likely each sheet is the one to import. A register comes first, since everything else refers to it."""
    if len(sheets) == 1:
        return [(True, 0)]
    wanted = recipe.holds or (ORDERS if _is_for_orders(recipe) else REGISTER)
    ranks = []
    for sheet in map(_beginning, sheets):
        holds = likely_contents(project, sheet, Recipe())
        known = _known_columns(project, sheet, recipe.holds or holds)
        ranks.append((holds == wanted and known > 1, known))
    return ranks


def _beginning(sheet: Sheet) -> Sheet:
    return replace(sheet, rows=sheet.rows[:_ROWS_JUDGED])


def _known_columns(project: Project, sheet: Sheet, holds: str) -> int:
    if holds == TASKS:
        return len(TaskColumns(sheet, Recipe()).indexes)
    if holds not in TABLES_HELD:
        return len(guess_roles(project, Source(sheet, Recipe(), known_header)).by_column())
    return len(set(TableRoles(project, sheet, TABLES_HELD[holds], Recipe()).by_column().values()))


def _is_for_orders(recipe: Recipe) -> bool:
    has_events = any(text.rpartition("=")[2].strip().casefold() not in (DONE, IGNORED) for text in recipe.values)
    return has_events or any(key(role) in map(key, _ONLY_OF_ORDERS) for role, _ in recipe.roles)


def likely_contents(project: Project, sheet: Sheet, recipe: Recipe) -> str:
    """What the sheet holds, as a recipe says it."""
    sheet = _beginning(sheet)
    named = table_named(sheet.name.rpartition(".")[0] if sheet.delimiter else sheet.name, IMPORTABLE)
    if not named and holds_work_list(sheet):
        return WORK_LIST
    if holds_tasks(sheet, recipe):
        return TASKS
    if _is_for_orders(recipe) or (not named and holds_orders(project, sheet, recipe)):
        return ORDERS
    rivals = map(holds_name, dict.fromkeys((named,) if named else (COMPONENTS, guess_table(sheet, IMPORTABLE))))
    return max(rivals, key=lambda holds: _known_columns(project, sheet, holds))


def holds_orders(project: Project, sheet: Sheet, recipe: Recipe) -> bool:
    """Whether the sheet is a log of events. A register may have dates too, but it names each component once."""
    sheet = _beginning(sheet)
    is_dated = any(key(role) in (key(order_roles.DATE), key(order_roles.METER)) for role, _ in recipe.roles)
    roles = guess_roles(project, Source(sheet, Recipe(header_row=recipe.header_row), known_header))
    kinds = set(roles.kinds)
    is_dated = is_dated or order_roles.DATE in roles.indexes or Kind.PLANNED_DATE in kinds
    register = TableRoles(project, sheet, COMPONENTS, Recipe(header_row=recipe.header_row))
    fields = set(register.mapping.fields)
    if fields & {"shape", "scale", "rate", "needed"}:
        return is_dated and Kind.ORDER_TYPE in kinds
    names = roles.first(order_roles.COMPONENT)
    repeats = names is not None and names.rows_for_each_value > 1.25
    if not is_dated:
        return order_roles.METER in roles.indexes and (repeats or Kind.ORDER_TYPE in kinds)
    if repeats or kinds & {Kind.ORDER_TYPE, Kind.ORDER_NUMBER, Kind.NOTIFICATION}:
        return True
    describes_units = fields & {"age", "state", "subsystem"} or register.rows.statuses
    has_actions = any(usual_name(action.name) for action in register.register.actions)
    is_of_work = kinds & {Kind.FAILURE_DATE, Kind.FINISH, Kind.DATE, Kind.DURATION} or "name" not in fields
    return bool(is_of_work) and not (describes_units or has_actions)


def _in_hours(project: Project) -> Project:
    """A new project with its times in hours, unless they count cycles or distance, or some cannot be converted."""
    hours = hours_in(project.time_unit or "hours")
    if hours is None or project.work:
        return project
    if hours == 1:
        return replace(project, time_unit="hours")
    converted: dict[str, Any] = {}
    for table, name in ((COMPONENTS, "components"), (ACTIONS, "actions"), (HISTORY, "history")):
        converted[name] = tuple(_scaled(row, table, hours) for row in getattr(project, name))
    if any(row is None for rows in converted.values() for row in rows) or not project.components:
        return project
    return replace(project, time_unit="hours", **converted)


def _scaled(row: Any, table: Table, hours: float) -> Any:
    """The row with its times and rates in hours, or None if it has one that is no plain number."""
    changes = {}
    for column in (column for column in table.columns if column.unit in ("time", "rate")):
        if isinstance(value := getattr(row, column.field), int | float):
            changes[column.field] = float(f"{value * hours if column.unit == 'time' else value / hours:.12g}")
        elif value is not None or column.field in dict(row.unparsed):
            return None
    return replace(row, **changes)
