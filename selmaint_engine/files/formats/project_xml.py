"""The tasks of a Microsoft Project XML file, as the sheet that a planner would have pasted from it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from selmaint_engine.files.formats.raw import Raw
from selmaint_engine.files.formats.sheet import Sheet
from selmaint_engine.model import Crew, InputError
from selmaint_engine.model.text import counted, format_names
from selmaint_engine.model.work.notation import DAY, WEEK, Week, joined, with_week

_NAMESPACE = b"schemas.microsoft.com/project"
_HEADER = ("ID", "Name", "Outline level", "Duration", "Predecessors", "Resource names", "Cost")
_LINK_TYPES = {"0": "FF", "1": "FS", "2": "SF", "3": "SS"}
_PERCENT_LAGS = ("19", "20", "51", "52")
_WORK_RESOURCE = "1"
# The format gives costs in hundredths, and lags in tenths of a minute.
_CENTS = 100
_LAGS_AN_HOUR = 600
# These are the hours of a weekday that no calendar describes.
_OFFICE_HOURS = [(8 * 60, 12 * 60), (13 * 60, 17 * 60)]
_DURATION = re.compile(r"P(?:([\d.]+)D)?T?(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?")


@dataclass(frozen=True)
class TaskSheet(Sheet):
    """`crews` are the file's resources."""

    crews: tuple[Crew, ...] = ()


def is_project_xml(data: bytes) -> bool:
    head = data[:4096].replace(b"\0", b"")
    return b"<Project" in head and _NAMESPACE in head


def read_project_xml(name: str, data: bytes) -> TaskSheet:
    try:
        root = ElementTree.fromstring(data)
    except (ParseError, DefusedXmlException) as error:
        raise InputError("It is damaged, or is not plain Project XML. Save it again as XML.") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    tasks = [
        task for task in root.iterfind("Tasks/Task") if task.findtext("IsNull") != "1" and task.findtext("UID") != "0"
    ]
    notes = list(_unread(root, tasks))
    tasks = [task for task in tasks if task.findtext("Active") != "0"]
    resources = {
        resource.findtext("UID"): resource
        for resource in root.iterfind("Resources/Resource")
        if resource.findtext("Name") and resource.findtext("Type", _WORK_RESOURCE) == _WORK_RESOURCE
    }
    needs: dict[str | None, list[str]] = {}
    for assignment in root.iterfind("Assignments/Assignment"):
        if (resource := resources.get(assignment.findtext("ResourceUID"))) is not None:
            units = float(assignment.findtext("Units") or 1)
            needs.setdefault(assignment.findtext("TaskUID"), []).append(f"{_name(resource)}[{100 * units:g}%]")
    by_number = {task.findtext("UID"): task for task in tasks}
    rows: list[tuple[Raw, ...]] = [
        (
            task.findtext("ID") or task.findtext("UID"),
            task.findtext("Name"),
            float(task.findtext("OutlineLevel") or 1),
            f"{_hours(task):.10g} h",
            "; ".join(_links(task, by_number)),
            "; ".join(needs.get(task.findtext("UID"), ())),
            float(task.findtext("FixedCost") or 0) / _CENTS,
        )
        for task in tasks
    ]
    crews = []
    for resource in resources.values():
        people = max(round(float(resource.findtext("MaxUnits") or 1)), 1)
        crew = Crew(_name(resource), people, float(resource.findtext("StandardRate") or 0))
        calendar = resource.findtext("CalendarUID", "-1")
        if (
            with_shifts := with_week(crew, _week(root, calendar if calendar != "-1" else root.findtext("CalendarUID")))
        ) is None:
            notes.append(
                f'The hours of "{crew.name}" differ from day to day, and were not read. Enter its Shift and Days.'
            )
        crews.append(with_shifts or replace(crew, unparsed=(("shift", "differs from day to day"),)))
    return TaskSheet(name, [_HEADER, *rows], notes=tuple(notes), crews=tuple(crews))


def _name(resource: Element) -> str:
    return " ".join(re.sub(r"[;,\[\]]", " ", resource.findtext("Name", "")).split())


