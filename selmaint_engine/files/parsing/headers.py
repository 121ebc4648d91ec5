"""Finding a sheet's header row, and the column that each header stands for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import islice

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import CellError, Raw, is_blank, raw_text
from selmaint_engine.files.formats.unit_words import CURRENCY, is_currency, per_what
from selmaint_engine.files.parsing.cells import parse_column
from selmaint_engine.files.parsing.dates import DateOrder
from selmaint_engine.files.parsing.header_rows import ROWS_SEARCHED, filled_rows, find_header_row
from selmaint_engine.files.parsing.units import is_multiple
from selmaint_engine.files.parsing.wording.words import has_bare_legend, split_header
from selmaint_engine.model.columns import FORMAT, MISSIONS, OWNER_PLAN, OWNER_STUDY, PLANS, Column, Table
from selmaint_engine.model.text import key
from selmaint_engine.model.time_units import is_time_unit

# Under these headers, yes and 1 mean the opposite of what they mean under State.
FAILED_HEADERS = ("failed", "isfailed", "down", "broken", "faulty", "outofservice")
_LATER_MEAN_LIFE_HEADERS = (
    *("meanlife", "meanlifetime", "averagelife", "averagelifetime", "expectedlife", "meanttf"),
    *("meantimetofailure", "meantimebetweenfailures", "meantimebetweenfailure"),
)
MEAN_LIFE_HEADERS = ("mttf", "mtbf", *_LATER_MEAN_LIFE_HEADERS)
# The German ß is often typed for β.
_MORE_ALIASES = {
    "state": ("working", "isworking", *FAILED_HEADERS),
    "shape": ("ß",),
    "scale": MEAN_LIFE_HEADERS,
    "age_factor": ("restorationfactor",),
}
# Headings that only some of the window's tables have. Like `Column.shown`, older formats ignored them.
_ALSO_SHOWN = {(PLANS.name, "when"): ("Before period",)}
_SHOWN_SINCE = 3
_OWNERS = {MISSIONS.name: (OWNER_STUDY,), PLANS.name: (OWNER_STUDY, OWNER_PLAN)}
_SYMBOL = re.compile(rf"%|(?<![^\W\d])[kKM]?(?=[A-Z]{{0,2}}[^\w\s])(?:{CURRENCY})")


@dataclass(frozen=True)
class Mapping:
    """Where a table lies in a sheet: its header row from 0 (−1 for none), and each column's field ("" to ignore it).

    `declined` holds the columns, from 0, that were left out on purpose, so that reading says nothing of them.
    `read_as` gives a column the header that the user says it should have, such as MTBF or Failed.
    `version` is the format whose headers the sheet is read by. It is 1 only where a workbook says so.
    """

    header_row: int
    fields: tuple[str, ...]
    declined: tuple[int, ...] = ()
    read_as: tuple[tuple[int, str], ...] = ()
    date_order: DateOrder = ""
    version: int = FORMAT
    decimal_mark: str = ""

    def choosing(self, field: str, index: int) -> "Mapping":
        """The mapping with this column, or none for −1, as the field's. Its other columns are left out on purpose."""
        dropped = {n for n, other in enumerate(self.fields) if other == field}
        return replace(
            self,
            fields=tuple(field if n == index else "" if n in dropped else old for n, old in enumerate(self.fields)),
            declined=tuple(sorted({*self.declined, *dropped} - {index})),
            read_as=tuple(entry for entry in self.read_as if entry[0] not in (index, *dropped)),
        )

    def declining(self, index: int) -> "Mapping":
        fields = tuple("" if n == index else old for n, old in enumerate(self.fields))
        return replace(self, fields=fields, declined=(*self.declined, index))


@dataclass(frozen=True)
class Header:
    """A header taken apart: `name` is the key of its words, and `rank` 0 for a column's own name, more for an alias.

    `legend` is all that stands in brackets. `since` is the first format in which the header stood for its column.
    """

    name: str
    unit: str = ""
    column: Column | None = None
    rank: int = 0
    legend: str = ""
    since: int = 1


def columns_of(table: Table) -> tuple[Column, ...]:
    """A table's columns in a sheet, where rows of Missions and Plans also name their owners."""
    return (*_OWNERS.get(table.name, ()), *table.columns)


@cache
def _known(table: Table, version: int) -> dict[str, tuple[Column, int]]:
    """Format 1 may have the columns of format 2 too. A column's own header wins over another column's alias."""
    columns = [column for column in columns_of(table) if column.since <= max(version, 2, table.since)]
    known = {key(column.header): (column, 0) for column in columns}
    for column in columns:
        for rank, alias in enumerate((column.header, *column.aliases, *_MORE_ALIASES.get(column.field, ()))):
            known.setdefault(key(alias), (column, rank))
        if version >= _SHOWN_SINCE:
            for alias in filter(None, (column.shown, *_ALSO_SHOWN.get((table.name, column.field), ()))):
                known.setdefault(key(alias), (column, 1))
    return known


