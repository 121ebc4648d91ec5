"""Checks of single values against their column's description."""

import math
from collections.abc import Container, Iterator
from datetime import datetime
from functools import lru_cache

from selmaint_engine.model.columns import DURATION_LAWS, TABLES, Column, Table
from selmaint_engine.model.problems import Place, Problem, did_you_mean
from selmaint_engine.model.rows import AUTO, Action, RandomDuration, Row

# Beyond these magnitudes, sums and products of inputs overflow.
_LARGEST = 1e100
_SMALLEST = 1e-100
_YEARS = range(1900, 2301)


def place(table: Table, row: int, field: str, name: str = "", study: str | None = None) -> Place:
    """The place of a cell, labelled with the row's name when it has one."""
    words = [table.label, f'"{name}"' if name else f"row {row + 1}"]
    if field:
        words.append(table.by_field[field].label)
    return Place(table.name, row, field, study=study, label=", ".join(words))


def action_label(action: Action) -> str:
    return f"{action.component} / {action.name}" if action.component and action.name else ""


def cell_problems(
    table: Table, item: Row, row: int, name: str = "", study: str | None = None, only: Container[str] | None = None
) -> Iterator[Problem]:
    for field, message in _faults(table.name, item):
        if only is None or field in only:
            yield Problem(place(table, row, field, name, study), message)


@lru_cache(maxsize=1 << 16)
def _faults(table: str, item: Row) -> tuple[tuple[str, str], ...]:
    """Cached, because the window validates the whole project after each edit of one row."""
    unparsed = dict(item.unparsed)
    faults = []
    for column in TABLES[table].columns:
        if column.field in unparsed:
            faults.append((column.field, f'"{unparsed[column.field]}" cannot be read. Enter {expected(column)}.'))
        elif fault := value_fault(column, getattr(item, column.field)):
            faults.append((column.field, fault))
    return tuple(faults)


def expected(column: Column) -> str:
    """What the column takes, in words."""
    if column.type == "choice":
        return "one of " + ", ".join(column.choices)
    if column.type == "flag":
        return "yes or no"
    if column.type in ("name", "text"):
        return "a name"
    if column.type == "date":
        return "a date such as 2025-04-30, or 2025-04-30 06:00"
    if column.type == "probability":
        return "a share from 0 to 1, or a percentage such as 95 %"
    words = "a whole number" if column.type == "integer" else "a number"
    if column.high < math.inf:
        words += f" from {column.low:g} to {column.high:g}"
    elif column.low > -math.inf:
        words += f" above {column.low:g}" if column.positive else f" of {column.low:g} or more"
    return words + ", or auto" * column.auto + ", or a distribution such as uniform(2, 4)" * column.random


def value_fault(column: Column, value: object) -> str:
    """What is wrong with a value, or ""."""
    if value is None or value == "":
        return f"This cell is empty. Enter {expected(column)}." if column.required else ""
    if column.type in ("name", "text", "flag") or (column.auto and value == AUTO):
        return ""
    if column.type == "date":
        return date_fault(value)
    if column.type == "choice":
        if value in column.choices:
            return ""
        return f'"{value}" is not known. {did_you_mean(str(value), column.choices) or f"Enter {expected(column)}."}'
    if column.random and isinstance(value, RandomDuration):
        return duration_fault(value)
    for number in value if column.type == "numbers" and isinstance(value, tuple) else (value,):
        if not isinstance(number, int | float) or math.isnan(number):
            return f"{number} is not a number. Enter {expected(column)}."
        if column.type == "probability" and 1 < number <= 100:
            return f"{number:.12g} is out of range. {percent_remedy(number)}"
        if not column.low <= number <= column.high or (column.positive and number == column.low):
            return f"{number:.12g} is out of range. Enter {expected(column)}."
        if abs(number) > _LARGEST or (column.positive and number < _SMALLEST):
            return f"{number:g} is too extreme to compute with. Change the unit, or correct the value."
    return ""


def percent_remedy(number: float) -> str:
    return f"For {number:.12g} %, write {number:.12g} % or {number / 100:.12g}."


def date_fault(value: object) -> str:
    """What is wrong with a date, or ""."""
    if not isinstance(value, datetime):
        return f"{value} is not a date. Enter one such as 2025-04-30."
    if value.tzinfo is not None:
        return f"{value} has a time zone. Enter the plant's local time, without one."
    if value.year not in _YEARS:
        return f"{value.date()} is not between {_YEARS[0]} and {_YEARS[-1]}. Correct the year."
    return ""


def duration_fault(duration: RandomDuration) -> str:
    """What is wrong with a random duration's law or arguments, or ""."""
    names = DURATION_LAWS.get(duration.law)
    if names is None:
        return f'"{duration.law}" is not a known distribution. Use one of {", ".join(DURATION_LAWS)}.'
    usage = f"Write {duration.law}({', '.join(names)})."
    if not (2 if duration.law == "normal" else len(names)) <= len(duration.parameters) <= len(names):
        return f"{duration} has the wrong number of arguments. {usage}"
    if not all(0 <= value <= _LARGEST for value in duration.parameters):
        return f"{duration} has an argument that is negative or not finite. {usage}"
    given = dict(zip(names, duration.parameters, strict=False))
    for name in ("sd", "shape", "scale", "sigma", "median"):
        if given.get(name, 1) < _SMALLEST:
            return f"In {duration}, {name} must be above 0. For a fixed time, enter a plain number."
    if given.get("sigma", 0) > 5:
        return f"In {duration}, sigma is the spread of the logarithm and must be 5 or less. {usage}"
    low = given.get("min", 0)
    high = given.get("max", math.inf)
    if low >= high or not low <= given.get("mode", low) <= high:
        return f"The arguments of {duration} are out of order. {usage}"
    return ""
