"""Telling what later formats added from a user's own sheets, columns and settings of the same names.

Format 1 ignored a sheet named History and a column headed Crew, so a workbook may have them and mean nothing by them.
What format 2 added is therefore read in an older workbook only if it fits. What later formats added is never read in
one, so that its figures stay as they were.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import Raw, is_blank, quoted
from selmaint_engine.files.parsing.headers import Header, Mapping, guess_mapping, read_header
from selmaint_engine.files.parsing.numerals import read_numeral
from selmaint_engine.files.workbook.layout import PROJECT, SHEETS
from selmaint_engine.files.workbook.settings import Settings
from selmaint_engine.model import Place, Problem, Project
from selmaint_engine.model.columns import ACTIONS, COMPONENTS, CREWS, FORMAT, HISTORY, MISSIONS, PARTS, Table

_TABLES = {table.name: table for table in SHEETS}
_SHEETS_OF_FORMAT_2 = (CREWS, PARTS, HISTORY)
# These columns have headers that any sheet may have. Each is given as its table's name and its field.
_EVERYDAY = (("Components", "type"), ("Studies", "start_date"), ("Missions", "date"), ("Plans", "start"))
_NAMED_BY_ACTIONS = {CREWS: ("crew", "people"), PARTS: ("part",)}
_TO_READ = "If SelMaint should read it, set Format to {} in the Project sheet."


@dataclass(frozen=True)
class Addition:
    """A sheet, column or setting. A sheet has no `field`. `words` name it in a sentence, and `label` is its place."""

    table: str
    field: str
    words: str
    label: str

    def warning(self, predicate: str) -> Problem:
        return Problem(
            Place(self.table if self.field else "", label=self.label), f"{self.words} {predicate}", "warning"
        )


def has_its_headers(sheet: Sheet, table: Table) -> bool:
    """Whether the sheet has the required columns of a later format's table, under their own names."""
    mapping = guess_mapping(sheet, table)
    headers = [read_header(table, sheet.cell(mapping.header_row, n)) for n in range(len(mapping.fields))]
    found = {header.column.field for header in headers if header.column and header.rank == 0}
    if table is HISTORY and found.isdisjoint(("date", "time")):
        return False
    return all(column.field in found for column in table.columns if column.required)


