"""The table in a sheet, as an import sees it: its header, its rows, and a sample of each column."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import Fault, Moment, Raw, is_blank, quoted, raw_text, tidy
from selmaint_engine.files.importing.outcome import NOT_DATA, USED, Answer, Cell, Question
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.parsing.choices import IGNORE
from selmaint_engine.files.parsing.dates import ORDER_NAMES, DateColumn, DateOrder, is_date, order_stated
from selmaint_engine.files.parsing.header_rows import Known, filled_rows, find_header_row, with_whole_header
from selmaint_engine.files.parsing.numerals import read_numeral, with_leading_minus
from selmaint_engine.files.parsing.sheet_columns import SheetColumn, column_names, find_column, sampled_columns
from selmaint_engine.files.parsing.table_reader import is_total
from selmaint_engine.model import InputError
from selmaint_engine.model.text import format_names, key

_RULE = re.compile(r"[-=_*+]{3,}")
_EXPONENT = re.compile(r"([0-9])[.,]?([0-9]*)E\+([0-9]{2})")


class Source:
    """`lines` are the filled rows under the header, and `data_lines` those that are no heading, rule or total."""

    def __init__(self, sheet: Sheet, recipe: Recipe, known: Known) -> None:
        self.recipe = recipe
        self.sheet, self.header_row = with_whole_header(sheet, _header_row(sheet, recipe, known), known)
        self.names = column_names(self.sheet, self.header_row)
        self.lines = [line for line, _ in filled_rows(self.sheet, self.header_row + 1)]
        # A printed list repeats its titles and its header on each page.
        first = self.lines[0] if self.lines else 0
        self._headings = {tuple(map(raw_text, cells)) for cells in sheet.rows[:first] if cells}
        self._openings = {cells[0] for cells in self._headings}
        self.data_lines = [line for line in self.lines if self._is_data(self.sheet.rows[line])]

    def _is_data(self, cells: Sequence[Raw]) -> bool:
        opening = cells[0]
        may_be_heading = not isinstance(opening, Fault) and (opening or "") in self._openings
        if may_be_heading and tuple(map(raw_text, cells)) in self._headings:
            return False
        first = next(raw for raw in cells if not is_blank(raw)) if is_blank(opening) else opening
        if not isinstance(first, str) or first[:1].isdigit():
            return True
        is_rule = _RULE.fullmatch(first.strip()) and not any(re.search(r"[^\W_]", raw_text(raw)) for raw in cells)
        # SAP marks its sums with stars, and a row of actions for all components begins with one too.
        is_starred = first.strip() in ("*", "**") and not any(re.search(r"[^\W\d]{4}", raw_text(raw)) for raw in cells)
        return not (is_rule or ((is_starred or is_total(first)) and not any(map(is_date, cells))))

    def data_alone(self) -> Sheet:
        """The sheet with its rules and totals left empty."""
        others = set(self.lines).difference(self.data_lines)
        return replace(self.sheet, rows=[() if line in others else row for line, row in enumerate(self.sheet.rows)])

    @cached_property
    def columns(self) -> list[SheetColumn]:
        return sampled_columns(self.sheet, self.header_row, self.data_lines)

    def cells(self, index: int) -> list[Raw]:
        """The column's cell in each of the `data_lines`."""
        rows = self.sheet.rows
        return [rows[line][index] if index < len(rows[line]) else None for line in self.data_lines]

    def texts(self, index: int) -> list[str]:
        """As `cells`, as tidy text. A spreadsheet's error is no text."""
        known: dict[str, str] = {}
        return [
            known.get(raw) or known.setdefault(raw, _text(raw)) if isinstance(raw, str) else _text(raw)
            for raw in self.cells(index)
        ]

    def identifiers(self, index: int) -> list[str]:
        """As `texts`, for names and numbers. Raises InputError if a spreadsheet has rounded some, which then merge."""
        texts = self.texts(index)
        numbers = {text: match for text in set(texts) if "E+" in text and (match := _EXPONENT.fullmatch(text))}
        for text, match in numbers.items():
            if len(match[2]) != int(match[3]):
                raise InputError(
                    f"Under {quoted(self.names[index])}, a spreadsheet has rounded numbers to forms such as {text}. "
                    "Import the original export, or format the column as text before it is saved."
                )
        return [numbers[text][1] + numbers[text][2] if text in numbers else text for text in texts]

    def chosen(self) -> list[tuple[str, int]]:
        """The roles that the recipe gives, each with its column. A column to leave out need not be there."""
        found = []
        for role, name in self.recipe.roles:
            if (index := find_column(self.names, name)) is not None:
                found.append((role, index))
            elif key(role) != key(IGNORE):
                raise InputError(
                    f"{self.sheet.name} has no one column headed {quoted(name)}, to read as {role}. "
                    f"Give a column's letter, or one of: {format_names(self.names, 20)}."
                )
        return found

    def place(self, index: int) -> str:
        return self.sheet.label(max(self.header_row, 0), index)

    def about_column(self, column: SheetColumn, cause: str, answers: Iterable[Answer]) -> Question:
        """The question about an unread column, which may also be left out."""
        examples = format_names([quoted(text) for text in dict.fromkeys(column.texts) if text], 4)
        text = f"The column {quoted(column.name)} was not read, but {cause}. It holds {examples}."
        return Question(self.place(column.index), text, (*answers, leaving_out(column)))

    def date_order(self, indexes: Sequence[int]) -> tuple[DateOrder, Question | None]:
        """The order of day and month in these columns. While it is in question, the day is taken to come first."""
        if stated := next(filter(None, (order_stated(self.names[index]) for index in indexes)), None):
            return stated, None
        dates = DateColumn(raw for index in indexes for raw in self.cells(index))
        if not dates.undecided:
            return dates.order, None
        for order in ORDER_NAMES:
            if order == self.recipe.date_order:
                return order, None
        text = (
            f"Under {quoted(self.names[indexes[0]])}, the dates do not settle which parts of "
            f"{quoted(dates.undecided)} are its day and month."
        )
        orders = [order for order in ORDER_NAMES if order != "ymd" or not re.search(r"\d{4}", dates.undecided)]
        answers = tuple(Answer(ORDER_NAMES[order].capitalize(), Recipe(date_order=order)) for order in orders)
        return "dmy", Question(self.place(indexes[0]), text, answers)

    def about_decimal_mark(self, faulty: Iterable[Cell]) -> list[Question]:
        """The question about the first of these cells whose fault is that it may be about one or about a thousand."""
        for line, index in faulty if not self.recipe.decimal_mark else ():
            text = raw_text(self.sheet.cell(line, index))
            if (numeral := read_numeral(with_leading_minus(text))) and numeral.ambiguous:
                readings = numeral.readings.items()
                answers = tuple(Answer(f"{value:g}", Recipe(decimal_mark=mark)) for mark, value in readings)
                question = f"Under {quoted(self.names[index])}, no cell settles what {quoted(text)} means."
                return [Question(self.sheet.label(line, index), question, answers)]
        return []

    def roles_by_name(self, roles: dict[int, str]) -> dict[str, str | None]:
        """Each column's role, or None. A column with neither a header nor a value is no column."""
        empty = {column.index for column in self.columns if not column.header and not column.filled} - roles.keys()
        return {name: roles.get(index) for index, name in enumerate(self.names) if index not in empty}

    def rows_by_reason(self, reasons: Iterable[str]) -> dict[str, list[int]]:
        """The rows' numbers by reason, given the reason of each of the `data_lines`. Those used come first."""
        of_data = dict(zip(self.data_lines, reasons, strict=True))
        rows: dict[str, list[int]] = {USED: []}
        for line in self.lines:
            rows.setdefault(of_data.get(line, NOT_DATA), []).append(line + 1)
        return rows

    def with_choices(self, holds: str, roles: Iterable[tuple[str, int]]) -> Recipe:
        """The recipe with these roles spelt out, and with the columns that the user has left out."""
        ignored = (f"{role}={name}" for role, name in self.recipe.roles if key(role) == key(IGNORE))
        columns = (*(f"{role}={self.names[index]}" for role, index in roles), *ignored)
        return replace(self.recipe, holds=holds, columns=columns)


