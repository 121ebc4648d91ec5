"""Writes the starts that the evaluator found into the plan's own rows."""

from collections.abc import Container
from dataclasses import replace

from selmaint_engine.model import PlanRow
from selmaint_engine.studies.evaluation import Evaluation
from selmaint_engine.studies.options import NO_ROW


def with_own_starts(evaluation: Evaluation, whens: Container[float] | None = None) -> Evaluation:
    """The same figures, for a plan in which every job of some breaks, or of all, has a row with its start.

    Rows about Work jobs that no break has are dropped, unless they are locked.
    """
    rows = list(evaluation.plan.rows)
    jobs = list(evaluation.all_work)
    for place, job in enumerate(jobs):
        if whens is not None and job.when not in whens:
            continue
        if job.row == NO_ROW:
            jobs[place] = replace(job, row=len(rows))
            rows.append(PlanRow(job.when, "", job.action, start=job.start))
        elif rows[job.row].start is None:
            rows[job.row] = replace(rows[job.row], start=job.start)
    in_use = {job.row for job in jobs}
    kept = [number for number, row in enumerate(rows) if number in in_use or row.locked]
    if len(kept) < len(rows):
        numbers = {old: new for new, old in enumerate(kept)}
        jobs = [replace(job, row=numbers.get(job.row, NO_ROW)) for job in jobs]
    plan = replace(evaluation.plan, rows=tuple(rows[number] for number in kept))
    actions = len(evaluation.work)
    return replace(evaluation, plan=plan, work=tuple(jobs[:actions]), work_jobs=tuple(jobs[actions:]))
