"""Reading life data from a file or from sheets. Whatever could mean two things is a question to the user."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from selmaint_engine.files.atomic import PathLike
from selmaint_engine.files.formats import Sheet, read_sheets
from selmaint_engine.files.formats.raw import quoted, raw_text
from selmaint_engine.files.formats.text import split_text
from selmaint_engine.files.life_data.choices import ColumnChoice
from selmaint_engine.files.life_data.columns import with_one_header_row
from selmaint_engine.files.life_data.headings import Topic
from selmaint_engine.files.life_data.layout import Layout
from selmaint_engine.files.life_data.outcomes import LifeEnd, outcome_named, speaks_of_suspensions
from selmaint_engine.files.life_data.sheet_lives import Life, SheetLives, notes_in
from selmaint_engine.files.life_data.table import CENSORED, FAILED, LIFE_DATA, SUSPENSION_TIME, TIME, settle
from selmaint_engine.files.parsing.choices import IGNORE
from selmaint_engine.files.parsing.header_rows import filled_rows
from selmaint_engine.files.parsing.headers import Mapping
from selmaint_engine.files.parsing.numerals import read_numeral
from selmaint_engine.files.parsing.units import Units, time_key
from selmaint_engine.fitting.life_data import LifeData
from selmaint_engine.model import InputError, Place, Problem
from selmaint_engine.model.text import counted, format_names, key

MAX_PARTS = 200

_NO_DATA = "There is no life data. Enter a time for each unit, and 1 for a failure or 0 for a suspension."
# A sheet with no times is searched for a legend only if it has at most this many rows.
_LONGEST_NOTES = 50


@dataclass
class LifeReading:
    """What was read. `parts` has each part's data by name, or all the data under "". It is empty after an error.

    `mappings` has each sheet's roles, and `open_questions` the choices that would leave out all that is in doubt.
    """

    parts: dict[str, LifeData] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    summary: str = ""
    mappings: dict[str, Mapping] = field(default_factory=dict)
    open_questions: list[ColumnChoice] = field(default_factory=list)

    def require_sound(self) -> "LifeReading":
        if any(problem.is_error for problem in self.problems):
            raise InputError(self.problems)
        return self


class _OwnUnits(Units):
    """With no project to agree with, ages may be in any unit, so long as all are in the same."""

    def __init__(self) -> None:
        super().__init__()
        self._first = ""

    def judge(self, kind: str, unit: str, where: str) -> tuple[str, str]:
        if not time_key(unit) or len(unit.split()) > 4:
            return "", ""
        self._first = self._first or unit
        if time_key(unit) == time_key(self._first):
            return "", ""
        return f"This column is in {unit}, but another is in {self._first}. Convert it, so that all use one unit.", ""


def read_life_data(
    source: PathLike | Sheet, on_warning: Callable[[Problem], None] | None = None, *, columns: Sequence[str] = ()
) -> LifeData:
    """The life data of one part. `columns` are choices such as "Time=Running hours". Raises InputError."""
    sheets = [source] if isinstance(source, Sheet) else read_sheets(source)
    reading = read_lives(sheets, [ColumnChoice.parse(text) for text in columns]).require_sound()
    if len(reading.parts) > 1:
        raise InputError(f"The data hold several parts: {format_names(list(reading.parts))}. Read each on its own.")
    if on_warning:
        for problem in reading.problems:
            on_warning(problem)
    return next(iter(reading.parts.values()))


def read_lives(
    sheets: Sequence[Sheet], choices: Sequence[ColumnChoice] = (), *, time_unit: str = "", shown: str = ""
) -> LifeReading:
    """The life data in a file's sheets, with every fault by its cell. `shown` names the sheet that the user picked.

    Ages in another calendar unit than `time_unit` are converted to it.
    """
    result = LifeReading()
    as_written = {sheet.name: sheet for sheet in sheets}
    sheets = [with_one_header_row(split_pasted(sheet)) for sheet in sheets if any(filled_rows(sheet))]
    layouts = [Layout(sheet, choices) for sheet in sheets]
    result.mappings = {layout.sheet.name: layout.mapping for layout in layouts}
    left_out = {key(choice.column): choice for choice in choices if not choice.field and choice.column}
    used = {choice for layout in layouts for choice in layout.used}
    used |= {left_out[key(sheet.name)] for sheet in sheets if key(sheet.name) in left_out}
    layouts = [layout for layout in layouts if key(layout.sheet.name) not in left_out or layout.sheet.name == shown]
    if not layouts:
        result.problems.append(Problem(Place(), _NO_DATA))
        return result
    result.problems += [_unused(choice, layouts) for choice in choices if choice not in used and not choice.sheet]
    if result.problems:
        return result
    to_read = _sheets_to_read(layouts, shown, result)
    if result.open_questions:
        return result
    others = [as_written[layout.sheet.name] for layout in layouts if layout not in to_read]
    notes = [note for sheet in others if len(sheet.rows) <= _LONGEST_NOTES for note in notes_in(sheet, len(sheet.rows))]
    units = Units(time_unit) if time_key(time_unit) else _OwnUnits()
    found = [SheetLives(layout, units, of_suspensions=_is_of_suspensions(layout), notes=notes) for layout in to_read]
    _collect(found, result)
    return result


def main_sheet(sheets: Sequence[Sheet]) -> int:
    """The index of the sheet that is read first when the user has picked none."""
    layouts = [Layout(sheet) for sheet in sheets]
    return layouts.index(_sheets_to_read(layouts, "", LifeReading())[0])


def split_pasted(sheet: Sheet) -> Sheet:
    """Text pasted from a CSV file arrives as one column."""
    if sheet.width != 1 or sheet.widths:
        return sheet
    lines = [raw_text(cells[0]) if cells else "" for cells in sheet.rows]
    divided = any(mark in line and not read_numeral(line) for line in lines[:20] for mark in ",;")
    return split_text(sheet.name, "\n".join(lines)) if divided else sheet


def _unused(choice: ColumnChoice, layouts: Sequence[Layout]) -> Problem:
    headers = [str(column) for layout in layouts for column in layout.columns if column.filled]
    return Problem(
        Place(),
        f"--column names {quoted(choice.column)}, and no one column has that header. "
        f"Give a column's letter, or one of: {format_names(list(dict.fromkeys(headers)), 12)}.",
    )


def _is_of_suspensions(layout: Layout) -> bool:
    """Whether the sheet's whole name says so, as "Survivors" does and "Service data" does not.

    A text file's name is not a sheet's, and a column that the user chose as Time holds failures.
    """
    name = layout.sheet.name
    is_plain = speaks_of_suspensions(name) or key(name) in ("inservice", "running", "working")
    is_overruled = any(choice.field == TIME and "!" in choice.column for choice in layout.used)
    return is_plain and outcome_named(name) is LifeEnd.SUSPENDED and not (layout.sheet.delimiter or is_overruled)


def _may_hold_lives(layout: Layout) -> bool:
    numeric = [
        column
        for column in layout.columns
        if column.is_numeric and column.heading.topic not in (Topic.LABEL, Topic.TAG)
    ]
    if numeric and _is_about_survivors(layout):
        return True
    if layout.header_row < 0:
        return any(len(column.numbers) > 2 and not column.is_row_numbers for column in numeric)
    return bool(numeric and layout.with_role(TIME, SUSPENSION_TIME))


def _may_complete(layout: Layout, holding: list[Layout]) -> bool:
    """Whether the other sheets list only failures, and this one has numbers like their ages, under any header."""
    times = [time for other in holding if (time := other.column(TIME))]
    for other in holding:
        if other.with_role(FAILED, CENSORED, SUSPENSION_TIME) or key(other.sheet.name) == key(LIFE_DATA.name):
            return False
    columns = (column for column in layout.columns if column.is_numeric and column.heading.topic is not Topic.TAG)
    lists = (column for column in columns if len(column.numbers) > 1 and not column.is_row_numbers)
    return any(column.is_like(time) for column in lists for time in times)


def _is_about_survivors(layout: Layout) -> bool:
    headers = (column.heading.text for column in layout.columns if column.is_numeric and not column.is_flags)
    return _is_of_suspensions(layout) or any(map(speaks_of_suspensions, (layout.sheet.name, *headers)))


def _sheets_to_read(layouts: list[Layout], shown: str, result: LifeReading) -> list[Layout]:
    """One sheet of lives, with any sheets of suspensions and any in which the user chose a list. Others are queried."""
    holding = [layout for layout in layouts if _may_hold_lives(layout)]
    holding += [layout for layout in layouts if layout not in holding and _may_complete(layout, holding)]
    added = [
        layout
        for layout in holding
        if _is_of_suspensions(layout) or (layout.column(SUSPENSION_TIME) and not layout.column(TIME))
    ]
    if any(layout.with_role(FAILED, CENSORED) for layout in holding if layout not in added):
        # That sheet may list the same suspensions itself, so others are added only on the user's word.
        added = [layout for layout in added if any(choice.field == SUSPENSION_TIME for choice in layout.used)]
    rivals = [layout for layout in holding if layout not in added]
    rivals.sort(key=_is_of_suspensions)
    picked = [
        layout for layout in (rivals if rivals else layouts) if layout.sheet.name == shown and layout not in added
    ]
    by_choice = [layout for layout in rivals if any("!" in choice.column for choice in layout.used)]
    named = [layout for layout in rivals if key(layout.sheet.name) == key(LIFE_DATA.name)]
    main = picked or by_choice or named or rivals[:1] or ([] if added else [max(layouts, key=_numbers_in)])
    for layout in rivals:
        name = layout.sheet.name
        if layout in main:
            continue
        if main == named and not _is_about_survivors(layout):
            message = f'This sheet holds times too, but only "{LIFE_DATA.name}" was read.'
            result.problems.append(Problem(Place(LIFE_DATA.name, label=name), message, "warning"))
            continue
        numeric = [column for column in layout.unread if column.is_numeric]
        column = next(iter(layout.with_role(TIME) or numeric or layout.columns)).name
        remedy = settle(("Suspension time", f"{name}!{column}"), (IGNORE, name))
        message = (
            f'The sheet "{name}" was not read, but it holds times too, beside "{main[0].sheet.name}". '
            f'Put all the lives on one sheet named "Life data", or say what this one is {remedy}.'
        )
        result.problems.append(Problem(Place(LIFE_DATA.name, label=name), message))
        result.open_questions.append(ColumnChoice("", name))
    return [*main, *added]


def _numbers_in(layout: Layout) -> int:
    return sum(len(column.numbers) for column in layout.columns)


def _collect(found: list[SheetLives], result: LifeReading) -> None:
    """Rows that could be read are checked even when others could not, so that all faults come in one list."""
    by_part: dict[str, list[tuple[SheetLives, Life]]] = {}
    for sheet in found:
        for life in sheet.lives:
            by_part.setdefault(life.part.casefold(), []).append((sheet, life))
    parts = {}
    for pairs in by_part.values():
        try:
            parts[pairs[0][1].part] = _life_data([life for _, life in pairs])
        except InputError as error:
            for problem in error.problems:
                sheet, life = pairs[problem.place.row or 0]
                sheet.reading.problems.append(sheet.located(problem, life))
    for sheet in found:
        cells = sheet.reading.cells
        result.problems += sorted(sheet.reading.problems, key=lambda problem: cells.get(problem, (0, 0)))
        result.open_questions += [ColumnChoice("", sheet=sheet.layout.sheet.name, index=n) for n in sheet.questioned]
    if not any(problem.is_error for problem in result.problems):
        if fault := _fault_of_parts(parts, found[0].layout.sheet):
            result.problems.append(Problem(Place(LIFE_DATA.name), fault))
        else:
            result.parts = parts
            result.summary = _summary(found, parts)


def _life_data(lives: Sequence[Life]) -> LifeData:
    return LifeData(
        time=[life.time for life in lives],
        failed=[life.failed for life in lives],
        count=[life.units for life in lives],
        entry=[life.entry for life in lives],
        since=[life.since for life in lives],
    )


def _fault_of_parts(parts: dict[str, LifeData], sheet: Sheet) -> str:
    if not parts:
        return f"{sheet.name} has no rows under its header. Enter a time for each unit."
    if len(parts) > MAX_PARTS:
        remedy = f"Split the file, or fit them as one {settle((IGNORE, 'the header of the parts'))}."
        return f"There are {len(parts):,} parts; the limit is {MAX_PARTS}. {remedy}"
    if len(parts) > 1 and "" in parts:
        return "One sheet names parts and another does not. Give each sheet a Part column."
    return ""


def _summary(found: list[SheetLives], parts: dict[str, LifeData]) -> str:
    sheets = [sheet.in_words() + f' in "{sheet.layout.sheet.name}"' * (len(found) > 1) for sheet in found]
    failed = f"{counted(sum(data.failures for data in parts.values()), 'unit')} failed"
    if inexact := sum(data.inexact_failures for data in parts.values()):
        failed += f" ({inexact:,} at an age known only within an interval)"
    survived = f"{sum(data.suspensions for data in parts.values()):,} survived"
    in_parts = f", in {len(parts):,} parts" if len(parts) > 1 else ""
    return f"Read {'; '.join(sheets)}. {failed} and {survived}{in_parts}."
