"""Dates as people and their programs write them. Whether the day or the month comes first is decided for a column."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Literal

from dateutil import parser

from selmaint_engine.files.formats.raw import CellError, Clock, Moment, number_text, quoted, tidy

DateOrder = Literal["", "dmy", "mdy", "ymd"]
ORDER_NAMES: dict[DateOrder, str] = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

# Two-digit years below this are of this century, as in Excel.
_PIVOT = 50
_LONGEST = 80
# A short year may come first if this many dates then span this many times fewer years.
_FEWEST_FOR_SPAN = 3
_SPAN_RATIO = 3
_MIDNIGHT = time()
_EXAMPLE = "Enter a date such as 2025-04-30, or 2025-04-30 06:00."
_NUMERIC = re.compile(r"([0-9]{1,4}) ?([-./]) ?([0-9]{1,2}) ?\2 ?([0-9]{1,4})\.?")
_YEAR_FIRST = re.compile(r"([0-9]{4})(?:年 ?)?([0-9]{2}|[0-9](?=月))(?:月 ?)?([0-9]{2}|[0-9](?=日))日?")
_CLOCK = (
    r"(?P<hour>[0-9]{1,2})[:.h](?P<minute>[0-9]{2})(?:[:.](?P<second>[0-9]{2})(?:[.,](?P<fraction>[0-9]{1,9}))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|uhr|h)?"
    r" ?(?:z|(?:utc|gmt)?[-+][0-9]{2}(?::?[0-9]{2})?|utc|gmt|[cew]es?t|me[s]?z|a?[ecmp][sd]t|ae[sd]t|[bij]st)?"
)
# A weekday before a date says nothing more. "mar" is left alone, since it is March as well as Tuesday.
_WEEKDAY = re.compile(
    r"(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?|mo|di|mi|do|fr|sa|so|mittwoch"
    r"|(?:mon|diens|donners|frei|sams|sonn)tag|(?:lun|mer(?:cre)?|jeu|ven(?:dre)?|same?)(?:di)?|mardi|dim(?:anche)?)"
    r"\.?,? (?=[0-9])",
    re.IGNORECASE,
)
_TIME_ALONE = re.compile(_CLOCK, re.IGNORECASE)
_WITH_TIME = re.compile(rf"(?P<day>.{{6,}}?)(?:,? |T|[-:_])(?:at )?{_CLOCK}", re.IGNORECASE)
_ELAPSED = re.compile(r"([0-9]+):([0-5][0-9])(?::([0-5][0-9]))?")
_PACKED = re.compile(r"([0-9]{8})[T _]?([0-9]{2})([0-9]{2})([0-9]{2})?Z?")
# SAP and MySQL write a date that was never entered as zeros.
_NEVER = re.compile(r"0{2,4}[-./]?00[-./]?0{2,4}(?: 00:00(?::00)?)?")
_PATTERN = re.compile(r"\b(?:dd?|tt|jj(?=\W*m)|mm?|yy(?:yy)?|aa(?:aa)?|jjjj)(?=[-./ ]?(?:mm?|dd?)[-./ ]?[dytja]{2})")


class _Months(parser.parserinfo):
    """The months in English, German, French, Spanish, Portuguese, Italian and Dutch."""

    MONTHS = [  # noqa: RUF012
        tuple(names.split())  # type: ignore[misc]
        for names in (
            "jan january januar jän jänner janv janvier ene enero janeiro gen gennaio januari",
            "feb february februar fév févr février febrero fev fevereiro febbraio februari",
            "mar march mär mrz märz mars marzo março mrt maart",
            "apr april avr avril abr abril aprile",
            "may mai mayo maio mag maggio mei",
            "jun june juni juin junio junho giu giugno",
            "jul july juli juil juillet julio julho lug luglio",
            "aug august août ago agosto augustus",
            "sep sept september septembre septiembre set setembro settembre",
            "oct october okt oktober octobre octubre out outubro ott ottobre",
            "nov november novembre noviembre novembro",
            "dec december dez dezember déc décembre dic diciembre dezembro dicembre",
        )
    ]
    JUMP = [*parser.parserinfo.JUMP, "de"]  # noqa: RUF012


_WORDS = _Months()


@dataclass(frozen=True)
class _Day:
    """A day's text, taken apart. `readings` has its date in each order that gives one, or under "" if no order matters.

    `dotted` says that points separate its numbers, as they do only where the day comes first.
    """

    readings: dict[DateOrder, date]
    dotted: bool = False


class DateColumn:
    """Reads the dates of one column. `order` is the one given, or that the column shows, or "" if none is known.

    `undecided` is a cell that could be read in two ways while no order is known.
    """

    def __init__(self, raws: Iterable[object], order: DateOrder = "") -> None:
        texts = dict.fromkeys(_split(raw)[0] for raw in (() if order else raws) if isinstance(raw, str))
        days = {text: day for text in texts if (day := _read_day(text)) and "" not in day.readings}
        self.order, self._conflict = (order, "") if order else _shown_order(days)
        self._year_may_lead = not order and self.order != "ymd" and _year_may_lead(list(days.values()))
        if self._year_may_lead:
            self.order = ""
        open_days = (text for text, day in days.items() if len(self._possible(day)) > 1)
        self.undecided = "" if self.order else next(open_days, "")

    def read(self, raw: object) -> datetime | None:
        """The cell's date, or None for a date of zeros. Raises CellError."""
        if isinstance(raw, Moment):
            return raw.moment
        if isinstance(raw, int | float) and not isinstance(raw, bool):
            raw = _packed_date(raw)
        if not isinstance(raw, str):
            raise CellError(f"{quoted(raw)} is not a date. {_EXAMPLE}")
        text, clock = _split(raw)
        if (day := _read_day(text)) is None or clock is None:
            if _NEVER.fullmatch(tidy(raw)):
                return None
            raise CellError(f"{quoted(raw)} is not a date with a day, a month and a year. {_EXAMPLE}")
        return datetime.combine(self._chosen(raw, day), _MIDNIGHT) + clock

    def _possible(self, day: _Day) -> list[date]:
        """The dates that a text may be. A short year is taken to come first only if the column suggests it."""
        usual = [found for order, found in day.readings.items() if order != "ymd" or self._year_may_lead]
        return list(dict.fromkeys(usual or day.readings.values()))

    def _chosen(self, raw: str, day: _Day) -> date:
        if found := day.readings.get("") or day.readings.get(self.order):
            return found
        if self.order:
            raise CellError(
                f"{quoted(raw)} is no date when read {ORDER_NAMES[self.order]}, as this column is. Correct it."
            )
        first, *others = self._possible(day)
        if not others:
            return first
        cause = self._conflict or "no other cell settles which"
        raise CellError(
            f"{quoted(raw)} may be {_spoken(first)} or {_spoken(others[0])}, and {cause}. Write {first} or "
            f'{others[0]}, or put the order in the header, as in "Date (dd/mm/yyyy)".'
        )


