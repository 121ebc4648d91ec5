"""Edits of a plan's starts. Rows are those of the plan that was evaluated."""

from collections.abc import Container
from dataclasses import replace

from selmaint_engine.model import Plan
from selmaint_engine.studies import Evaluation


def with_start(evaluation: Evaluation, row: int, start: float) -> Plan:
    """Starts one job at this time. The other jobs of its crew and break keep theirs, so that nothing else moves."""
    moved = next(job for job in evaluation.work if job.row == row)
    rows = list(evaluation.plan.rows)
    for job in evaluation.work:
        if job.when == moved.when and job.crew == moved.crew:
            rows[job.row] = replace(rows[job.row], start=start if job is moved else job.start)
    return replace(evaluation.plan, rows=tuple(rows))


def with_lock(evaluation: Evaluation, row: int, locked: bool) -> Plan:
    """Locking a job also holds the start at which it is shown."""
    rows = list(evaluation.plan.rows)
    start = next(job.start for job in evaluation.work if job.row == row)
    rows[row] = replace(rows[row], locked=locked, start=start if locked else rows[row].start)
    return replace(evaluation.plan, rows=tuple(rows))


def loose_starts(evaluation: Evaluation, mission: int) -> set[int]:
    """The rows of a break that have a start of their own and are not locked."""
    rows = evaluation.plan.rows
    own = (job.row for job in evaluation.work if job.when == mission)
    return {row for row in own if rows[row].start is not None and not rows[row].locked}


def without_starts(plan: Plan, numbers: Container[int]) -> Plan:
    """Leaves the starts of these rows to be found again."""
    rows = (replace(row, start=None) if number in numbers else row for number, row in enumerate(plan.rows))
    return replace(plan, rows=tuple(rows))