def reading_as(column: SheetColumn, *roles: str) -> list[Answer]:
    return [Answer(f"Read it as {role}", Recipe(columns=(f"{role}={column.name}",))) for role in roles]


def leaving_out(column: SheetColumn, label: str = "Leave it out") -> Answer:
    return Answer(label, Recipe(columns=(f"{IGNORE}={column.name}",)))


def _header_row(sheet: Sheet, recipe: Recipe, known: Known) -> int:
    if recipe.header_row is not None:
        if not 0 <= recipe.header_row <= len(sheet.rows):
            raise InputError(f"{sheet.name} has no row {recipe.header_row}. Give the header's row, or 0 for none.")
        return recipe.header_row - 1
    wanted = {key(name) for _, name in recipe.roles if len(key(name)) > 2}
    line = find_header_row(sheet, lambda text: key(text) if key(text) in wanted else known(text))
    cells = sheet.rows[line] if sheet.rows else ()
    is_known = sum(bool(known(raw)) for raw in cells if isinstance(raw, str)) > 1
    return line if is_known or not any(map(is_date, cells)) else -1


def _text(raw: Raw) -> str:
    if isinstance(raw, Fault) and not isinstance(raw, Moment):
        return ""
    text = tidy(raw_text(raw))
    return text[:-2] if text.endswith((".0", ",0")) and text[:-2].isdecimal() else text
