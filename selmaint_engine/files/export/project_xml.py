"""The work list as Microsoft Project XML, which Primavera also imports.

Each break is a summary task, each job a task, and each crew a resource. A task has the calendar in which all its crews
are at work, and its links. One that waits for people as well may start no earlier than it is planned to. The format
has no time zones, so a job that spans a change of the clock gets the duration that the clock shows.
Elements are in the order that the format's schema demands.
"""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from itertools import groupby
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from selmaint_engine.files.export.project_elements import Calendars, add, fill
from selmaint_engine.files.parsing.units import currency_key
from selmaint_engine.model.work.notation import ALL_WEEK, Week, shared_week, week_of
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.planned_stops.stop import Stop
from selmaint_engine.studies.stop_logic.calendars import Clock, calendar_of
from selmaint_engine.studies.work_orders import WorkOrder, break_title, schedule_note, warning, work_orders

_NAMESPACE = "http://schemas.microsoft.com/project"

# These are the format's own codes.
_CALENDAR = 1
_FIXED_DURATION = 1
_IN_HOURS = 5
_FINISH_TO_START = 1
_AS_SOON_AS_POSSIBLE = 0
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
    fill(
        root,
        SaveVersion=12,
        Name=title,
        Title=title,
        Subject=warning(evaluation) or schedule_note(model),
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
    writer = _Writer(model, root)
    for when, group in groupby(orders, lambda order: order.job.when):
        writer.add_break(evaluation, when, list(group))
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


def _currency_code(currency: str) -> str:
    code = currency if re.fullmatch("[A-Z]{3}", currency) else _CODES.get(currency_key(currency), currency.upper())
    return code if re.fullmatch("[A-Z]{3}", code) else _NO_CURRENCY


class _Task(NamedTuple):
    """A job, or with no `order` the end of a phase. It waits for the tasks at the places `after` in its break."""

    name: str
    order: WorkOrder | None
    begins: datetime
    ends: datetime
    duration: timedelta
    after: tuple[int, ...] = ()
    is_held: bool = True


class _Writer:
    def __init__(self, model: StudyModel, root: Element) -> None:
        self._model = model
        self._crews = {crew.name: crew for crew in model.project.crews}
        self._in_shifts = model.kind.has_missions and not model.has_random_work
        self._calendars = Calendars(add(root, "Calendars"))
        self._calendars.of_week(ALL_WEEK, "24 Hours")
        self._tasks = add(root, "Tasks")
        resources = add(root, "Resources")
        self._assignments = add(root, "Assignments")
        self._resource_numbers = {name: number for number, name in enumerate(self._crews, 1)}
        for name, number in self._resource_numbers.items():
            add(
                resources,
                "Resource",
                UID=number,
                ID=number,
                Name=name,
                Type=_WORK_RESOURCE,
                MaxUnits=self._crews[name].people,
                StandardRate=self._crews[name].hourly_rate,
                StandardRateFormat=_PER_HOUR,
                CalendarUID=self._calendars.of_resource(self._week([name]), name),
            )

    def _week(self, crews: Iterable[str]) -> Week:
        return shared_week(week_of(self._crews[crew]) for crew in crews if self._in_shifts)

    def add_break(self, evaluation: Evaluation, when: float, orders: Sequence[WorkOrder]) -> None:
        if self._model.kind.has_missions:
            tasks = self._linked_tasks(Stop.of(self._model, evaluation, int(when)), when, orders)
        else:
            spans = (_span([order]) for order in orders)
            tasks = [
                _Task(o.title, o, begins, ends, ends - begins) for o, (begins, ends) in zip(orders, spans, strict=True)
            ]
        begins = min(task.begins for task in tasks)
        ends = max(task.ends for task in tasks)
        summary = len(self._tasks) + 1
        add(
            self._tasks,
            "Task",
            UID=summary,
            ID=summary,
            Name=break_title(self._model, when),
            OutlineLevel=1,
            Start=begins,
            Finish=ends,
            Duration=ends - begins,
            DurationFormat=_IN_HOURS,
            Summary=1,
            ActualDuration=timedelta(),
            RemainingDuration=ends - begins,
            Notes=warning(evaluation) or None,
        )
        in_order = sorted(range(len(tasks)), key=lambda place: (tasks[place].begins, tasks[place].order is not None))
        numbers = {place: number for number, place in enumerate(in_order, summary + 1)}
        for place, number in numbers.items():
            element = self._add_task(number, tasks[place])
            for earlier in tasks[place].after:
                link = {"Type": _FINISH_TO_START, "CrossProject": 0, "LinkLag": 0, "LagFormat": _IN_HOURS}
                add(element, "PredecessorLink", PredecessorUID=numbers[earlier], **link)

    def _linked_tasks(self, stop: Stop, when: float, orders: Sequence[WorkOrder]) -> list[_Task]:
        clock = self._model.clock(when)
        assert clock is not None
        unchanging = clock._replace(zone="")
        by_job = {order.job: order for order in orders}
        phase_names = iter(("Run-down complete", "Ready for start-up")[2 - len(stop.network.phase_ends) :])
        tasks = []
        for number, activity in enumerate(stop.network.activities):
            order = by_job[stop.jobs[number]] if number < len(stop.jobs) else None
            start = activity.calendar.next_open(stop.starts[number])
            begins, ends = (_by_the_clock(clock, time) for time in (start, stop.finishes[number]))
            crews = [need.crew for need in order.job.needs] if order else []
            worked_by = calendar_of(self._week(crews), unchanging).worked_by
            hours = (worked_by(unchanging.time_at(ends)) - worked_by(unchanging.time_at(begins))) * clock.hours
            ready = max((stop.finishes[earlier] for earlier in activity.after), default=-math.inf)
            is_held = not activity.after or abs(start - activity.calendar.next_open(ready)) > stop.network.slack
            name = order.title if order else next(phase_names)
            tasks.append(_Task(name, order, begins, ends, timedelta(hours=hours), activity.after, is_held))
        return tasks

    def _add_task(self, number: int, task: _Task) -> Element:
        order = task.order
        needs = order.job.needs if order else ()
        cost, labour = (order.job.cost, order.job.labour) if order else (0.0, 0.0)
        notes = [order.description, order.job.part and f"Part: {order.job.part}"] if order else []
        if order and order.has_placeholder_cost:
            notes.append("The cost is a placeholder.")
        crews = [need.crew for need in needs] if task.duration else []
        wages = [self._crews[crew].hourly_rate * people for crew, people in needs]
        for (crew, people), wage in zip(needs, wages, strict=True):
            self._add_assignment(number, task, crew, people, labour * wage / sum(wages) if labour else 0.0)
        return add(
            self._tasks,
            "Task",
            UID=number,
            ID=number,
            Name=task.name,
            Type=_FIXED_DURATION,
            OutlineLevel=2,
            Start=task.begins,
            Finish=task.ends,
            Duration=task.duration,
            DurationFormat=_IN_HOURS,
            Work=task.duration * sum(people for _, people in needs) if needs else None,
            EffortDriven=0,
            Estimated=0,
            Milestone=int(not task.duration),
            Summary=0,
            FixedCost=(cost - labour) * _CENTS,
            FixedCostAccrual=_PRORATED,
            Cost=cost * _CENTS,
            ActualDuration=timedelta(),
            RemainingDuration=task.duration,
            ConstraintType=_START_NO_EARLIER_THAN if task.is_held else _AS_SOON_AS_POSSIBLE,
            CalendarUID=self._calendars.of_week(self._week(crews), f"Shifts of {' and '.join(crews)}"),
            ConstraintDate=task.begins if task.is_held else None,
            # The task's calendar holds those of its crews already.
            IgnoreResourceCalendar=1,
            Notes="\n".join(filter(None, notes)) or None,
        )

    def _add_assignment(self, number: int, task: _Task, crew: str, people: int, labour: float) -> None:
        work = task.duration * people
        add(
            self._assignments,
            "Assignment",
            UID=len(self._assignments) + 1,
            TaskUID=number,
            ResourceUID=self._resource_numbers[crew],
            ActualWork=timedelta(),
            Cost=labour * _CENTS,
            Finish=task.ends,
            RegularWork=work,
            RemainingWork=work,
            Start=task.begins,
            Units=people,
            Work=work,
        )


def _by_the_clock(clock: Clock, time: float) -> datetime:
    """The date at a time. Dates must never run backwards here, so the hour that a clock repeats counts as its end."""
    date = clock.date_at(time)
    assert date is not None
    while date.fold:
        time += (60 - date.second) / 3600 / clock.hours
        date = clock.date_at(time) or date.replace(fold=0)
    return date


def _span(orders: Sequence[WorkOrder]) -> tuple[datetime, datetime]:
    moments = [moment for order in orders for moment in (order.begins, order.ends) if moment]
    return min(moments), max(moments)
