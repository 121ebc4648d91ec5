"""Reading the cells of a work-order export. What its order types mean is decided afterwards."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import datetime, time
from typing import Any

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import is_blank, quoted, raw_text
from selmaint_engine.files.formats.sheet import OnProgress, TooManyRows
from selmaint_engine.files.importing.order_columns import ORDERS, OrderLayout
from selmaint_engine.files.importing.samples import is_number, samples_of
from selmaint_engine.files.parsing.cells import parse_column
from selmaint_engine.files.parsing.dates import elapsed_hours, time_of_day
from selmaint_engine.files.parsing.headers import Mapping, read_header
from selmaint_engine.files.parsing.table_reader import Reading
from selmaint_engine.files.parsing.units import Units, currency_key, is_currency
from selmaint_engine.model import InputError, Project
from selmaint_engine.model.limits import MAX_EVENTS
from selmaint_engine.model.text import format_names, key
from selmaint_engine.model.time_units import hours_in, is_time_unit

MOST_VALUES = 300

# A column holds codes, and no free text, if each value has this many rows on average.
_ROWS_FOR_A_CODE = 3
_UNIT_HEADER = re.compile(r".*(?:unit|uom|einheit|unité|unidad).*|un")
_CURRENCY_HEADER = re.compile(r"currency(?:code)?|curr|crcy|währung|devise|moneda")
_RULE = re.compile(r"[-=_*]+")


@dataclass(frozen=True)
class Orders:
    """An export's rows. Each list has an entry for each row of `reading`, and "" where the cell is blank or unreadable.

    `moments` holds dates, or meter readings when `dated` is False, with None for a blank and CellError for a fault.
    """

    reading: Reading
    layout: OrderLayout
    time_unit: str
    currency: str
    dated: bool
    components: list[str]
    types: list[str]
    kinds: list[str]
    statuses: list[str]
    moments: list[Any]
    kind_counts: Counter[str]
    status_counts: Counter[str]

    def in_words(self) -> str:
        """Which column was read as what."""
        parts: list[tuple[str, str]] = []
        for role, column in ORDERS.by_field.items():
            if role in self.layout.columns:
                header = self.reading.column_name(self.layout.columns[role])
                if column.header.startswith("…") and parts:
                    parts[-1] = f"{parts[-1][0]} and {header}", parts[-1][1]
                else:
                    parts.append((header, column.header))
        return f"Read {', '.join(f'{header} as {role}' for header, role in parts)}."


def states_duration_unit(sheet: Sheet, layout: OrderLayout) -> bool:
    return is_time_unit(read_header(ORDERS, sheet.cell(layout.header_row, layout.columns["duration"])).unit)


def read_orders(project: Project, sheet: Sheet, layout: OrderLayout, report: OnProgress = lambda share: None) -> Orders:
    """Raises InputError if the layout lacks what every order needs, or the sheet is over the limit."""
    columns = layout.columns
    if "component" not in columns or ("date" in columns) == ("time" in columns):
        raise InputError("On the left, choose the column for Component, and one for either Date or Meter reading.")
    units = Units(project.time_unit or _unit_for(project, sheet, layout), project.currency)
    reading = Reading(sheet, ORDERS, _mapping(sheet, layout), units)
    if len(reading.lines) > MAX_EVENTS:
        raise TooManyRows(sheet.name, MAX_EVENTS)
    reading.converted.update(("duration", "date"))
    report(0.2)
    reading.parse(lambda share: report(0.2 + 0.6 * share))
    _apply_units_of_rows(reading, layout)
    _doubt_last_column(reading, layout)
    dated = "date" in columns
    if dated:
        reading.insist_on_date_order("date")
    components = _joined(reading, layout, "component", " ")
    types = _joined(reading, layout, "type", " ")
    kinds = _joined(reading, layout, "event", " / ")
    statuses = _joined(reading, layout, "status", "")
    moments = _with_clock(reading) if dated else reading.values["time"]
    report(0.9)
    # Titles, rules and totals between the pages of a printed list have no component or no date.
    real = [row for row, name in enumerate(components) if name and moments[row] is not None]
    kind_counts = Counter(kinds[row] for row in real)
    # An order that was cancelled or not begun often has no date.
    status_counts = Counter(status for name, status in zip(components, statuses, strict=True) if name and status)
    if "status" in columns:
        status_counts.update(statuses[row] for row in real if not statuses[row])
    for header, counts in (("Order type", kind_counts), ("Status", status_counts)):
        if len(counts) > MOST_VALUES:
            raise InputError(
                f"{header} has {len(counts):,} different values, and at most {MOST_VALUES} can be mapped. "
                "Choose a column of codes for it, not one of free text."
            )
    return Orders(
        reading=reading,
        layout=layout,
        time_unit=units.names["time"],
        currency=units.names["money"],
        dated=dated,
        components=components,
        types=types,
        kinds=kinds,
        statuses=statuses,
        moments=moments,
        kind_counts=kind_counts,
        status_counts=status_counts,
    )


def _unit_for(project: Project, sheet: Sheet, layout: OrderLayout) -> str:
    """The time unit for a project that has none. Any will do for dates, unless the project already has times."""
    if "date" not in layout.columns:
        header = read_header(ORDERS, sheet.cell(layout.header_row, layout.columns["time"]))
        return header.unit if is_time_unit(header.unit) else ""
    if any(component.scale or component.rate or component.age for component in project.components):
        raise InputError("Dates need the time unit that the project's lives and ages are in. Choose it above.")
    return "hours" if "duration" in layout.columns else "days"


def _mapping(sheet: Sheet, layout: OrderLayout) -> Mapping:
    """A mapping gives a column one role, so a column of names with two is read a second time afterwards."""
    fields = [""] * sheet.width
    for role, index in sorted(layout.columns.items(), key=lambda item: ORDERS.by_field[item[0]].type == "name"):
        if fields[index] and ORDERS.by_field[role].type != "name":
            first, second = (ORDERS.by_field[each].header for each in (fields[index], role))
            raise InputError(f'One column cannot be both "{first}" and "{second}". Choose another for one of them.')
        fields[index] = fields[index] or role
    read_as: tuple[tuple[int, str], ...] = ()
    if "duration" in layout.columns and hours_in(layout.duration_unit) and not states_duration_unit(sheet, layout):
        read_as = ((layout.columns["duration"], f"Duration ({layout.duration_unit})"),)
    return Mapping(layout.header_row, tuple(fields), tuple(range(sheet.width)), read_as, layout.date_order)


def _doubt_last_column(reading: Reading, layout: OrderLayout) -> None:
    """In a log with no order type, the one column left over may say which part failed, or what was done."""
    if {"event", "component_2"} & layout.columns.keys():
        return
    samples = samples_of(reading.sheet, layout.header_row)
    unread = [s for s in samples if s.index not in layout.columns.values() and any(s.texts)]
    if len(unread) != 1 or unread[0].mostly(is_number):
        return
    texts = unread[0].texts
    if 1 < len(set(texts)) <= len(texts) / _ROWS_FOR_A_CODE:
        message = (
            f"The column {quoted(unread[0].header)} was not read. If it names a part of the equipment, choose it under "
            '"… joined with" and as Component type. If it says what happened, choose it as Order type.'
        )
        reading.report_header(unread[0].index, message, "warning")


def _apply_units_of_rows(reading: Reading, layout: OrderLayout) -> None:
    """SAP gives each row's unit in the column after its duration, and each row's currency in a column too."""
    sheet = reading.sheet
    for index in set(range(sheet.width)) - set(layout.columns.values()):
        header = key(raw_text(sheet.cell(layout.header_row, index)))
        follows_duration = index - 1 == layout.columns.get("duration") and _UNIT_HEADER.fullmatch(header)
        if follows_duration and not states_duration_unit(sheet, layout):
            _convert_durations(reading, layout, index)
        elif "cost" in layout.columns and _CURRENCY_HEADER.fullmatch(header):
            currencies = {currency_key(raw_text(sheet.cell(line, index))) for line in reading.lines} - {""}
            if len(currencies := set(filter(is_currency, currencies))) > 1:
                names = format_names(sorted(currency.upper() for currency in currencies))
                reading.report_header(index, f"The costs are in {names}, and none was converted.", "warning")


def _convert_durations(reading: Reading, layout: OrderLayout, index: int) -> None:
    durations = reading.values["duration"]
    assumed = hours_in(layout.duration_unit)
    units = [raw_text(reading.sheet.cell(line, index)) for line in reading.lines]
    factors = {unit: hours / assumed for unit in set(units) if assumed and (hours := hours_in(unit))}
    if set(factors.values()) <= {1}:
        return
    for row, unit in enumerate(units):
        if unit in factors and isinstance(durations[row], float) and not elapsed_hours(reading.raws["duration"][row]):
            durations[row] = float(f"{durations[row] * factors[unit]:.12g}")
    reading.report_header(index, "Each duration was read in the unit that this column gives for it.", "warning")


def _joined(reading: Reading, layout: OrderLayout, role: str, separator: str) -> list[str]:
    """Each row's name in a role, with that of the role's second column after it."""
    parts = [_names(reading, layout, each) for each in (role, f"{role}_2") if each in layout.columns]
    if len(parts) < 2:
        return parts[0] if parts else [""] * len(reading.lines)
    if role == "component":
        # A part with no machine is no component.
        return [f"{first} {second}".strip() if first else "" for first, second in zip(*parts, strict=True)]
    return [separator.join(filter(None, pair)) for pair in zip(*parts, strict=True)]


def _names(reading: Reading, layout: OrderLayout, role: str) -> list[str]:
    values = reading.values.get(role)
    if values is None:
        cells = [reading.sheet.cell(line, layout.columns[role]) for line in reading.lines]
        values = parse_column(ORDERS.by_field[role], cells)
    rules = {value for value in set(values) if isinstance(value, str) and _RULE.fullmatch(value)}
    return [value if isinstance(value, str) and value not in rules else "" for value in values]


def _with_clock(reading: Reading) -> list[Any]:
    dates = reading.values["date"]
    if "clock" not in reading.raws:
        return dates
    reading.problems = [problem for problem in reading.problems if problem.place.field != "clock"]
    moments = list(dates)
    for row, raw in enumerate(reading.raws["clock"]):
        if isinstance(dates[row], datetime) and not is_blank(raw):
            if (clock := time_of_day(raw)) is None:
                message = f"{quoted(raw)} is no time of day such as 14:30, so the date alone was read."
                reading.report(row, "clock", message, "warning")
            else:
                moments[row] = datetime.combine(dates[row], time()) + clock
    return moments