def is_date(raw: object) -> bool:
    """Whether a cell holds a date in some order."""
    if isinstance(raw, float | int) and not isinstance(raw, bool):
        raw = number_text(raw)
    return isinstance(raw, Moment) or (isinstance(raw, str) and _read_day(_split(raw)[0]) is not None)


def order_stated(header: str) -> DateOrder:
    """The order that a header spells out, as in `Date (dd/mm/yyyy)`, or ""."""
    if (match := _PATTERN.search(header.casefold())) is None:
        return ""
    if match[0][0] == "m":
        return "mdy"
    return "ymd" if match[0][0] in "ya" or match[0] == "jjjj" else "dmy"


def time_of_day(raw: object) -> timedelta | None:
    """The time in a cell that holds a time of day and no date, or else None."""
    if isinstance(raw, Clock):
        return timedelta(seconds=round(raw.hours * 3600)) if raw.hours <= 24 else None
    match = _TIME_ALONE.fullmatch(tidy(raw)) if isinstance(raw, str) and ":" in raw else None
    return _clock(match) if match else None


def elapsed_hours(raw: object) -> float | None:
    """The hours in a cell that counts hours and minutes, such as 36:30, or else None."""
    if isinstance(raw, Clock):
        return raw.hours if raw.elapsed else None
    match = _ELAPSED.fullmatch(raw.strip()) if isinstance(raw, str) else None
    return int(match[1]) + int(match[2]) / 60 + int(match[3] or 0) / 3600 if match else None


def swapped_by_spreadsheet(raws: Sequence[object]) -> bool:
    """Whether a spreadsheet seems to have read these dates in the wrong order.

    It then turns into dates only those whose day could be a month, and leaves the others as text.
    """
    if not any(isinstance(raw, Moment) for raw in raws):
        return False
    cells = []
    texts = []
    for raw in raws:
        if isinstance(raw, Moment):
            cells.append(raw.moment)
        elif isinstance(raw, str) and (day := _read_day(_split(raw)[0])) and "" not in day.readings:
            texts.append(day)
    left_as_text = bool(texts) and not any({"dmy", "mdy"} <= day.readings.keys() for day in texts)
    return left_as_text and all(cell.day <= 12 for cell in cells) and any(cell.day != cell.month for cell in cells)


def _year_may_lead(days: Sequence[_Day]) -> bool:
    """Whether dates such as 23-01-15 lie within a few years when read year first, and over decades otherwise."""
    if len(days) < _FEWEST_FOR_SPAN or not all("ymd" in day.readings and len(day.readings) > 1 for day in days):
        return False
    leading = [day.readings["ymd"].year for day in days]
    trailing = [found.year for day in days for order, found in day.readings.items() if order != "ymd"]
    # A list of the first days of months has one first number too, but it is a small one.
    is_recent = min(leading) > 2012
    return is_recent and max(trailing) - min(trailing) > _SPAN_RATIO * (max(leading) - min(leading) + 1)


