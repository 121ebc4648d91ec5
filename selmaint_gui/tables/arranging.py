"""Filtering and sorting a table's rows. Each distinct value is worked on once, since a history repeats most of them."""

import re
from collections.abc import Sequence
from datetime import datetime
from operator import attrgetter
from typing import Any

from selmaint_engine.model.columns import Column
from selmaint_engine.model.text import format_date
from selmaint_gui.tables.source import AnyRow

_SEARCHED_TYPES = ("name", "text", "choice", "date")
_DIGITS = re.compile(r"([0-9]{1,18})")


class RowFilter:
    """Remembers the text of the rows last searched, so that each further letter typed is quick."""

    def __init__(self) -> None:
        self._rows: Sequence[AnyRow] = ()
        self._texts: list[str] = []

    def matching(self, rows: Sequence[AnyRow], columns: Sequence[Column], words: Sequence[str]) -> list[int]:
        """The numbers of the rows whose names, choices and dates hold every word."""
        numbers = list(range(len(rows)))
        if words and rows is not self._rows:
            self._rows = rows
            self._texts = _row_texts(rows, [column for column in columns if column.type in _SEARCHED_TYPES])
        texts = self._texts
        for word in words:
            numbers = [number for number in numbers if word in texts[number]]
        return numbers


def _row_texts(rows: Sequence[AnyRow], columns: Sequence[Column]) -> list[str]:
    by_column = [[" ".join(text for _, text in row.unparsed) if row.unparsed else "" for row in rows]]
    for column in columns:
        values = list(map(attrgetter(column.field), rows))
        if column.type == "date":
            dates = {date: format_date(date) if date else "" for date in set(values)}
            values = [dates[date] for date in values]
        by_column.append(values)
    return [" ".join(cells).casefold() for cells in zip(*by_column, strict=True)]


def sorted_numbers(rows: Sequence[AnyRow], numbers: Sequence[int], field: str, *, descending: bool) -> list[int]:
    values = list(map(attrgetter(field), rows))
    ranks = {value: rank for rank, value in enumerate(sorted(dict.fromkeys(values), key=_sort_key))}
    return sorted(numbers, key=[ranks[value] for value in values].__getitem__, reverse=descending)


def _sort_key(value: object) -> tuple[int, Any]:
    """Puts numbers or dates first, then text with P2 before P10, then blanks."""
    if value is None or value == "":
        return 2, 0
    if isinstance(value, int | float | datetime):
        return 0, value
    parts: list[Any] = _DIGITS.split(str(value).casefold())
    parts[1::2] = map(int, parts[1::2])
    return 1, parts
