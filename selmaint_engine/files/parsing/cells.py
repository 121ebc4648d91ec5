"""From what was typed, pasted or stored in a cell to a value of its column, and back."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import cache
from typing import Any, TypeVar

from selmaint_engine.files.formats.error_codes import is_error_code
from selmaint_engine.files.formats.raw import (
    CellError,
    Fault,
    Moment,
    Percent,
    is_blank,
    number_text,
    quoted,
    raw_text,
    tidy,
)
from selmaint_engine.files.parsing.dates import DateColumn, DateOrder
from selmaint_engine.files.parsing.numerals import decimal_marks, plain_number, read_numeral
from selmaint_engine.files.parsing.units import currency_key
from selmaint_engine.files.parsing.wording.states import state_named
from selmaint_engine.files.parsing.wording.words import ANSWERS
from selmaint_engine.model import AUTO, RandomDuration
from selmaint_engine.model.cell_checks import expected, percent_remedy
from selmaint_engine.model.columns import DURATION_LAWS, Column, Table
from selmaint_engine.model.problems import did_you_mean
from selmaint_engine.model.rows import Row
from selmaint_engine.model.text import key

__all__ = [
    "CellError",
    "format_cell",
    "number_texts",
    "parse_cell",
    "parse_column",
    "size_stated",
    "with_cell",
    "with_value",
]

R = TypeVar("R", bound=Row)

_FLAGS = ANSWERS | dict.fromkeys(("x", "on", "locked"), True) | dict.fromkeys(("off", "unlocked"), False)
_SYNONYMS = {
    "working": ("up", "ok", "running", "operating", "operational", "functioning"),
    "failed": ("down", "broken", "faulty", "fail"),
    "any": ("all", "both", "either"),
    "weibull": ("weibull2p", "2pweibull"),
    "exponential": ("exp", "expon"),
    "lognormal": ("lognorm",),
    # The window's words for these.
    "next-break": ("nextstop",),
    "missions": ("campaign",),
    "lifetime": ("wholelife",),
    "periodic": ("periodicrenewal",),
    "dated": ("onejobeach",),
    "intervals": ("taskintervals",),
    "at breaks": ("atstops",),
    "cost": ("leastcost",),
    "reliability": ("greatestreliability",),
    "time": ("leastworktime",),
}
_LAW_NAMES = {"truncatednormal": "normal", "triangle": "triangular", **{law: law for law in DURATION_LAWS}}
_CALL = re.compile(r"([^\W\d][\w -]*)\((.*)\)")
_OUT_OF = re.compile(
    r"([0-9]{1,4})[ -]?(?:oo|o|/|v|of|out[ -]?of|from|von|aus|sur|parmi|de|su|van|uit)[ -]?([0-9]{1,4})(?: ?:? ?G)?",
    re.IGNORECASE,
)
_WHOLE_NAME = re.compile(r"(?:0|[1-9][0-9]*)\.0")
# No one means thousands in these columns, whatever the other cells suggest.
_ALWAYS_SMALL = ("shape", "hazard_factor")


def parse_cell(column: Column, raw: object) -> Any:
    """The value of one cell, or None for a blank. Raises CellError. Ranges are left to validation."""
    value = parse_column(column, [raw])[0]
    if isinstance(value, CellError):
        raise value
    return value


def parse_column(
    column: Column,
    raws: Sequence[object],
    *,
    comma_nearby: bool = False,
    in_percent: bool = False,
    date_order: DateOrder = "",
    decimal_mark: str = "",
) -> list[Any]:
    """Each cell's value, None or CellError. The other cells settle whether 1,234 is about one or about a thousand.

    `comma_nearby` says that the source writes decimal commas elsewhere, which casts the same doubt on 1.234.
    `in_percent` says that the header has a percent sign. Without a `date_order`, the cells settle that too.
    `decimal_mark` holds where they do not settle the mark.
    """
    parser = _Parser(column, raws, comma_nearby, in_percent, date_order)
    if decimal_mark and len(parser.marks) != 1:
        parser.marks = {decimal_mark}
    values: list[Any] = []
    # A long column repeats a few texts many times.
    known: dict[str, Any] = {}
    for raw in raws:
        if isinstance(raw, str) and raw in known:
            values.append(known[raw])
            continue
        try:
            values.append(parser.parse(raw))
        except CellError as error:
            values.append(error.with_traceback(None))
        if isinstance(raw, str):
            known[raw] = values[-1]
    return values


def size_stated(raw: object) -> int | None:
    """The n of a cell such as 2oo3, 2 of 3 or 2/3."""
    match = _OUT_OF.fullmatch(tidy(raw)) if isinstance(raw, str) else None
    return int(match[2]) if match else None


def format_cell(column: Column, value: object) -> str:
    """Text that parses back to the same value."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return "; ".join(map(number_text, value))
    if column.type == "probability" and isinstance(value, int | float):
        with suppress(CellError):
            if parse_cell(column, percentage := f"{value * 100:.15g} %") == value:
                return percentage
    return raw_text(value)


