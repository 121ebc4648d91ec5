"""The elements of Microsoft Project XML: how values are written, and calendars."""

import re
from datetime import datetime, timedelta
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from selmaint_engine.model.work.notation import DAY, Week

_UNWRITABLE = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def add(parent: Element, tag: str, **fields: object) -> Element:
    fill(element := ElementTree.SubElement(parent, tag), **fields)
    return element


def fill(element: Element, **fields: object) -> None:
    for tag, value in fields.items():
        if value is not None:
            ElementTree.SubElement(element, tag).text = _text(value)


def _text(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"PT{minutes // 60}H{minutes % 60}M{seconds}S"
    if isinstance(value, float):
        return f"{value:.4f}".rstrip("0").removesuffix(".")
    return _UNWRITABLE.sub(" ", str(value))


class Calendars:
    """Adds a base calendar for each week of work when it is first asked for. The first gets the number 1."""

    def __init__(self, parent: Element) -> None:
        self._parent = parent
        self._numbers: dict[Week, int] = {}

    def of_week(self, week: Week, name: str) -> int:
        if week not in self._numbers:
            number = self._numbers[week] = len(self._parent) + 1
            calendar = add(self._parent, "Calendar", UID=number, Name=name, IsBaseCalendar=1, BaseCalendarUID=-1)
            days = add(calendar, "WeekDays")
            # The format counts the days from Sunday.
            for day_type, midnight in enumerate((day % 7 * DAY for day in range(6, 13)), 1):
                within = ((max(begins - midnight, 0), min(ends - midnight, DAY)) for begins, ends in week)
                hours = [(begins, ends) for begins, ends in within if begins < ends]
                day = add(days, "WeekDay", DayType=day_type, DayWorking=int(bool(hours)))
                times = add(day, "WorkingTimes") if hours else day
                for begins, ends in hours:
                    add(times, "WorkingTime", FromTime=_time_of_day(begins), ToTime=_time_of_day(ends))
        return self._numbers[week]

    def of_resource(self, week: Week, name: str) -> int:
        """A resource has a calendar of its own, which is derived from a base calendar."""
        base = self.of_week(week, f"Shifts of {name}")
        number = len(self._parent) + 1
        add(self._parent, "Calendar", UID=number, Name=name, IsBaseCalendar=0, BaseCalendarUID=base)
        return number


def _time_of_day(minutes: int) -> str:
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}:00"
