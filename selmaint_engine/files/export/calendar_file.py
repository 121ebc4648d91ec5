"""The work list as iCalendar events, one for each job."""

import re
import uuid
from collections import Counter
from datetime import UTC, datetime

import icalendar

from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.work_orders import WorkOrder, break_title, warning, work_orders

_CONTROL_CHARACTERS = re.compile("[\0-\x08\x0b-\x1f\x7f\ud800-\udfff]")


def calendar_bytes(model: StudyModel, evaluation: Evaluation) -> bytes:
    """The times have no zone, so a calendar shows them as the plant's own clock time."""
    calendar = icalendar.Calendar()
    calendar.add("prodid", "-//SelMaint//Maintenance plan//EN")
    calendar.add("version", "2.0")
    note = warning(evaluation)
    written = datetime.now(UTC).replace(microsecond=0)
    earlier_jobs: Counter[str] = Counter()
    for order in work_orders(model, evaluation):
        job = order.job
        assert order.begins is not None and order.ends is not None
        earlier_jobs[job.component] += 1
        # A job keeps its identity from one export to the next, so a calendar moves it instead of adding a copy.
        place = job.when if model.kind.has_missions else earlier_jobs[job.component]
        identity = ascii((model.project.name, model.study.name, model.timeline.first_date, job.component, place))
        event = icalendar.Event()
        event.add("uid", str(uuid.uuid5(uuid.NAMESPACE_OID, identity)))
        event.add("dtstamp", written)
        event.add("dtstart", order.begins)
        if order.ends > order.begins:
            event.add("dtend", order.ends)
        event.add("summary", _plain(order.title))
        event.add("description", _plain("\n".join(filter(None, [note, *_details(model, order)]))))
        event.add("status", "TENTATIVE" if note else "CONFIRMED")
        if job.crew:
            event.add("categories", [_plain(job.crew)])
        calendar.add_component(event)
    return bytes(calendar.to_ical())


def _details(model: StudyModel, order: WorkOrder) -> list[str]:
    job = order.job
    return [
        order.description,
        job.crew and f"Crew: {job.crew}\nPeople: {job.people}",
        job.part and f"Part: {job.part}",
        f"{model.study.name}: {break_title(model, job.when)}",
    ]


def _plain(text: str) -> str:
    return _CONTROL_CHARACTERS.sub(" ", text)
