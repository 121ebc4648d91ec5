"""The Project sheet of a workbook."""

from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from selmaint_engine.files.formats import Sheet, unreadable
from selmaint_engine.files.formats.raw import CellError, is_blank
from selmaint_engine.files.parsing.cells import parse_column
from selmaint_engine.files.parsing.dates import is_date
from selmaint_engine.files.parsing.headers import Mapping, filled_rows, guess_mapping
from selmaint_engine.files.parsing.numerals import read_numeral
from selmaint_engine.files.parsing.table_reader import Reading
from selmaint_engine.files.parsing.units import Units
from selmaint_engine.files.workbook.layout import FORMAT, LATER_SETTINGS, PROJECT, SETTINGS
from selmaint_engine.model import Problem, Project
from selmaint_engine.model.columns import HISTORY
from selmaint_engine.model.problems import did_you_mean
from selmaint_engine.model.text import key

_FIELDS = {key(name): field for name, field in (SETTINGS | LATER_SETTINGS).items()}
_FIELDS |= {"format": "format", "structure": "structure", "timeunits": "time_unit"}


@dataclass(frozen=True)
class Settings:
    """`project` holds the settings and no tables. `rows` has each setting's row in `reading`, by its field.

    `drawn` says that the project has a diagram even without links. `later` says that the sheet declares format 2, or
    has a setting that only format 2 has.
    """

    project: Project
    reading: Reading | None = None
    rows: tuple[tuple[str, int], ...] = ()
    drawn: bool = False
    later: bool = False

    def located(self, problem: Problem) -> Problem:
        """The problem, labelled with its cell if it is about a setting."""
        row = dict(self.rows).get(problem.place.field)
        if self.reading is None or row is None or problem.place.field not in LATER_SETTINGS.values():
            return problem
        return replace(problem, place=replace(problem.place, label=self.reading.label(row, "value")))


def read_settings(path: Path, sheet: Sheet | None) -> Settings:
    if sheet is None:
        return Settings(Project())
    mapping = guess_mapping(sheet, PROJECT)
    if "name" not in mapping.fields:
        left = min(n for _, cells in filled_rows(sheet) for n, raw in enumerate(cells) if not is_blank(raw))
        mapping = Mapping(-1, (*[""] * left, "name", "value"))
    reading = Reading(sheet, PROJECT, mapping, Units()).parse()
    values: dict[str, Any] = {}
    rows: dict[str, int] = {}
    for row, setting in enumerate(reading.build()):
        if field := _FIELDS.get(key(setting.name)):
            rows.setdefault(field, row)
            if values.setdefault(field, setting.value) != setting.value:
                reading.report(row, "name", "An earlier row has this setting. Delete one of them.")
        elif setting.value:
            remedy = did_you_mean(setting.name, SETTINGS | LATER_SETTINGS)
            reading.report(row, "name", f'The setting "{setting.name}" was ignored. {remedy}'.strip(), "warning")
    version = _version(path, values.pop("format", ""))
    drawn = key(values.pop("structure", "")) == "diagram"
    values |= _moments(reading, {field: rows[field] for field in ("today", "records_begin") if field in rows}, values)
    later = version > 1 or any(values.get(field) not in (None, "") for field in LATER_SETTINGS.values())
    return Settings(Project(**values), reading, tuple(rows.items()), drawn, later)


def _version(path: Path, text: str) -> float:
    numeral = read_numeral(text or "1")
    version = min(numeral.readings.values()) if numeral else 0
    if version not in range(1, FORMAT + 1):
        raise unreadable(
            path, f"It is in format {text}, and this SelMaint reads up to format {FORMAT}. Update SelMaint."
        )
    return version


def _moments(reading: Reading, rows: dict[str, int], texts: dict[str, str]) -> dict[str, datetime | float | None]:
    """Today is a date, and Records begin a date or a meter reading. Either date may show the order of both."""
    raws = {field: reading.raws["value"][row] if texts[field] else None for field, row in rows.items()}
    found = dict(zip(raws, parse_column(HISTORY.by_field["date"], list(raws.values())), strict=True))
    if "records_begin" in raws and not is_date(raws["records_begin"]):
        meter = parse_column(HISTORY.by_field["time"], [raws["records_begin"]])[0]
        if not isinstance(meter, CellError):
            found["records_begin"] = meter
    for field, value in found.items():
        if isinstance(value, CellError):
            reading.report(rows[field], "value", str(value))
            found[field] = None
    return found