def _shown_order(days: dict[str, _Day]) -> tuple[DateOrder, str]:
    """The order that the cells prove, and the cause if they contradict each other."""
    proofs: dict[DateOrder, str] = {}
    for text, day in days.items():
        orders: list[DateOrder] = [order for order in day.readings if order != "ymd"]
        orders = orders or list(day.readings)
        if len(orders) == 1:
            proofs.setdefault(orders[0], text)
    if "ymd" in proofs and all("ymd" in day.readings for day in days.values()):
        return "ymd", ""
    proofs.pop("ymd", None)
    if "mdy" in proofs and not days[proofs["mdy"]].dotted:
        # Dates with points among American ones come from another hand, which puts the day first.
        for text in (text for text, day in days.items() if day.dotted and "dmy" in day.readings):
            proofs.setdefault("dmy", text)
    if len(proofs) > 1:
        return "", f"the column has both {quoted(proofs['dmy'])} and {quoted(proofs['mdy'])}"
    if proofs:
        return next(iter(proofs)), ""
    return "dmy" if days and all(day.dotted for day in days.values()) else "", ""


def _packed_date(number: float) -> str:
    if not is_date(number):
        raise CellError(
            f"{quoted(number)} is a number and no date. If the spreadsheet means a date by it, format the cell as "
            "Date. Otherwise enter one such as 2025-04-30."
        )
    return number_text(number)


def _split(text: str) -> tuple[str, timedelta | None]:
    """The text of the day, and the time of day, which is None if it is impossible. A time zone is dropped."""
    # Most exports put one space between the two, and repeat each of them far more often than the pair.
    day, _, rest = text.partition(" ")
    if len(day) >= 6 and (clock := _plain_clock(rest)) is not None and _read_day(day):
        return day, clock
    return _split_any(text)


@lru_cache(maxsize=1 << 17)
def _plain_clock(text: str) -> timedelta | None:
    match = _TIME_ALONE.fullmatch(text) if len(text) <= _LONGEST else None
    return _clock(match) if match else None


@lru_cache(maxsize=1 << 12)
def _split_any(text: str) -> tuple[str, timedelta | None]:
    text = tidy(text).removeprefix("'")
    if weekday := _WEEKDAY.match(text):
        text = text[weekday.end() :]
    if len(text) <= 10 or len(text) > _LONGEST:
        return text, timedelta()
    if packed := _PACKED.fullmatch(text):
        text = f"{packed[1]} {packed[2]}:{packed[3]}:{packed[4] or '00'}"
    match = _WITH_TIME.fullmatch(text)
    if match and _read_day(match["day"]):
        return match["day"], _clock(match)
    return text, timedelta()


def _clock(match: re.Match[str]) -> timedelta | None:
    hour = int(match["hour"])
    minute = int(match["minute"])
    second = int(match["second"] or 0)
    if match["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (match["half"] in "pP")
    seconds = 3600 * hour + 60 * minute + second
    if minute > 59 or second > 59 or seconds > 86_400:
        return None
    return timedelta(0, seconds, int((match["fraction"] or "0")[:6].ljust(6, "0")))


@lru_cache(maxsize=1 << 15)
def _read_day(text: str) -> _Day | None:
    if len(text) > _LONGEST:
        return None
    if match := _YEAR_FIRST.fullmatch(text):
        return _fixed(_valid(*match.groups())) if "1800" < match[1] < "2400" else None
    if (match := _NUMERIC.fullmatch(text)) is None:
        return _worded(text)
    first, separator, second, third = match.groups()
    if len(first) > 2:
        return _fixed(_valid(first, second, third))
    candidates: dict[DateOrder, date | None] = {
        "dmy": _valid(third, second, first),
        "mdy": _valid(third, first, second),
        "ymd": _valid(first, second, third),
    }
    readings = {order: found for order, found in candidates.items() if found}
    return _Day(readings, dotted=separator == ".") if readings else None


def _fixed(found: date | None) -> _Day | None:
    return _Day({"": found}) if found else None


def _valid(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        return date(int(year) if len(year) == 4 else _full_year(int(year)), int(month), int(day))
    except ValueError:
        return None


def _full_year(year: int) -> int:
    return year + (2000 if year < _PIVOT else 1900)


def _worded(text: str) -> _Day | None:
    """A date that names its month. Its year is the number of four digits, or else the last."""
    numbers = re.findall("[0-9]+", text)
    words = re.findall(r"[^\W\d_]+", text)
    months = [month for word in words if (month := _WORDS.month(word))]
    if len(numbers) != 2 or len(months) != 1:
        return None
    year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
    if (found := _valid(year, str(months[0]), day)) is None:
        return None
    # The library knows which other words may stand in a date, such as weekdays and the "st" of "31st".
    known = all(_WORDS.month(word) or _WORDS.jump(word) or _WORDS.weekday(word) is not None for word in words)
    return _fixed(found) if known else None


def _spoken(day: date) -> str:
    return f"{day.day} {_Months.MONTHS[day.month - 1][0].capitalize()} {day.year}"
