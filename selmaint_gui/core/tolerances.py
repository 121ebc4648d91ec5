"""The errors of a law as the window shows them: "known within ±30 %" instead of the standard error of a logarithm.

A value that is known within ±30 % lies between value / 1.3 and value × 1.3 with a chance of 90 %.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import Any

from selmaint_engine.files.formats.raw import is_blank, quoted, raw_text
from selmaint_engine.files.parsing.cells import CellError, format_cell, parse_cell, parse_column
from selmaint_engine.model.columns import COMPONENTS, Column

# A normal variable stays within this many standard deviations of its mean with a chance of 90 %.
_DEVIATIONS = NormalDist().inv_cdf(0.95)
# A larger standard error is out of every column's range, and its percentage would overflow.
_LARGEST_ERROR = 100.0
_PERCENTAGE = re.compile(r"(?:±|\+/?-)?\s*(.+?)\s*%")
_STANDARD_ERROR = re.compile(r"se\s*(.+)", re.IGNORECASE)
_NUMBER = Column("number", "Number", "number", "")
_REMEDY = "Enter a percentage such as ±30 %, or the standard error of the logarithm such as SE 0.16."


def _as_tolerance(field: str, subject: str) -> Column:
    help = (
        f"How sure the {subject} is. ±30 % means 9 chances in 10 that it lies between {subject} ÷ 1.3 and "
        f"{subject} × 1.3. A fit fills it in. Results then give their confidence."
    )
    return replace(COMPONENTS.by_field[field], header=f"{subject.capitalize()} within", help=help)


COLUMNS = {"shape_error": _as_tolerance("shape_error", "shape"), "scale_error": _as_tolerance("scale_error", "scale")}


def error_of(percent: float) -> float:
    return math.log1p(percent / 100) / _DEVIATIONS


def rounded_text(error: float) -> str:
    """The tolerance to three digits, for reading."""
    if not 0 < error < _LARGEST_ERROR:
        return f"SE {error:g}" if error else ""
    percent = 100 * math.expm1(error * _DEVIATIONS)
    return f"±{float(f'{percent:.3g}'):g} %"


def exact_text(error: float) -> str:
    """Text that reads back as the same error: the percentage if it was typed as one, or else the standard error."""
    text = rounded_text(error)
    return text if _parse(text) == (error or None) else f"SE {format_cell(_NUMBER, error)}"


def parse_entries(column: Column, raws: Sequence[object], *, comma_nearby: bool = False) -> list[Any]:
    """Reads what was typed or pasted into any of the window's columns, as `parse_column` does."""
    if column.field in COLUMNS:
        return [_parse(raw) for raw in raws]
    # A long column repeats most of its texts, so each is read once.
    distinct = list(dict.fromkeys(raws))
    values = dict(zip(distinct, parse_column(column, distinct, comma_nearby=comma_nearby), strict=True))
    return [values[raw] for raw in raws]


def _parse(raw: object) -> float | CellError | None:
    """A bare number is refused, because 0.3 could be either 30 % or a standard error."""
    text = raw_text(raw).strip()
    if is_blank(raw) or text == "0":
        return None
    percentage = _PERCENTAGE.fullmatch(text)
    match = percentage or _STANDARD_ERROR.fullmatch(text)
    try:
        number = parse_cell(_NUMBER, match[1]) if match else None
    except CellError:
        number = None
    if number is None or number < 0:
        return CellError(f"{quoted(raw)} does not say how sure the value is. {_REMEDY}")
    return error_of(number) if percentage else float(number)
