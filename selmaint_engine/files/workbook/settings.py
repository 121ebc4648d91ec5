"""The Project sheet of a workbook."""

from collections.abc import Container
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from selmaint_engine.files.formats import Sheet, unreadable
from selmaint_engine.files.formats.raw import CellError, is_blank
from selmaint_engine.files.parsing.cells import parse_column
from selmaint_engine.files.parsing.dates import is_date
from selmaint_engine.files.parsing.header_rows import filled_rows
from selmaint_engine.files.parsing.headers import Mapping, guess_mapping
from selmaint_engine.files.parsing.numerals import read_numeral
from selmaint_engine.files.parsing.table_reader import Reading
from selmaint_engine.files.parsing.units import Units
from selmaint_engine.files.workbook.layout import PROJECT
from selmaint_engine.model import Problem, Project
from selmaint_engine.model.columns import FORMAT, HISTORY, SETTINGS, Column
from selmaint_engine.model.problems import did_you_mean
from selmaint_engine.model.text import key

_STRUCTURE = "structure"
_FORMAT = "format"
_BY_KEY = {key(setting.header): setting for setting in SETTINGS}
_BY_KEY["timeunits"] = _BY_KEY["timeunit"]


@dataclass(frozen=True)
class Settings:
    """`project` holds the settings and no tables. `rows` has each setting's row in `reading`, by its field.

    `drawn` says that the project has a diagram even without links. `stated` is the format that the sheet gives, if any.
    `newer` has the rows of the settings that were not read because they belong to a later format, by their header.
    """

    project: Project
    reading: Reading | None = None
    rows: dict[str, int] = field(default_factory=dict)
    drawn: bool = False
    stated: int | None = None
    newer: dict[str, int] = field(default_factory=dict)

    @property
    def version(self) -> int:
        """The format to read by. A workbook that gives none is read as the second release read it."""
        return self.stated or 2

    @property
    def of_format_2(self) -> list[Column]:
        """The settings given that format 1 did not have."""
        return [setting for setting in SETTINGS if setting.since == 2 and setting.field in self.rows]

    @property
    def shows_format_2(self) -> bool:
        return (self.stated or 1) > 1 or any(getattr(self.project, s.field) not in (None, "") for s in self.of_format_2)

    def label(self, row: int) -> str:
        return self.reading.label(row, "value") if self.reading else PROJECT.name

    def located(self, problem: Problem) -> Problem:
        """The problem, labelled with its cell if it is about one of the later settings."""
        name = problem.place.field
        if name not in self.rows or not any(setting.field == name and setting.since > 1 for setting in SETTINGS):
            return problem
        return replace(problem, place=replace(problem.place, label=self.label(self.rows[name])))


def read_settings(path: Path, sheet: Sheet | None, *, newest: bool = False, without: Container[str] = ()) -> Settings:
    """`newest` reads the sheet as if it gave the newest format. The fields in `without` are passed over."""
    if sheet is None:
        return Settings(Project(), stated=FORMAT if newest else None)
    mapping = guess_mapping(sheet, PROJECT)
    if "name" not in mapping.fields:
        left = min(n for _, cells in filled_rows(sheet) for n, raw in enumerate(cells) if not is_blank(raw))
        mapping = Mapping(-1, (*[""] * left, "name", "value"))
    reading = Reading(sheet, PROJECT, mapping, Units()).parse()
    given = reading.build()
    stated = _version(path, next((row.value for row in given if key(row.name) == _FORMAT), ""))
    stated = FORMAT if newest else stated
    values: dict[str, Any] = {}
    rows: dict[str, int] = {}
    newer: dict[str, int] = {}
    for row, entry in enumerate(given):
        setting = _BY_KEY.get(key(entry.name))
        name = setting.field if setting else key(entry.name)
        if setting is None and name not in (_FORMAT, _STRUCTURE):
            if entry.value:
                remedy = did_you_mean(entry.name, [setting.header for setting in SETTINGS])
                reading.report(row, "name", f'The setting "{entry.name}" was ignored. {remedy}'.strip(), "warning")
        elif setting and setting.since > max(stated or 2, 2):
            if entry.value:
                newer[setting.header] = row
        elif name not in without:
            if entry.value:
                rows.setdefault(name, row)
            if values.setdefault(name, entry.value) != entry.value:
                reading.report(row, "name", "An earlier row has this setting. Delete one of them.")
    values.pop(_FORMAT, None)
    drawn = key(values.pop(_STRUCTURE, "")) == "diagram"
    values = {name: value for name, value in values.items() if value}
    values |= _moments(reading, {s.field: rows[s.field] for s in SETTINGS if s.type == "date" and s.field in values})
    return Settings(Project(**values), reading, rows, drawn, stated, newer)


def _version(path: Path, text: str) -> int | None:
    if not text:
        return None
    numeral = read_numeral(text)
    version = min(numeral.readings.values()) if numeral else 0
    if version not in range(1, FORMAT + 1):
        raise unreadable(
            path, f"It is in format {text}, and this SelMaint reads up to format {FORMAT}. Update SelMaint."
        )
    return int(version)


def _moments(reading: Reading, rows: dict[str, int]) -> dict[str, datetime | float | None]:
    """Today is a date, and Records begin a date or a meter reading. Either date may show the order of both."""
    raws = {name: reading.raws["value"][row] for name, row in rows.items()}
    found = dict(zip(raws, parse_column(HISTORY.by_field["date"], list(raws.values())), strict=True))
    if "records_begin" in raws and not is_date(raws["records_begin"]):
        meter = parse_column(HISTORY.by_field["time"], [raws["records_begin"]])[0]
        if not isinstance(meter, CellError):
            found["records_begin"] = meter
    for name, value in found.items():
        if isinstance(value, CellError):
            reading.report(rows[name], "value", str(value))
            found[name] = None
    return found
