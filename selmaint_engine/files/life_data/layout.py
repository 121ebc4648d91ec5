"""Which column of a sheet has which role. A column is taken only when its header and its values both fit."""

from collections.abc import Sequence

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import is_blank, raw_text
from selmaint_engine.files.life_data.choices import ColumnChoice
from selmaint_engine.files.life_data.columns import LifeColumn, columns_under, header_row_of
from selmaint_engine.files.life_data.headings import Topic
from selmaint_engine.files.life_data.outcomes import LifeEnd, outcome_named, speaks_of_suspensions
from selmaint_engine.files.life_data.table import (
    CENSORED,
    COUNT,
    ENTRY,
    FAILED,
    LIFE_DATA,
    PART,
    SINCE,
    SUSPENSION_TIME,
    TIME,
)
from selmaint_engine.files.parsing.headers import Mapping
from selmaint_engine.files.parsing.numerals import read_numeral
from selmaint_engine.files.parsing.sheet_columns import find_column, number_in
from selmaint_engine.files.parsing.units import is_unit_of_use
from selmaint_engine.model.text import key

# A column groups the rows, and does not just name them, when each of its values has this many rows on average.
GROUP_SIZE = 3
# Whole numbers up to this may be counts or codes as well as ages.
_SMALL_NUMBER = 20


class Layout:
    """`roles` has each column's field, or "". Two columns may have the same one, and the user is then asked.

    `chosen` holds the user's choices by column, and `used` those of the given choices that found a column here.
    """

    def __init__(self, sheet: Sheet, choices: Sequence[ColumnChoice] = ()) -> None:
        self.sheet = sheet
        self.header_row = header_row_of(sheet, [self._own_part(choice.column) for choice in choices])
        self.columns = columns_under(sheet, self.header_row)
        self.chosen: dict[int, ColumnChoice] = {}
        self.used: set[ColumnChoice] = set()
        for choice in choices:
            if (index := self._find(choice)) is not None:
                self.chosen[index] = choice
                self.used.add(choice)
        self.roles = [""] * len(self.columns)
        self._assign_roles()

    @property
    def mapping(self) -> Mapping:
        return Mapping(self.header_row, tuple(self.roles))

    def with_role(self, *fields: str) -> list[LifeColumn]:
        return [column for column, role in zip(self.columns, self.roles, strict=True) if role in fields]

    def column(self, field: str) -> LifeColumn | None:
        return next(iter(self.with_role(field)), None)

    @property
    def unread(self) -> list[LifeColumn]:
        return [column for column in self.with_role("") if column.filled]

    def _own_part(self, name: str) -> str:
        """A choice's column without this sheet's name before it."""
        sheet, mark, column = name.partition("!")
        return column if mark and key(sheet) == key(self.sheet.name) else name

    def _find(self, choice: ColumnChoice) -> int | None:
        if choice.sheet:
            is_here = choice.sheet == self.sheet.name and choice.index is not None
            return choice.index if is_here and (choice.index or 0) < len(self.columns) else None
        return find_column([column.name for column in self.columns], self._own_part(choice.column).strip())

    def _assign_roles(self) -> None:
        for index, choice in self.chosen.items():
            self.roles[index] = choice.field
        free = [column for column in self.columns if column.index not in self.chosen]
        if self.header_row < 0:
            self._assign_by_position([column for column in free if column.filled])
            return
        for column in free:
            self._give(column, _plain_role(column))
        self._settle_lists([column for column in free if self.roles[column.index] in (FAILED, CENSORED)])
        for column in free:
            if column.heading.topic is Topic.START and column.is_numeric and self._starts_intervals(column):
                self._give(column, SINCE)
        self._fall_back(free)

    def _give(self, column: LifeColumn, role: str) -> None:
        """A role that the user gave to another column is not on offer."""
        is_taken = any(choice.field == role for choice in self.chosen.values())
        self.roles[column.index] = "" if is_taken else role

    def _assign_by_position(self, columns: list[LifeColumn]) -> None:
        """With no header, one column holds times, and a second says which are failures."""
        if self.chosen or not columns or len(columns) > 2 or not columns[0].is_numeric:
            return
        lines = (",".join(map(raw_text, cells)) for cells in self.sheet.rows if cells)
        if len(columns) == 2 and self.sheet.delimiter == "," and all(map(read_numeral, lines)):
            return  # These may be one column of numbers with decimal commas.
        self.roles[columns[0].index] = TIME
        if columns[1:] and (columns[1].is_flags or columns[1].outcome_codes):
            self.roles[columns[1].index] = FAILED

    def _settle_lists(self, outcomes: list[LifeColumn]) -> None:
        """Numbers under "Failures" or "Suspensions" are flags, counts, or lists of ages."""
        numeric = [column for column in outcomes if column.heading.sense and column.is_numeric and not column.is_flags]
        if any(column.is_flags and not _asks_how_many(column) for column in outcomes):
            # Beside flags, numbers under a word such as "Service" or "Running" may well be the ages.
            for column in [column for column in numeric if not _asks_how_many(column)]:
                if not speaks_of_suspensions(column.heading.text):
                    self._give(column, "")
                    numeric.remove(column)
        time = self.column(TIME)
        if time is None:
            for column in (column for column in numeric if not column.heading.counts):
                self._give(column, TIME if self.roles[column.index] == FAILED else SUSPENSION_TIME)
        elif len(self.with_role(FAILED, CENSORED)) == 1 and numeric:
            column = numeric[0]
            is_large = not column.is_whole or min(column.numbers) > _SMALL_NUMBER
            if self.roles[column.index] == CENSORED and is_large and not column.heading.counts:
                is_a_list = time.heading.sense is LifeEnd.FAILED and column.is_like(time)
                self._give(column, SUSPENSION_TIME if is_a_list else "")
            elif self.roles[column.index] == FAILED and _asks_how_many(column):
                # A row with no failure is either a suspension or nothing, unless it is an interval's.
                self._give(column, COUNT if min(column.numbers) > 0 or self._has_intervals() else "")

    def _has_intervals(self) -> bool:
        return any(column.heading.topic in (Topic.START, Topic.INTERVAL_START) for column in self.columns)

    def _starts_intervals(self, start: LifeColumn) -> bool:
        """Whether the values show "Start" to be the last inspection, and not the age at which observation began."""
        if (end := self.column(TIME)) is None:
            return False
        outcomes = self.with_role(FAILED, CENSORED)
        if not outcomes:
            return end.has_gaps or self.column(COUNT) is not None
        if len(outcomes) == 2:
            return not all(column.is_flags for column in outcomes)
        if any(outcome_named(code) is LifeEnd.INTERVAL for code in outcomes[0].codes):
            return True
        # No unit is watched for no time, but an interval's two ends are equal for a unit that still works.
        pairs = zip(start.cells, end.cells, strict=True)
        return end.has_gaps or any(not is_blank(first) and number_in(first) == number_in(last) for first, last in pairs)

    def _fall_back(self, free: list[LifeColumn]) -> None:
        """A lone column holds times whatever its header, and one headed Time is read so that its faults are shown."""
        if self.with_role(TIME, SUSPENSION_TIME):
            return
        filled = [column for column in self.columns if column.filled]
        if (
            len(filled) == 1
            and filled[0] in free
            and filled[0].heading.topic not in (Topic.LABEL, Topic.TAG, Topic.ENTRY)
        ):
            self.roles[filled[0].index] = TIME
            return
        for column in free:
            name = key(column.heading.text)
            # A short unit such as "min" may be another word, so it heads the ages only where nothing else does.
            is_short_unit = len(name) > 1 and is_unit_of_use(name) and column.is_numeric and not column.is_row_numbers
            if is_short_unit or name == key(LIFE_DATA.by_field[TIME].header):
                self.roles[column.index] = TIME