def with_cell(table: Table, row: R, column: Column, raw: object) -> R:
    """The row with this cell set. Text that is no value is kept in `unparsed`; a blank gives the default."""
    return with_value(table, row, column, parse_column(column, [raw])[0], raw)


def with_value(table: Table, row: R, column: Column, value: object, raw: object) -> R:
    """As `with_cell`, for a value that `parse_column` made of `raw`."""
    unparsed = dict(row.unparsed)
    unparsed.pop(column.field, None)
    if isinstance(value, CellError):
        unparsed[column.field] = raw_text(raw)
        value = None
    changes: dict[str, Any] = {column.field: table.default(column) if value is None else value}
    return replace(row, **changes, unparsed=tuple((f, unparsed[f]) for f in table.by_field if f in unparsed))


class _Parser:
    """Reads the cells of one column, knowing what all of them show about its conventions."""

    def __init__(
        self, column: Column, raws: Sequence[object], comma_nearby: bool, in_percent: bool, date_order: DateOrder
    ) -> None:
        self.column = column
        self.comma_nearby = comma_nearby
        self.in_percent = in_percent
        self.dates = DateColumn(raws if column.type == "date" else (), date_order)
        self.numeric = column.type in ("number", "integer", "probability", "numbers")
        self.marks = decimal_marks(number_texts(raws)) if self.numeric else set()
        self.currency = ""
        self.words: dict[str, Any] = _choice_words(column) if column.type == "choice" else _FLAGS

    def parse(self, raw: object) -> Any:
        column = self.column
        if type(raw) is Moment and column.type == "date":
            return raw.moment
        if is_blank(raw):
            return None
        if isinstance(raw, Fault) and column.field == "description" and is_error_code(raw.text):
            return raw.text
        if isinstance(raw, Moment) and column.field == "needed":
            raise CellError(f"The spreadsheet has made a date of this ({raw}). For 2 out of 3, write 2oo3.")
        if isinstance(raw, Fault) and not (isinstance(raw, Moment) and column.type in ("date", "text")):
            raise CellError(raw.reason)
        if column.type == "date":
            return raw if isinstance(raw, datetime) else self.dates.read(raw)
        if column.type == "text":
            return raw_text(raw).replace("\u00a0", " ").strip()
        if column.type == "name":
            name = tidy(raw_text(raw))
            return name[:-2] if _WHOLE_NAME.fullmatch(name) else name
        if not self.numeric:
            return self._word(raw)
        if column.type == "numbers":
            parts: list[object] = [part for part in raw.split(";") if tidy(part)] if isinstance(raw, str) else []
            return tuple(self._number(part) for part in parts or [raw])
        if isinstance(raw, str):
            if column.field == "needed" and (out_of := _OUT_OF.fullmatch(tidy(raw))):
                if int(out_of[1]) > int(out_of[2]):
                    raise CellError(f"{quoted(raw)} needs more than there are. For 2 out of 3, write 2oo3.")
                return int(out_of[1])
            if column.auto and tidy(raw).casefold() == AUTO:
                return AUTO
            if column.random and (call := _CALL.fullmatch(tidy(raw))):
                return self._duration(*call.groups())
        return self._number(raw)

    def _refuse(self, raw: object, cause: str) -> CellError:
        return CellError(f"{quoted(raw)} {cause}. Enter {expected(self.column)}.")

    def _word(self, raw: object) -> Any:
        text = tidy(raw_text(raw))
        # A number keeps its sign and point, or -1 would pass for 1.
        word = key(text) if any(map(str.isalpha, text)) else re.sub(r"[.,]0+$", "", text)
        if word in self.words:
            return self.words[word]
        if self.column.field == "state" and (state := state_named(text)):
            return state
        if nearest := did_you_mean(text, self.column.choices):
            raise CellError(f"{quoted(raw)} is not known. {nearest}")
        raise self._refuse(raw, "is not known")

    def _number(self, raw: object) -> float | int:
        column = self.column
        if isinstance(raw, str):
            value, percent = self._from_text(raw)
        elif isinstance(raw, int | float) and not isinstance(raw, bool):
            value = float(raw) if abs(raw) < 1.7e308 else math.inf
            percent = isinstance(raw, Percent)
        else:
            raise self._refuse(raw, "is not a number")
        if not math.isfinite(value):
            raise self._refuse(raw, "is not a finite number")
        if percent and (column.unit or column.type == "integer" or column.field in ("shape", "when")):
            raise self._refuse(raw, "is a percentage")
        if self.in_percent and not percent:
            if 0 < value <= 1:
                raise CellError(
                    f"Under a header in percent, {quoted(raw)} may mean {value:g} % or {value * 100:g} %. "
                    "Type it with its percent sign."
                )
            value = float(f"{value / 100:.15g}")
        elif column.type == "probability" and not percent and 1 < value <= 100:
            raise CellError(f"{quoted(raw)} has no percent sign. {percent_remedy(value)}")
        if column.type != "integer":
            return value + 0.0  # No negative zero.
        if not value.is_integer():
            raise self._refuse(raw, "is not a whole number")
        return int(value)

    def _from_text(self, text: str) -> tuple[float, bool]:
        column = self.column
        if (number := plain_number(text)) is not None:
            return number, False
        if (numeral := read_numeral(text)) is None:
            if re.fullmatch(r"[0-9][0-9.,]* ?[^\W\d]+\.?", tidy(text)):
                raise CellError(f"{quoted(text)} is not a plain number. Enter the number alone, in the project's unit.")
            raise self._refuse(text, "is not a number")
        if numeral.currency:
            if column.unit != "money":
                raise self._refuse(text, "is an amount of money")
            self.currency = self.currency or numeral.currency
            if currency_key(numeral.currency) != currency_key(self.currency):
                raise CellError(f"{quoted(text)} is in another currency than {self.currency} above it. Convert it.")
        if not numeral.ambiguous:
            return next(iter(numeral.readings.values())), numeral.percent
        small, large = sorted(numeral.readings.values(), key=abs)
        written = "," if "," in text else "."
        if column.high <= 1:
            return small, numeral.percent
        if len(self.marks) == 1:
            if written in self.marks:
                return small, numeral.percent
            if column.field not in _ALWAYS_SMALL:
                return large, numeral.percent
        elif written == "." and not (self.marks or self.comma_nearby or numeral.currency):
            return small, numeral.percent
        raise CellError(
            f"{quoted(text)} may mean {small:g} or {large:g}, and no other cell settles which. "
            f"Write {large:g} with no separator, or {f'{small:.4f}'.replace('.', written)} with a fourth decimal."
        )

    def _duration(self, name: str, inside: str) -> RandomDuration:
        if (law := _LAW_NAMES.get(key(name))) is None:
            remedy = did_you_mean(name, DURATION_LAWS) or f"Use one of {', '.join(DURATION_LAWS)}."
            raise CellError(f"{quoted(name)} is not a known distribution. {remedy}")
        names = DURATION_LAWS[law]
        usage = f"Write {law}({', '.join(names)}), or {law}({'; '.join(names)}) with decimal commas."
        unclear = f"In {quoted(f'{name}({inside})')}, some commas may be part of a number. {usage}"
        if ";" not in inside and _commas_unclear(inside):
            raise CellError(unclear)
        parts = inside.split(";" if ";" in inside else ",")
        if not (2 if law == "normal" else len(names)) <= len(parts) <= len(names):
            raise CellError(f"{quoted(f'{name}({inside})')} has the wrong number of arguments. {usage}")
        numbers = tuple(self._number(part) for part in parts)
        # normal(8,5,0,5) is sound as four arguments too, but then its mean lies outside its bounds.
        tight = law == "normal" and len(numbers) > 2 and not re.search("[;. ]", inside)
        if tight and not numbers[2] <= numbers[0] <= (*numbers, math.inf)[3]:
            raise CellError(unclear)
        return RandomDuration(law, numbers)


def _commas_unclear(arguments: str) -> bool:
    """Whether commas could be decimal marks or group thousands, as in normal(8,5, 0,5) and normal(1,000,50)."""
    if re.search(r",0[0-9]", arguments):
        return True
    tight = r"[0-9],[0-9]{3}\b" if "." in arguments else r"[0-9],[0-9]"
    return ", " in arguments and bool(re.search(tight, arguments))


def number_texts(raws: Iterable[object]) -> Iterable[str]:
    """The numbers in a column's text cells, those in lists and distributions too."""
    for raw in raws:
        if isinstance(raw, str):
            if ";" in raw or "(" in raw:
                yield from re.split("[;()]" if ";" in raw else "[(),]", raw)
            else:
                yield raw


@cache
def _choice_words(column: Column) -> dict[str, str]:
    words = {word: choice for choice in column.choices for word in (key(choice), *_SYNONYMS.get(choice, ()))}
    if column.field == "state":
        words |= {word: "working" if answer else "failed" for word, answer in ANSWERS.items()}
    return words
