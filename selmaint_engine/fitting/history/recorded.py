"""What the history says that each kind of work costs and takes."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace

from selmaint_engine.fitting.history.replay import Pool
from selmaint_engine.model import Action, Event
from selmaint_engine.model.history import EventMeanings
from selmaint_engine.model.rows import FAILURE
from selmaint_engine.model.text import format_amount, format_names

# A cost of more than this many times the median is pointed out.
_OUTLYING = 5


@dataclass(frozen=True)
class Recorded:
    """How often an action or a failure was recorded, and the means of the costs and durations that were given.

    An expected cost needs the mean, which a few dear jobs can decide. `outliers` are those, the dearest first.
    `renewals` counts the failures at which the unit was replaced.
    """

    count: int
    cost: float | None
    duration: float | None
    median_cost: float | None = None
    outliers: tuple[Event, ...] = ()
    renewals: int = 0

    def about_outliers(self, currency: str) -> str:
        """What to check before relying on the mean cost, or ""."""
        if not self.outliers:
            return ""
        dearest = [
            f"{format_amount(event.cost or 0, currency)} ({event.reference or event.component})"
            for event in self.outliers
        ]
        median = format_amount(self.median_cost or 0, currency)
        return f"Median {median}. The mean includes {format_names(dearest, 3)}."


def recorded_in(pool: Pool, meanings: EventMeanings) -> dict[str, Recorded]:
    by_event: dict[str, list[Event]] = {}
    renewals = 0
    for records in pool.records.values():
        jobs = {}
        renewed = set()
        failures = []
        for record in records:
            meaning = meanings.of(record.component, record.event)
            if isinstance(meaning, Action):
                by_event.setdefault(meaning.name, []).append(record)
                jobs[record.date, record.time] = record
                if meaning.is_replacement:
                    renewed.add((record.date, record.time))
            elif meaning == FAILURE:
                failures.append(record)
        for failure in failures:
            by_event.setdefault(FAILURE, []).append(_with_its_job(failure, jobs.get((failure.date, failure.time))))
            renewals += (failure.date, failure.time) in renewed
    found = {name: _summary(records) for name, records in by_event.items()}
    return found | ({FAILURE: replace(found[FAILURE], renewals=renewals)} if renewals else {})


def _with_its_job(failure: Event, job: Event | None) -> Event:
    """Where a failure was mended by a replacement, the history has the cost and the duration with the replacement."""
    if job is None or failure.cost is not None or failure.duration is not None:
        return failure
    return replace(failure, cost=job.cost, duration=job.duration)


def _summary(records: Sequence[Event]) -> Recorded:
    costs = [record.cost for record in records if record.cost is not None]
    # A system writes 0 for a duration that nobody entered.
    durations = [record.duration for record in records if record.duration]
    paid = [cost for cost in costs if cost]
    usual = statistics.median_low(paid) if paid else 0.0
    outliers = (record for record in records if (record.cost or 0) > _OUTLYING * usual)
    return Recorded(
        count=len(records),
        cost=statistics.fmean(costs) if costs else None,
        duration=statistics.fmean(durations) if durations else None,
        median_cost=statistics.median(costs) if costs else None,
        outliers=tuple(sorted(outliers, key=lambda record: -(record.cost or 0))),
    )
