"""The records that the history has gained since an approval."""

from collections import Counter
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from selmaint_engine.editing.approvals import AsApproved, approval_of
from selmaint_engine.model import Event, InputError, Project
from selmaint_engine.model.approval import Approval
from selmaint_engine.model.rows import FAILURE, RECORDED
from selmaint_engine.model.time_units import hours_in, unit_name


class Record(NamedTuple):
    """`elapsed` is the time since the approved ages: on the calendar, or for a meter reading on that meter."""

    event: Event
    elapsed: float


def comparable_approval(project: Project, study: str) -> Approval | None:
    """The approval in force in a study, unless the project's time unit is no longer the one that it has."""
    approval = approval_of(project, study)
    return approval if approval and _has_its_unit(project, approval) else None


def _has_its_unit(project: Project, approval: Approval) -> bool:
    return not approval.basis.time_unit or unit_name(project.time_unit) == unit_name(approval.basis.time_unit)


class RecordsSince:
    """`start` is the date of the approved ages. Where unknown, the first recorded stop or the approval gives it."""

    def __init__(self, project: Project, approval: Approval) -> None:
        basis = approval.basis
        if not _has_its_unit(project, approval):
            raise InputError(
                f'The plan was approved in "{basis.time_unit}", and the Time unit is now "{project.time_unit}". '
                "Set it back to compare them."
            )
        self.project = project
        self.approval = approval
        self.approved = AsApproved(approval)
        self.hours_in_unit = hours_in(project.time_unit)
        self.stops = {stop.when: stop for stop in approval.sequel.stops}
        self.start = basis.ages_date or self._start_by_first_stop() or approval.date

    def _start_by_first_stop(self) -> datetime | None:
        stop = next(iter(self.stops.values()), None)
        time = next((job.time for job in self.approval.jobs if stop and job.when == stop.when), 0.0)
        return self.after(stop.date, -time) if stop else None

    def after(self, date: datetime, length: float) -> datetime:
        try:
            return date + timedelta(hours=length * (self.hours_in_unit or 0.0))
        except OverflowError:
            return datetime.max if length > 0 else datetime.min

    def elapsed(self, date: datetime) -> float:
        return (date - self.start).total_seconds() / 3600 / (self.hours_in_unit or 1.0)

    @cached_property
    def records(self) -> list[Record]:
        """In order of time."""
        known = Counter(map(_identity, self.approved.last_records))
        readings = {own.component: own.time for own in self.approved.last_records if own.date is None}
        first_day = min([self.approval.basis.records_from, *(stop.date for stop in self.stops.values())]).date()
        records = []
        for event in self.project.history:
            if event.date is not None:
                elapsed = self.elapsed(event.date)
                is_later = event.date.date() >= first_day and self.hours_in_unit is not None
            elif event.time is not None:
                reading = readings.get(event.component)
                elapsed = event.time - (self._age(event.component) if reading is None else reading)
                is_later = elapsed >= 0
            else:
                continue
            if is_later and known[_identity(event)]:
                known[_identity(event)] -= 1
            elif is_later:
                records.append(Record(event, elapsed))
        return sorted(records, key=lambda record: record.elapsed)

    def _age(self, name: str) -> float:
        """A meter that had no reading is taken to have shown the age, as it is when a stop is recorded."""
        rows = self.project.rows_of(name)
        component = self.approved.components.get(self.project.components[rows[0]].name) if rows else None
        return component.age if component else 0.0

    @cached_property
    def has_work_orders(self) -> bool:
        """Whether anything was added besides the jobs of the form, which says nothing about failures."""
        return any(not record.event.reference.startswith(RECORDED) for record in self.records)

    @cached_property
    def end(self) -> datetime | None:
        """The date up to which failures are on record, or None if there is no sign that any would be.

        That is the last work order's, or Today. A Today that a recorded stop has set vouches for nothing.
        """
        dates = [e.date for e, _ in self.records if e.date and not e.reference.startswith(RECORDED)]
        today = self.project.today
        has_failures = any(event.event.casefold() == FAILURE for event in self.project.history)
        if today and today > self.start and (dates or has_failures):
            by_form = [e.date for e, _ in self.records if e.date and e.reference.startswith(RECORDED)]
            if today not in by_form and not any(stop.date <= today <= stop.ends for stop in self.stops.values()):
                dates.append(today)
        return max(dates, default=None)


def _identity(event: Event) -> tuple[object, ...]:
    """A later export may add the time of day to a record."""
    return event.component, event.event.casefold(), event.date.date() if event.date else event.time