def _asks_how_many(column: LifeColumn) -> bool:
    return column.heading.counts or "failures" in column.heading.words


def _plain_role(column: LifeColumn) -> str:
    """The role that a column has by its own header and values."""
    heading = column.heading
    topic = column.heading.topic
    if not column.filled:
        return FAILED if topic is Topic.OUTCOME and heading.sense is LifeEnd.FAILED else ""
    if topic is Topic.AGE:
        return _role_under_age(column)
    if topic in (Topic.ENTRY, Topic.INTERVAL_START):
        is_flag = column.is_flags and "1" in column.codes and len(column.filled) > 2
        return "" if is_flag or not column.is_numeric else ENTRY if topic is Topic.ENTRY else SINCE
    if topic is Topic.OUTCOME:
        if heading.sense is not None:
            return CENSORED if heading.sense is LifeEnd.SUSPENDED else FAILED
        return FAILED if column.outcome_codes or column.is_flags or heading.aside else ""
    if topic in (Topic.COUNT, Topic.NUMBER):
        return COUNT if _holds_counts(column) else ""
    is_a_kind = topic in (Topic.PART, Topic.CAUSE) and heading.words & {"type", "category", "class", "kind"}
    if is_a_kind and column.outcome_codes == column.codes:
        return FAILED
    return PART if _holds_parts(column) else ""


def _role_under_age(column: LifeColumn) -> str:
    heading = column.heading
    if not column.is_numeric or (column.is_flags and heading.sense and len(column.filled) > 2):
        return ""
    if heading.words <= {"year", "jahr"} and all(1900 <= number <= 2300 for number in column.numbers):
        return ""
    return SUSPENSION_TIME if heading.sense is LifeEnd.SUSPENDED else TIME


def _holds_counts(column: LifeColumn) -> bool:
    if not column.is_numeric:
        return False
    if column.heading.topic is Topic.COUNT:
        return not column.is_row_numbers or len(column.numbers) < 5
    # "No." and "Pump number" name rows. "N" and "Number" count units only if a number comes twice.
    may_count = column.heading.words <= {"n", "number", "num", "nb", "units", "items"}
    return may_count and not (column.is_row_numbers or column.is_numbering) and len(column.codes) < len(column.filled)


def _holds_parts(column: LifeColumn) -> bool:
    if len(column.codes) < 2 or column.rows_for_each_value < GROUP_SIZE or column.is_flags or column.is_row_numbers:
        return False
    if column.time_units:
        return False
    if column.heading.topic is Topic.EQUIPMENT:
        # Names with digits are tags, and the lives of tagged units may well belong together.
        return not any(letter.isdigit() for code in column.codes for letter in code)
    return column.heading.topic is Topic.PART and not column.outcome_codes
