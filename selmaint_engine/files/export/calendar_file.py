"""The work list as iCalendar events, one for each job."""

import re
import uuid
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

import icalendar

from selmaint_engine.model.history.follow_on import place_in_campaign
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.work_orders import WorkOrder, break_title, warning, work_orders

_CONTROL_CHARACTERS = re.compile("[\0-\x08\x0b-\x1f\x7f\ud800-\udfff]")
_ESCAPES = str.maketrans({"\\": "\\\\", ";": "\\;", ",": "\\,", "\n": "\\n"})
# Counted in seconds from here, a revision fits the format's integers until the year 2093.
_FIRST_REVISION = datetime(2025, 1, 1, tzinfo=UTC)


class _Text(icalendar.vText):
    """The library's own text takes a backslash and an N for a line break."""

    def to_ical(self) -> bytes:
        return _CONTROL_CHARACTERS.sub(" ", self).translate(_ESCAPES).encode()


class _Revisions:
    """A calendar takes an event's new dates only with a higher SEQUENCE. No export is remembered, so it is the time."""

    def __init__(self) -> None:
        self._last = 0

    def at(self, moment: datetime) -> int:
        self._last = max(self._last + 1, int((moment - _FIRST_REVISION).total_seconds()))
        return self._last


_revisions = _Revisions()


def calendar_bytes(model: StudyModel, evaluation: Evaluation) -> bytes:
    """The times have no zone, so a calendar shows them as the plant's own clock time."""
    calendar = icalendar.Calendar()
    calendar.add("prodid", "-//SelMaint//Maintenance plan//EN")
    calendar.add("version", "2.0")
    note = warning(evaluation)
    written = datetime.now(UTC).replace(microsecond=0)
    revision = _revisions.at(written)
    orders = work_orders(model, evaluation)
    for order, identifier in zip(orders, _identifiers(model, orders), strict=True):
        job = order.job
        assert order.begins is not None and order.ends is not None
        event = icalendar.Event()
        event.add("uid", identifier)
        event.add("sequence", revision)
        event.add("dtstamp", written)
        event.add("dtstart", order.begins)
        if order.ends > order.begins:
            event.add("dtend", order.ends)
        event["summary"] = _Text(order.title)
        event["description"] = _Text("\n".join(filter(None, [note, *_details(model, order)])))
        event.add("status", "TENTATIVE" if note else "CONFIRMED")
        if job.crew:
            event["categories"] = _Text(job.crew)
        calendar.add_component(event)
    return bytes(calendar.to_ical())


def _identifiers(model: StudyModel, orders: Sequence[WorkOrder]) -> Iterator[str]:
    """A job keeps its identifier whatever its date, so a calendar moves it instead of adding a copy."""
    campaign, passed = place_in_campaign(model.project, model.study)
    earlier: Counter[tuple[str, float]] = Counter()
    for job in (order.job for order in orders):
        place = (job.component or f"Work: {job.action}", job.when + passed if model.kind.has_missions else 0.0)
        earlier[place] += 1
        yield str(uuid.uuid5(uuid.NAMESPACE_OID, ascii((model.project.name, campaign, *place, earlier[place]))))


def _details(model: StudyModel, order: WorkOrder) -> list[str]:
    job = order.job
    return [
        order.description,
        job.crew and f"Crew: {job.crew}\nPeople: {job.people}",
        "".join(f"Also needs: {need}\n" for need in job.needs[bool(job.crew) :]).strip(),
        job.part and f"Part: {job.part}",
        f"{model.study.name}: {break_title(model, job.when)}",
    ]
