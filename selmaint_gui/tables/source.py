"""Where a table's rows lie in a project, and what editing them does. Nothing here touches a widget."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import partial
from operator import attrgetter, ne
from typing import Any, ClassVar

from selmaint_engine.files.parsing.cells import format_cell
from selmaint_engine.files.parsing.wording.intervals import with_intervals_read
from selmaint_engine.model import InputError, Place, Project
from selmaint_engine.model.columns import Column, Table
from selmaint_engine.model.programme.usual_intervals import short_interval
from selmaint_gui.core import tolerances
from selmaint_gui.core.words import unit_of
from selmaint_gui.tables.shown_columns import GROUPS, ColumnGroup

# A row of any table. Its fields are reached through the column descriptions.
AnyRow = Any

NUMERIC = ("number", "integer", "probability")


class Source(ABC):
    """Each edit takes a project and returns another, or raises InputError."""

    table: ClassVar[Table]
    noun: ClassVar[str]
    most: ClassVar[int]
    key: ClassVar[tuple[str, ...]] = ()  # the fields that name a row
    # These are the rows last looked at, and the fields that they use.
    _used: tuple[object, frozenset[str]] = (None, frozenset())

    @abstractmethod
    def rows(self, project: Project) -> tuple[AnyRow, ...]: ...

    @abstractmethod
    def with_rows(self, project: Project, rows: tuple[AnyRow, ...]) -> Project:
        """The project with these rows, and nothing else changed."""

    def columns(self, project: Project) -> tuple[Column, ...]:
        return self.table.columns

    def is_rare(self, project: Project, column: Column) -> bool:
        """Whether to hide the column until a row uses it, or its group appears."""
        return column.rare

    @property
    def groups(self) -> Sequence[ColumnGroup]:
        return GROUPS.get(self.table.name, ())

    def used_fields(self, project: Project) -> frozenset[str]:
        """The fields that some row fills in."""
        rows = self.rows(project)
        if self._used[0] is not rows:
            used = {field for unparsed in filter(None, map(attrgetter("unparsed"), rows)) for field, _ in unparsed}
            for column in self.columns(project):
                if any(map(partial(ne, self.table.default(column)), map(attrgetter(column.field), rows))):
                    used.add(column.field)
            self._used = (rows, frozenset(used))
        return self._used[1]

    def expected_fields(self, project: Project) -> set[str]:
        """The fields to show even where they are blank: the usual ones, and the groups that this project needs."""
        fields = {column.field for column in self.columns(project) if not self.is_rare(project, column)}
        for group in self.groups:
            if group.is_called_for(project) or not self.used_fields(project).isdisjoint(group.fields):
                fields.update(group.fields)
        return fields

    def is_foldable(self, project: Project, column: Column) -> bool:
        """Whether to leave the column out when the table is too narrow for all. Later columns go first."""
        return False

    def unit_names(self, project: Project) -> Sequence[str]:
        """The unit that each row belongs to, if the table keeps the rows of an assembly together. Otherwise none."""
        return ()

    def editable(self, project: Project) -> bool:
        return True

    def can_grow(self, project: Project) -> bool:
        return self.editable(project)

    def owns(self, place: Place) -> bool:
        return place.table == self.table.name

    def suggestions(self, project: Project, row: AnyRow, column: Column) -> Sequence[str]:
        """What the editor of a name offers."""
        return ()

    def placeholder(self, project: Project, row: AnyRow, column: Column) -> str:
        """What a blank cell means, where that is not plain."""
        return ""

    def remark(self, project: Project, row: AnyRow, column: Column) -> str:
        """A few words to show after a cell's value. They are not edited or copied with it."""
        every = (
            getattr(row, column.field) if column.field in ("current_interval", "longest_interval", "every") else None
        )
        is_sound = isinstance(every, float) and 0 < every < 1e100
        words = short_interval(every, project.time_unit) if every and is_sound else ""
        return f"· {words}" if words[-1:].isalpha() else ""

    def caution(self, row: AnyRow, column: Column) -> str:
        """Why a valid cell should not be trusted, or ""."""
        return ""

    def removal_note(self, before: Project, after: Project) -> str:
        """What else changed when rows were removed, if the user could overlook it."""
        return ""

    def new_row(self, project: Project) -> AnyRow:
        return self.table.row_type()

    def copies(self, project: Project, rows: Sequence[AnyRow]) -> list[AnyRow]:
        return list(rows)

    def change(self, project: Project, changed: Mapping[int, AnyRow]) -> Project:
        rows = list(self.rows(project))
        for number, row in changed.items():
            rows[number] = with_intervals_read(self.table, row, project.time_unit)
        return self.with_rows(project, tuple(rows))

    def insert(self, project: Project, at: int, new: Sequence[AnyRow]) -> Project:
        rows = self.rows(project)
        if len(rows) + len(new) > self.most:
            raise InputError(f"That would make {len(rows) + len(new):,} {self.noun}s; the limit is {self.most:,}.")
        new = [with_intervals_read(self.table, row, project.time_unit) for row in new]
        return self.with_rows(project, (*rows[:at], *new, *rows[at:]))

    def remove(self, project: Project, numbers: Sequence[int]) -> Project:
        gone = set(numbers)
        return self.with_rows(project, tuple(row for n, row in enumerate(self.rows(project)) if n not in gone))


def unparsed_text(row: AnyRow, column: Column) -> str | None:
    return dict(row.unparsed).get(column.field) if row.unparsed else None


def cell_text(row: AnyRow, column: Column) -> str:
    """The cell with all its digits, or what was typed if that could not be read."""
    if column.field in tolerances.COLUMNS and unparsed_text(row, column) is None:
        return tolerances.exact_text(getattr(row, column.field))
    return workbook_text(row, column)


def workbook_text(row: AnyRow, column: Column) -> str:
    """The cell as it would stand under its heading in a workbook."""
    typed = unparsed_text(row, column)
    return format_cell(column, getattr(row, column.field)) if typed is None else typed


def heading(column: Column, project: Project, *, stacked: bool = False) -> str:
    """`stacked` makes two lines of it where it can, to keep a column of numbers narrow."""
    if unit := unit_of(column, project):
        return column.header + ("\n" if stacked else " ") + f"({unit})"
    return column.header.replace(" ", "\n", 1) if stacked and len(column.header) > 11 else column.header
