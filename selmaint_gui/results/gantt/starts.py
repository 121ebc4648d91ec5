"""Edits of a plan's starts. Rows are those of a break's chart, in which every job has one."""

from collections.abc import Container
from dataclasses import replace

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.studies import Evaluation
from selmaint_engine.studies.planned_stops.starts import with_own_starts


def with_start(evaluation: Evaluation, mission: int, row: int, start: float) -> Plan:
    """Starts one job at this time, and locks it there. The others of its break keep theirs, so nothing else moves."""
    plan = with_own_starts(evaluation, {mission}).plan
    return _with_row(plan, row, replace(plan.rows[row], start=start, locked=True))


def with_lock(evaluation: Evaluation, mission: int, row: int, locked: bool) -> Plan:
    """Locking a job also holds the start at which it is shown."""
    shown = with_own_starts(evaluation, {mission}).plan
    plan = shown if evaluation.work_jobs or len(shown.rows) != len(evaluation.plan.rows) else evaluation.plan
    return _with_row(plan, row, replace((shown if locked else plan).rows[row], locked=locked))


def without_start(evaluation: Evaluation, mission: int, row: int) -> Plan:
    """Leaves one job's start to be found among the others."""
    plan = with_own_starts(evaluation, {mission}).plan
    return _with_row(plan, row, replace(plan.rows[row], start=None))


def _with_row(plan: Plan, number: int, row: PlanRow) -> Plan:
    return replace(plan, rows=(*plan.rows[:number], row, *plan.rows[number + 1 :]))


def loose_starts(evaluation: Evaluation, mission: int) -> set[int]:
    """The rows of the evaluated plan that have a start in a break and are not locked."""
    rows = enumerate(evaluation.plan.rows)
    return {n for n, row in rows if round(row.when or 0) == mission and row.start is not None and not row.locked}


def without_starts(plan: Plan, numbers: Container[int]) -> Plan:
    """Leaves the starts of these rows to be found again. A Work job then needs no row."""
    rows = enumerate(plan.rows)
    kept = (replace(row, start=None) if n in numbers else row for n, row in rows if row.component or n not in numbers)
    return replace(plan, rows=tuple(kept))
