"""The work list as Microsoft Project XML, which Primavera also imports.

Each break is a summary task, each job a task, and each crew a resource. The calendar has 24 working hours in every
day, as the plan assumes. Elements are in the order that the format's schema demands.
"""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import count, groupby
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from selmaint_engine.files.parsing.units import currency_key
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.work_orders import ROUND_THE_CLOCK, WorkOrder, break_title, warning, work_orders

_NAMESPACE = "http://schemas.microsoft.com/project"
_UNWRITABLE = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")

# These are the format's own codes.
_CALENDAR = 1
_FIXED_DURATION = 1
_IN_HOURS = 5
_START_NO_EARLIER_THAN = 4
_WORK_RESOURCE = 1
_PER_HOUR = 2
_PRORATED = 3
# The format gives costs in hundredths of the currency.
_CENTS = 100
# ISO 4217 has this code for "no currency".
_NO_CURRENCY = "XXX"
_CODES = {"€": "EUR", "$": "USD", "£": "GBP", "¥": "JPY", "₹": "INR"}


def project_xml_bytes(model: StudyModel, evaluation: Evaluation) -> bytes:
    orders = work_orders(model, evaluation)
    first_date = model.timeline.first_date
    title = " · ".join(filter(None, [model.project.name, model.study.name]))
    root = Element("Project", xmlns=_NAMESPACE)
    _fill(
        root,
        SaveVersion=12,
        Name=title,
        Title=title,
        Subject=warning(evaluation) or ROUND_THE_CLOCK,
        ScheduleFromStart=1,
        StartDate=first_date,
        FinishDate=max((_span([order])[1] for order in orders), default=first_date),
        CurrencyDigits=2,
        CurrencySymbol=model.project.currency[:20] or None,
        CurrencyCode=_currency_code(model.project.currency),
        CalendarUID=_CALENDAR,
        DefaultStartTime="00:00:00",
        DefaultFinishTime="00:00:00",
        MinutesPerDay=24 * 60,
        MinutesPerWeek=7 * 24 * 60,
        DaysPerMonth=30,
        DefaultTaskType=_FIXED_DURATION,
        DurationFormat=_IN_HOURS,
    )
    _add_calendar(_add(root, "Calendars"))
    tasks = _add(root, "Tasks")
    resources = _add_resources(_add(root, "Resources"), model)
    assignments = _add(root, "Assignments")
    numbers = count(1)
    for when, group in groupby(orders, lambda order: order.job.when):
        own = list(group)
        _add_break(tasks, next(numbers), break_title(model, when), own, warning(evaluation))
        for order in own:
            _add_job(tasks, number := next(numbers), order)
            if order.job.crew:
                _add_assignment(assignments, number, resources[order.job.crew], order)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


def _currency_code(currency: str) -> str:
    code = currency if re.fullmatch("[A-Z]{3}", currency) else _CODES.get(currency_key(currency), currency.upper())
    return code if re.fullmatch("[A-Z]{3}", code) else _NO_CURRENCY


def _add_calendar(calendars: Element) -> None:
    calendar = _add(calendars, "Calendar", UID=_CALENDAR, Name="24 Hours", IsBaseCalendar=1, BaseCalendarUID=-1)
    days = _add(calendar, "WeekDays")
    for day_of_week in range(1, 8):
        times = _add(_add(days, "WeekDay", DayType=day_of_week, DayWorking=1), "WorkingTimes")
        _add(times, "WorkingTime", FromTime="00:00:00", ToTime="00:00:00")


def _add_resources(resources: Element, model: StudyModel) -> dict[str, int]:
    """Returns each crew's number."""
    for number, crew in enumerate(model.project.crews, 1):
        _add(
            resources,
            "Resource",
            UID=number,
            ID=number,
            Name=crew.name,
            Type=_WORK_RESOURCE,
            MaxUnits=crew.people,
            StandardRate=crew.hourly_rate,
            StandardRateFormat=_PER_HOUR,
        )
    return {crew.name: number for number, crew in enumerate(model.project.crews, 1)}


def _add_break(tasks: Element, number: int, title: str, orders: Sequence[WorkOrder], note: str) -> None:
    begins, ends = _span(orders)
    _add(
        tasks,
        "Task",
        UID=number,
        ID=number,
        Name=title,
        OutlineLevel=1,
        Start=begins,
        Finish=ends,
        Duration=ends - begins,
        DurationFormat=_IN_HOURS,
        Summary=1,
        ActualDuration=timedelta(),
        RemainingDuration=ends - begins,
        Notes=note or None,
    )


def _add_job(tasks: Element, number: int, order: WorkOrder) -> None:
    job = order.job
    notes = [order.description, job.part and f"Part: {job.part}"]
    if order.has_placeholder_cost:
        notes.append("The cost is a placeholder.")
    begins, ends = _span([order])
    _add(
        tasks,
        "Task",
        UID=number,
        ID=number,
        Name=order.title,
        Type=_FIXED_DURATION,
        OutlineLevel=2,
        Start=begins,
        Finish=ends,
        Duration=ends - begins,
        DurationFormat=_IN_HOURS,
        Work=(ends - begins) * job.people if job.crew else None,
        EffortDriven=0,
        Estimated=0,
        Milestone=int(ends == begins),
        Summary=0,
        FixedCost=(job.cost - job.labour) * _CENTS,
        FixedCostAccrual=_PRORATED,
        Cost=job.cost * _CENTS,
        ActualDuration=timedelta(),
        RemainingDuration=ends - begins,
        ConstraintType=_START_NO_EARLIER_THAN,
        CalendarUID=_CALENDAR,
        ConstraintDate=begins,
        # A resource's own calendar would otherwise spread the job over office hours.
        IgnoreResourceCalendar=1,
        Notes="\n".join(filter(None, notes)) or None,
    )


def _add_assignment(assignments: Element, task: int, resource: int, order: WorkOrder) -> None:
    begins, ends = _span([order])
    work = (ends - begins) * order.job.people
    _add(
        assignments,
        "Assignment",
        UID=task,
        TaskUID=task,
        ResourceUID=resource,
        ActualWork=timedelta(),
        Cost=order.job.labour * _CENTS,
        Finish=ends,
        RegularWork=work,
        RemainingWork=work,
        Start=begins,
        Units=order.job.people,
        Work=work,
    )


def _span(orders: Sequence[WorkOrder]) -> tuple[datetime, datetime]:
    moments = [moment for order in orders for moment in (order.begins, order.ends) if moment]
    return min(moments), max(moments)


def _add(parent: Element, tag: str, **fields: object) -> Element:
    _fill(element := ElementTree.SubElement(parent, tag), **fields)
    return element


def _fill(element: Element, **fields: object) -> None:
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
