"""Telling what format 2 added from a user's own sheets and columns of the same names.

Format 1 ignored a sheet named History and a column headed Crew, so a workbook may have them and mean nothing by them.
Unless it shows that it is in format 2, such a sheet or column is read only if it fits, and else is still ignored.
"""

from collections.abc import Iterable
from dataclasses import replace

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import Raw, is_blank
from selmaint_engine.files.parsing.headers import Mapping, guess_mapping, read_header
from selmaint_engine.files.parsing.numerals import read_numeral
from selmaint_engine.files.workbook.layout import LATER_SHEETS, later_fields
from selmaint_engine.model import Place, Problem, Project
from selmaint_engine.model.columns import ACTIONS, COMPONENTS, CREWS, HISTORY, MISSIONS, PARTS, TABLES, Table

# These columns have headers that any sheet may have. Each is given as its table's name and its field.
_EVERYDAY = (("Components", "type"), ("Studies", "start_date"), ("Missions", "date"), ("Plans", "start"))
_NAMED_BY_ACTIONS = {CREWS: ("crew", "people"), PARTS: ("part",)}
_REMEDY = "If SelMaint should read it, set Format to 2 in the Project sheet."


def has_its_headers(sheet: Sheet, table: Table) -> bool:
    """Whether the sheet has the required columns of one of format 2's tables, under their own names."""
    mapping = guess_mapping(sheet, table)
    headers = [read_header(table, sheet.cell(mapping.header_row, n)) for n in range(len(mapping.fields))]
    found = {header.column.field for header in headers if header.column and header.rank == 0}
    if table is HISTORY and found.isdisjoint(("date", "time")):
        return False
    return all(column.field in found for column in table.columns if column.required)


class Selection:
    """The sheets and columns that are read, with a warning for each that was set aside as the user's own."""

    def __init__(self, sheets: dict[str, Sheet], mappings: dict[str, Mapping], *, declared: bool) -> None:
        self.sheets = sheets
        self.mappings = mappings
        self.warnings: list[Problem] = []
        self._certain = declared
        if not declared:
            self._set_aside_by_headers()

    def _set_aside_by_headers(self) -> None:
        for table in LATER_SHEETS:
            if table.name in self.sheets and not has_its_headers(self.sheets[table.name], table):
                required = ", ".join(column.header for column in table.columns if column.required)
                self._drop_sheet(table.name, f"It lacks one of the headers {required}{', Date' * (table is HISTORY)}.")
        used = self.mappings[ACTIONS.name].fields if ACTIONS.name in self.mappings else ()
        for table, fields in _NAMED_BY_ACTIONS.items():
            if table.name not in self.sheets:
                for field in fields:
                    self._drop_column(ACTIONS.name, field, f"There is no {table.name} sheet to go with it.")
            elif fields[0] in used:
                self._certain = True
        for name, table in TABLES.items():
            for field in later_fields(table) if name in self.sheets else ():
                cells = self._cells(name, field)
                if table.by_field[field].type not in ("name", "date") and cells and not any(map(_is_number, cells)):
                    self._drop_column(name, field, "It holds no numbers.")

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
        whole_sheets = {table.name for table in LATER_SHEETS}
        for problem in (problem for problem in problems if problem.is_error):
            name = problem.place.table
            field = problem.place.field
            if name in whole_sheets and name in self.sheets and (name, "") not in needed:
                self._drop_sheet(name, f"It does not fit: {problem}")
            elif (name, field) in _EVERYDAY and (name, field) not in needed:
                self._drop_column(name, field, f"It does not fit: {problem}")
        return len(self.warnings) > count

    def _cells(self, name: str, field: str) -> list[Raw]:
        sheet = self.sheets[name]
        mapping = self.mappings[name]
        columns = [n for n, other in enumerate(mapping.fields) if other == field]
        cells = (sheet.cell(row, n) for n in columns for row in range(mapping.header_row + 1, len(sheet.rows)))
        return [cell for cell in cells if not is_blank(cell)]

    def _drop_sheet(self, name: str, cause: str) -> None:
        message = f"This sheet was ignored. {cause} {_REMEDY}"
        self.warnings.append(Problem(Place(label=self.sheets.pop(name).name), message, "warning"))

    def _drop_column(self, name: str, field: str, cause: str) -> None:
        if name not in self.sheets or field not in (mapping := self.mappings[name]).fields:
            return
        indexes = tuple(n for n, other in enumerate(mapping.fields) if other == field)
        fields = tuple("" if other == field else other for other in mapping.fields)
        filled = bool(self._cells(name, field))
        self.mappings[name] = replace(mapping, fields=fields, declined=(*mapping.declined, *indexes))
        if filled:
            message = f'The column "{TABLES[name].by_field[field].header}" was ignored. {cause} {_REMEDY}'
            place = Place(name, label=self.sheets[name].label(mapping.header_row, indexes[0]))
            self.warnings.append(Problem(place, message, "warning"))


def _is_number(raw: Raw) -> bool:
    return read_numeral(raw) is not None if isinstance(raw, str) else isinstance(raw, int | float)