class Selection:
    """The sheets and columns that are read, with a warning for each that was set aside as the user's own.

    `newer` names what was passed over only because it belongs to a later format than the workbook's.
    """

    def __init__(self, sheets: dict[str, Sheet], mappings: dict[str, Mapping]) -> None:
        self.sheets = dict(sheets)
        self.mappings = dict(mappings)
        self.settings_left_out: set[str] = set()
        self.warnings: list[Problem] = []
        self.newer: list[str] = []
        self._certain = True

    def without(self, additions: Iterable[Addition]) -> "Selection":
        """A selection on trial, which has no warnings."""
        trial = Selection(self.sheets, self.mappings)
        for addition in additions:
            trial.leave_out(addition)
        return trial

    def leave_out(self, addition: Addition) -> None:
        if addition.table == PROJECT.name:
            self.settings_left_out.add(addition.field)
        elif not addition.field:
            del self.sheets[addition.table]
        else:
            self.mappings[addition.table] = self.mappings[addition.table].choosing(addition.field, -1)

    def set_aside(self, addition: Addition, cause: str) -> None:
        if addition.table == PROJECT.name or not addition.field or self._cells(addition.table, addition.field):
            self.warnings.append(addition.warning(f"was ignored. {cause} {_TO_READ.format(2)}"))
        self.leave_out(addition)

    def set_aside_newer(self, settings: Settings) -> None:
        """Passes over all that came after the workbook's format and after format 2, unless the user chose it."""
        version = max(settings.version, 2)
        for header, row in settings.newer.items():
            self._note_newer(Addition(PROJECT.name, header, f'The setting "{header}"', settings.label(row)), header)
        for name in list(self.sheets):
            if _TABLES[name].since > version:
                self._note_newer(self._sheet(name), self.sheets[name].name)
                del self.sheets[name]
            elif version < FORMAT:
                self._set_aside_newer_columns(name)

    def _set_aside_newer_columns(self, name: str) -> None:
        mapping = self.mappings[name]
        chosen = {*mapping.declined, *dict(mapping.read_as)}
        for index, field in enumerate(mapping.fields):
            header = self._header(name, index, FORMAT)
            column = header.column
            if index in chosen or column is None or header.since <= max(mapping.version, 2):
                continue
            addition = self._column_at(name, index, column.field)
            if field and self._cells_at(name, index):
                old = _TABLES[name].by_field[field].header
                remedy = f'Head it "{old}", or set Format to {column.since} in the Project sheet.'
                meaning = f"was read as {old}. Since format {column.since} it is a column of its own."
                self.warnings.append(addition.warning(f"{meaning} {remedy}"))
                self.newer.append(column.header)
            elif self._cells_at(name, index):
                self._note_newer(addition, column.header)
                self.mappings[name] = self.mappings[name].declining(index)

    def _note_newer(self, addition: Addition, name: str) -> None:
        self.warnings.append(
            addition.warning(f"was not read: it belongs to format {FORMAT}. {_TO_READ.format(FORMAT)}")
        )
        self.newer.append(name)

    def settle_ties(self) -> None:
        """Of two aliases for one column, the first release read the one that it listed first, and ignored the other."""
        for name in self.sheets:
            mapping = self.mappings[name]
            for field in {field for field in mapping.fields if field and mapping.fields.count(field) > 1}:
                ranks = {n: self._header(name, n) for n, other in enumerate(mapping.fields) if other == field}
                best = min((header.since, header.rank) for header in ranks.values())
                losers = {n for n, header in ranks.items() if (header.since, header.rank) != best}
                mapping = replace(mapping, fields=tuple("" if n in losers else f for n, f in enumerate(mapping.fields)))
            self.mappings[name] = mapping

    def set_aside_by_headers(self) -> None:
        """For a workbook that does not show that it is in format 2."""
        self._certain = False
        for table in _SHEETS_OF_FORMAT_2:
            if table.name in self.sheets and not has_its_headers(self.sheets[table.name], table):
                required = ", ".join(column.header for column in table.columns if column.required)
                cause = f"It lacks one of the headers {required}{', Date' * (table is HISTORY)}."
                self.set_aside(self._sheet(table.name), cause)
        used = self.mappings[ACTIONS.name].fields if ACTIONS.name in self.mappings else ()
        for table, fields in _NAMED_BY_ACTIONS.items():
            if table.name not in self.sheets:
                for field in fields:
                    self._set_aside_column(ACTIONS.name, field, f"There is no {table.name} sheet to go with it.")
            elif fields[0] in used:
                self._certain = True
        for name in self.sheets:
            for column in _TABLES[name].columns:
                cells = self._cells(name, column.field) if column.since == 2 else []
                if column.type not in ("name", "date") and cells and not any(map(_is_number, cells)):
                    self._set_aside_column(name, column.field, "It holds no numbers.")

    def set_aside_faulty(self, project: Project, problems: Iterable[Problem]) -> bool:
        """Sets aside what gave errors and could not have been needed in format 1. Returns whether there was any."""
        if self._certain:
            return False
        count = len(self.warnings)
        needed = set()
        if any(component.scale is None and component.rate is None for component in project.components):
            needed |= {(HISTORY.name, ""), (COMPONENTS.name, "type")}
        if any(mission.duration is None for study in project.studies for mission in study.missions):
            needed.add((MISSIONS.name, "date"))
        whole_sheets = {table.name for table in _SHEETS_OF_FORMAT_2}
        for problem in (problem for problem in problems if problem.is_error):
            name = problem.place.table
            field = problem.place.field
            if name in whole_sheets and name in self.sheets and (name, "") not in needed:
                self.set_aside(self._sheet(name), f"It does not fit: {problem}")
            elif (name, field) in _EVERYDAY and (name, field) not in needed:
                self._set_aside_column(name, field, f"It does not fit: {problem}")
        return len(self.warnings) > count

    def of_format_2(self, settings: Settings) -> list[Addition]:
        """All that is being read and that the first release ignored. What others depend on comes first."""
        sheets = [self._sheet(table.name) for table in _SHEETS_OF_FORMAT_2 if table.name in self.sheets]
        given = [
            Addition(PROJECT.name, s.field, f'The setting "{s.header}"', settings.label(settings.rows[s.field]))
            for s in settings.of_format_2
        ]
        additions = [*sheets, *self._later_columns(), *given]
        return sorted(additions, key=lambda addition: addition.table == HISTORY.name)

    def _later_columns(self) -> Iterator[Addition]:
        for name in (name for name in self.sheets if _TABLES[name].since == 1):
            mapping = self.mappings[name]
            chosen = dict(mapping.read_as)
            for field in dict.fromkeys(filter(None, mapping.fields)):
                index = mapping.fields.index(field)
                is_later = index not in chosen and self._header(name, index).since > 1
                if is_later and (self._cells(name, field) or mapping.fields.count(field) > 1):
                    yield self._column_at(name, index, field)

    def _header(self, name: str, index: int, version: int | None = None) -> Header:
        mapping = self.mappings[name]
        return read_header(_TABLES[name], self.sheets[name].cell(mapping.header_row, index), version or mapping.version)

    def _cells_at(self, name: str, index: int) -> list[Raw]:
        rows = self.sheets[name].rows[self.mappings[name].header_row + 1 :]
        return [cells[index] for cells in rows if index < len(cells) and not is_blank(cells[index])]

    def _cells(self, name: str, field: str) -> list[Raw]:
        indexes = (n for n, other in enumerate(self.mappings[name].fields) if other == field)
        return [cell for index in indexes for cell in self._cells_at(name, index)]

    def _sheet(self, name: str) -> Addition:
        return Addition(name, "", "This sheet", self.sheets[name].name)

    def _column_at(self, name: str, index: int, field: str) -> Addition:
        sheet = self.sheets[name]
        row = self.mappings[name].header_row
        return Addition(name, field, f"The column {quoted(sheet.cell(row, index))}", sheet.label(row, index))

    def _set_aside_column(self, name: str, field: str, cause: str) -> None:
        if name in self.sheets and field in (fields := self.mappings[name].fields):
            self.set_aside(self._column_at(name, fields.index(field), field), cause)


def _is_number(raw: Raw) -> bool:
    return read_numeral(raw) is not None if isinstance(raw, str) else isinstance(raw, int | float)
