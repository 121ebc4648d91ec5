"""Writes the starts that the evaluator found into the plan's own rows."""

from collections.abc import Container
from dataclasses import replace

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.studies.evaluation import Evaluation
from selmaint_engine.studies.inputs import StudyInputs
from selmaint_engine.studies.options import NO_ROW
from selmaint_engine.studies.planned_stops.stop import Stop
from selmaint_engine.studies.stop_logic.placing import placed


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


def closed_up(model: StudyInputs, evaluation: Evaluation) -> Plan:
    """The plan with each job that is not locked as early as it can be in the same order, as after dropping a job."""
    evaluation = with_own_starts(evaluation)
    rows = list(evaluation.plan.rows)
    for mission in (use.mission for use in evaluation.breaks if use.crews):
        stop = Stop.of(model, evaluation, mission)
        activities = list(stop.network.activities)
        for number, job in enumerate(stop.jobs):
            if rows[job.row].locked:
                activities[number] = activities[number]._replace(start=job.start)
        starts = placed(replace(stop.network, activities=tuple(activities)), stop.starts)
        for job, start in zip(stop.jobs, starts, strict=False):
            rows[job.row] = replace(rows[job.row], start=start)
    return replace(evaluation.plan, rows=tuple(rows))
