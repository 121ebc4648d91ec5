"""Cells that name rows of another table, as `Column.names` describes them."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from selmaint_engine.model.columns import Column, Table
from selmaint_engine.model.rows import Row

R = TypeVar("R", bound=Row)

# Gives the new spelling of a name, or the name as it is.
Respell = Callable[[str], str]

_COUNTED = re.compile(r"([0-9]+\s*[x×]?\s+)(.+)")


def with_names(table: Table, row: R, named: str, respell: Respell) -> R:
    """The row, with every name in it that stands for a row of the table `named` respelt."""
    changes: dict[str, Any] = {}
    for column in table.columns:
        if column.names == named and (old := getattr(row, column.field)):
            new = _respelt_cell(column, old, respell)
            if new != old:
                changes[column.field] = new
    return replace(row, **changes) if changes else row


def _respelt_cell(column: Column, cell: str | tuple[str, ...], respell: Respell) -> str | tuple[str, ...]:
    if isinstance(cell, tuple):
        return tuple(_respelt_entry(entry, respell) for entry in cell)
    if not column.listed:
        return respell(cell)
    entries = [entry.strip() for entry in cell.split(";") if entry.strip()]
    changed = [_respelt_entry(entry, respell) for entry in entries]
    return cell if changed == entries else "; ".join(changed)


def _respelt_entry(entry: str, respell: Respell) -> str:
    """An entry of a list may begin with a count, as "2 Riggers" does."""
    whole = respell(entry)
    counted = _COUNTED.fullmatch(entry)
    return counted[1] + respell(counted[2]) if counted and whole == entry else whole