def read_header(table: Table, raw: Raw, version: int = FORMAT) -> Header:
    """Understands `Scale (h)`, `scale_h`, `Age in days`, `Cost €` and `Weibull shape β`."""
    known = _known(table, version)
    text, asides = split_header(raw_text(raw))
    units = [aside for aside in asides if aside and (key(aside) not in known or _is_unit(aside))]
    units += _SYMBOL.findall(text)
    words = re.findall(r"/|[^\s_,:/]+", _SYMBOL.sub(" ", text))
    if len(words) > 1 and key(words[0]) == "weibull":
        del words[0]
    name = key("".join(words))
    for count in range(len(words), 0, -1):
        start = key("".join(words[:count]))
        rest = " ".join(words[count:])
        rest = re.sub(r"^in\b ?", "", rest, flags=re.IGNORECASE)
        if start in known and (not rest or known.get(key(rest), (None,))[0] is known[start][0]):
            name = start
            # "State: failed" and "Scale MTBF" say as much as they would with brackets.
            if "/" not in rest and key(rest) in (*FAILED_HEADERS, *MEAN_LIFE_HEADERS):
                asides.append(rest)
            break
        if start in known and _is_unit(rest):
            name = start
            units = [*units, rest.removeprefix("/ ") if known[start][0].unit != "rate" else rest]
            break
    else:
        # The user may yet map this column, and then its unit matters.
        units += [word for word in words[1:][-1:] if _is_unit(word)]
    if name.endswith("hours"):
        units.append("h")
    elif len(name) > 2 and is_time_unit(name) and name != "tag":
        units.append(name)
    # Of several asides, one that scales the numbers matters most, and then one that is a unit.
    unit = max(units, key=lambda unit: (is_multiple(per_what(unit)), _is_unit(unit)), default="")
    found, rank = known.get(name, (None, 0))
    is_new_wording = has_bare_legend(raw_text(raw)) or name in _LATER_MEAN_LIFE_HEADERS
    since = max(found.since if found else 1, 2 if is_new_wording else 1)
    if found and version >= _SHOWN_SINCE and name not in _known(table, _SHOWN_SINCE - 1):
        since = max(since, _SHOWN_SINCE)
    return Header(name, unit, found, rank, ", ".join(asides), since)


def _is_unit(text: str) -> bool:
    return text == "%" or is_time_unit(per_what(text)) or is_currency(text)


def field_headed(table: Table, text: str) -> str:
    """The field that a header stands for, or ""."""
    column = read_header(table, text).column
    return column.field if column else ""


def guess_mapping(sheet: Sheet, table: Table, header_row: int | None = None, version: int = FORMAT) -> Mapping:
    if header_row is None:
        header_row = find_header_row(sheet, partial(field_headed, table))
    claims = []
    for index in range(sheet.width):
        header = read_header(table, sheet.cell(header_row, index), version)
        claims.append((header.column.field if header.column else "", _standing(sheet, header_row, index, header)))
    best: dict[str, int] = {}
    for field, rank in claims:
        best[field] = min(rank, best.get(field, rank))
    # Equal claims are all kept, so that reading reports them and does not pick one.
    chosen = tuple(field if rank == best[field] else "" for field, rank in claims)
    return Mapping(header_row, chosen, version=version)


def _standing(sheet: Sheet, header_row: int, index: int, header: Header) -> int:
    """How strong a column's claim is, 0 being the strongest.

    A column's own name is the contract. Its aliases are equal, so that the user is asked which is meant, unless they
    head labels, give a scale only by conversion, or have no values that fit.
    """
    column = header.column
    if column is None or not header.rank or column.field in ("name", "description", "component"):
        return header.rank
    rows = islice(filled_rows(sheet, header_row + 1), ROWS_SEARCHED)
    cells = [cells[index] for _, cells in rows if index < len(cells) and not is_blank(cells[index])]
    if all(isinstance(value, CellError) for value in parse_column(column, cells)) and not header.legend:
        return 3
    return 2 if header.name in MEAN_LIFE_HEADERS else 1


def table_named(name: str, tables: Sequence[Table]) -> Table | None:
    """The table that a sheet's name stands for, in any letter case, singular or plural."""
    word = re.sub("ies$", "y", key(name)).removesuffix("s")
    return next((t for t in tables if word == re.sub("ies$", "y", key(t.name)).removesuffix("s")), None)


def guess_table(sheet: Sheet, tables: Sequence[Table]) -> Table:
    """The table that a sheet is named for, or else the one that its headers fit best."""
    if named := table_named(sheet.name.rpartition(".")[0] if sheet.delimiter else sheet.name, tables):
        return named
    return max(tables, key=lambda table: len(set(guess_mapping(sheet, table).fields) - {""}))
