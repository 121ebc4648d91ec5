"""Each approved job beside its record in the history."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

from selmaint_engine.analysis.close_out.records import Record, RecordsSince
from selmaint_engine.model import Event
from selmaint_engine.model.approval import ApprovedJob
from selmaint_engine.model.history import today_of
from selmaint_engine.model.history.meanings import KEYWORDS
from selmaint_engine.model.rows import FAILURE

State = Literal["done", "not done", "no record", "to come", "not in the plan"]

# A record is that of a dated job if it is at most this many hours early. It may be late by any time.
_EARLIEST_HOURS = 45 * 24
# Without dates, a record is that of a job once this share of the running until that job has passed.
_EARLIEST_SHARE = 0.9
# A task is listed with at most this many doings that have no record.
_MOST_MISSED = 200


@dataclass(frozen=True)
class JobOutcome:
    """A job as it was approved, as it was done, or both. Names are today's.

    A job is "not done" if its stop was recorded without it, and has "no record" if it is merely past its date.
    """

    component: str
    action: str
    state: State
    planned: ApprovedJob | None = None
    actual: Event | None = None

    @property
    def days_late(self) -> int | None:
        if self.planned and self.planned.begins and self.actual and self.actual.date:
            return (self.actual.date.date() - self.planned.begins.date()).days
        return None


def job_outcomes(since: RecordsSince) -> list[JobOutcome]:
    """The approved jobs in order of time, and then the work that the plan did not have."""
    records = _work_records(since)
    groups: dict[tuple[str, str], list[ApprovedJob]] = {}
    for job in since.approved.jobs:
        groups.setdefault((job.component, job.action.casefold()), []).append(job)
    outcomes: list[JobOutcome] = []
    for (component, action), jobs in groups.items():
        if not component:
            outcomes += (_of_work_job(since, job) for job in jobs)
        elif jobs[0].every:
            outcomes += _of_task(since, jobs[0], records.pop((component, action), []))
        else:
            outcomes += _paired(since, jobs, records.setdefault((component, action), []))
    outcomes.sort(key=lambda own: (own.planned.time, own.planned.begins or datetime.min) if own.planned else ())
    others = sorted((record for own in records.values() for record in own), key=lambda record: record.elapsed)
    return outcomes + [JobOutcome(event.component, event.event, "not in the plan", None, event) for event, _ in others]


def _work_records(since: RecordsSince) -> dict[tuple[str, str], list[Record]]:
    """The work that mends a failure at once is that failure's repair, and no planned job."""
    failures = {(e.component, e.date, e.time) for e, _ in since.records if e.event.casefold() == FAILURE}
    records: dict[tuple[str, str], list[Record]] = {}
    for record in since.records:
        event = record.event
        if event.event.casefold() not in KEYWORDS and (event.component, event.date, event.time) not in failures:
            records.setdefault((event.component, event.event.casefold()), []).append(record)
    _join_parts(since, records)
    return records


def _join_parts(since: RecordsSince, records: dict[tuple[str, str], list[Record]]) -> None:
    """An approved job on a whole assembly may be on record as one on each of its parts, on the same day."""
    project = since.project
    wanted = {(job.component, job.action.casefold()) for job in since.approved.jobs}
    for name, action in sorted(key for key in wanted if key[0] in project.assemblies):
        parts = [records.setdefault((project.components[row].name, action), []) for row in project.rows_of(name)]
        for first in list(parts[0]):
            found = [next((own for own in part if _day(own) == _day(first)), None) for part in parts]
            if len(same_day := [own for own in found if own]) == len(parts):
                costs = [own.event.cost for own in same_day if own.event.cost is not None]
                duration = max(own.event.duration or 0.0 for own in same_day) or None
                whole = replace(first.event, component=name, cost=sum(costs) if costs else None, duration=duration)
                records.setdefault((name, action), []).append(Record(whole, first.elapsed))
                for part, own in zip(parts, same_day, strict=True):
                    part.remove(own)


def _day(record: Record) -> object:
    return record.event.date.date() if record.event.date else record.elapsed


def _paired(since: RecordsSince, jobs: Sequence[ApprovedJob], records: list[Record]) -> Iterator[JobOutcome]:
    """Pairs like jobs with like records, the nearest first. The records that are used are taken from the list."""
    distances = ((_distance(since, job, own), j, r) for j, job in enumerate(jobs) for r, own in enumerate(records))
    partners: dict[int, int] = {}
    used: set[int] = set()
    for _, j, r in sorted(pair for pair in distances if pair[0] < math.inf):
        if j not in partners and r not in used:
            partners[j] = r
            used.add(r)
    for j, job in enumerate(jobs):
        actual = records[partners[j]].event if j in partners else None
        yield JobOutcome(
            job.component, job.action, "done" if actual else _state_without_record(since, job), job, actual
        )
    records[:] = [record for r, record in enumerate(records) if r not in used]


def _distance(since: RecordsSince, job: ApprovedJob, record: Record) -> float:
    stop = since.stops.get(job.when)
    date = stop.date if stop else job.begins
    if date and record.event.date:
        late = record.elapsed - since.elapsed(date)
        return abs(late) if late * (since.hours_in_unit or 1.0) >= -_EARLIEST_HOURS else math.inf
    is_due = stop is not None or record.elapsed >= _EARLIEST_SHARE * job.time
    return abs(record.elapsed - job.time) if is_due else math.inf


def _state_without_record(since: RecordsSince, job: ApprovedJob) -> State:
    if since.stops and job.when <= max(since.stops):
        return "not done"
    return "no record" if job.ends and job.ends.date() < today_of(since.project).date() else "to come"


def _of_work_job(since: RecordsSince, job: ApprovedJob) -> JobOutcome:
    stop = since.stops.get(job.when)
    done = (own for own in (stop.work if stop else ()) if since.approved.action_name("", own.event) == job.action)
    actual = next(done, None)
    return JobOutcome("", job.action, "done" if actual else _state_without_record(since, job), job, actual)


def _of_task(since: RecordsSince, task: ApprovedJob, records: Sequence[Record]) -> Iterator[JobOutcome]:
    """A task falls due one interval after its last doing. The list ends with the doing that is next to come."""
    every = task.every or math.inf
    due = since.elapsed(task.begins) if task.begins else task.time
    first_due = due
    missed = 0

    def outcome(state: State, actual: Event | None = None) -> JobOutcome:
        begins = since.after(since.start, due).replace(microsecond=0)
        job = replace(task, time=task.time + due - first_due, begins=begins, ends=since.after(begins, task.duration))
        return JobOutcome(task.component, task.action, state, job, actual)

    def passed_by(time: float) -> Iterator[JobOutcome]:
        nonlocal due, missed
        while due <= time and missed < _MOST_MISSED:
            yield outcome("no record")
            missed += 1
            due += every
        if due <= time:
            due += every * (1 + (time - due) // every)

    for event, elapsed in sorted(records, key=lambda record: record.elapsed):
        yield from passed_by(elapsed - 0.75 * every)
        yield outcome("done", event)
        due = elapsed + every
    yield from passed_by(since.elapsed(today_of(since.project)))
    yield outcome("to come")