def _hours(task: Element) -> float:
    found = _DURATION.fullmatch(task.findtext("Duration") or "P")
    if found is None:
        raise InputError(f'The duration of the task "{task.findtext("Name")}" is damaged. Save the file again as XML.')
    return sum(float(part or 0) * hours for part, hours in zip(found.groups(), (24, 1, 1 / 60, 1 / 3600), strict=True))


def _links(task: Element, tasks: dict[str | None, Element]) -> Iterator[str]:
    for link in task.iterfind("PredecessorLink"):
        if (earlier := tasks.get(link.findtext("PredecessorUID"))) is not None:
            lag = float(link.findtext("LinkLag") or 0)
            hours = lag / 100 * _hours(earlier) if link.findtext("LagFormat") in _PERCENT_LAGS else lag / _LAGS_AN_HOUR
            kind = _LINK_TYPES.get(link.findtext("Type") or "1", "FS")
            yield f"{earlier.findtext('ID') or earlier.findtext('UID')}{kind}" + f"{hours:+.10g}h" * bool(hours)


def _week(root: Element, number: str | None) -> Week:
    """A calendar's usual week. A day that it does not describe is as in the calendar that it is based on."""
    calendars = {calendar.findtext("UID"): calendar for calendar in root.iterfind("Calendars/Calendar")}
    days: dict[int, list[tuple[int, int]]] = {}
    while (calendar := calendars.pop(number, None)) is not None:
        for day in calendar.iterfind("WeekDays/WeekDay"):
            if kind := int(day.findtext("DayType") or 0):
                times = [(_minutes(t, "FromTime"), _minutes(t, "ToTime") or DAY) for t in day.iterfind("*/WorkingTime")]
                days.setdefault((kind - 2) % 7, (times or _OFFICE_HOURS) if day.findtext("DayWorking") == "1" else [])
        number = calendar.findtext("BaseCalendarUID")
    hours = ((day, days.get(day, _OFFICE_HOURS if day < 5 else [])) for day in range(7))
    return joined((day * DAY + begins, min(day * DAY + ends, WEEK)) for day, own in hours for begins, ends in own)


def _minutes(times: Element, tag: str) -> int:
    hour, minute, *_ = (times.findtext(tag) or "0:0").split(":")
    return 60 * int(hour) + int(minute)


def _unread(root: Element, tasks: list[Element]) -> Iterator[str]:
    """What the file says that a Work job or a crew has no place for."""
    numbers = {task.findtext("UID") for task in tasks if task.findtext("Active") != "0"}
    assigned = {assignment.findtext("TaskUID") for assignment in root.iterfind("Assignments/Assignment")}
    jobs = [task for task in tasks if task.findtext("Summary") != "1"]
    for found, what in (
        ([task for task in tasks if task.findtext("Active") == "0"], "These inactive tasks were left out"),
        (
            [task for task in jobs if task.findtext("ConstraintType", "0") != "0"],
            "The fixed dates of these tasks were not read, so they may start as soon as their links allow",
        ),
        (
            [task for task in tasks if not numbers.issuperset(link.text for link in task.iterfind("*/PredecessorUID"))],
            "These tasks lose a link to a task that is inactive or in another file",
        ),
        (
            [task for task in jobs if task.findtext("UID") not in assigned and _hours(task)],
            "These tasks have no resource, and so run round the clock",
        ),
        (
            [task for task in jobs if task.findtext("CalendarUID", "-1") not in ("-1", root.findtext("CalendarUID"))],
            "These tasks follow their crews' shifts, and not their own calendars",
        ),
        (
            [each for each in root.iterfind("Resources/Resource") if each.findtext("Type", "1") != _WORK_RESOURCE],
            "These materials and costs were not read",
        ),
    ):
        if found:
            yield f"{what}: {format_names([each.findtext('Name') or 'one with no name' for each in found])}."
    if holidays := len(root.findall("Calendars/Calendar/Exceptions/Exception")):
        yield f"The calendars' exceptions, such as holidays, were not read ({counted(holidays, 'exception')})."
