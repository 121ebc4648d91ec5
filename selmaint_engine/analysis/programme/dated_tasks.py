"""A programme laid out in time, from each task's last doing."""

import math
from dataclasses import replace
from typing import NamedTuple

from selmaint_engine.model import Plan
from selmaint_engine.model.history.doings import Doings
from selmaint_engine.studies import Evaluation, Work
from selmaint_engine.studies.kinds.intervals import IntervalStudy
from selmaint_engine.studies.programme.tasks import Role, Task

# Only as many whole years are laid out as keep within this many jobs.
MOST_JOBS = 20_000
HOW_DATED = (
    "A task falls due one interval after its last doing in the history. With none, a compulsory task or a proof test "
    "is due at the start, and an overhaul when the age calls for it."
)


class Due(NamedTuple):
    """A task's first doing, counted from the study's start. `overdue_by` is 0 unless it fell due before that."""

    time: float
    overdue_by: float


def first_doings(model: IntervalStudy, plan: Plan) -> dict[Task, Due]:
    programme = model.programme
    intervals = model.state(plan).intervals
    doings = Doings(model.project, model.study.start_date)
    times = {task: _falls_due(model, doings, task, every) for task, every in intervals.items()}
    due = {}
    for task, every in intervals.items():
        time = min(times[own] for own in programme.done_together(task, intervals))
        first = max(time, 0.0)
        if (stop := model.study.stops_every) and programme.upkeep.in_a_stop(every):
            # The study begins with a stop, and the task takes the last one before it falls due.
            first = stop * math.floor(first / stop + 1e-6)
        due[task] = Due(first, max(-time, 0.0))
    return due


def _falls_due(model: IntervalStudy, doings: Doings, task: Task, every: float) -> float:
    if (last := doings.last(task.subject, task.name)) is not None:
        return last + every
    if task.longest or task.role is Role.TEST:
        return 0.0
    if task.role is not Role.PREVENTIVE:
        return every
    # In the long run the task comes at the age interval / (1 − age factor).
    ages = [model.ages[row] / pace for row in task.rows if (pace := model.project.paces[row])]
    return float(min(max(every / (1 - task.option.age_factor) - max(ages, default=0.0), 0.0), every))


def laid_out_span(model: IntervalStudy, plan: Plan) -> float:
    """The Horizon, or as much of it as keeps the list short enough."""
    year = model.programme.upkeep.year
    a_year = sum(year / every for every in model.state(plan).intervals.values())
    years = MOST_JOBS / a_year if a_year else math.inf
    return min(model.horizon, year * (math.floor(years) if 1 <= years < math.inf else years))


def with_dated_tasks(model: IntervalStudy, evaluation: Evaluation) -> Evaluation:
    """The evaluation with a job for each doing, as work lists and calendars take it."""
    plan = evaluation.plan
    span = laid_out_span(model, plan)
    due = first_doings(model, plan)
    jobs: list[Work] = []
    for (task, every), job in zip(model.state(plan).intervals.items(), evaluation.work, strict=True):
        count = max(math.ceil((span - due[task].time) / every - 1e-9), 0)
        times = (due[task].time + number * every for number in range(count))
        jobs += [replace(job, when=time, time=time) for time in times]
    return replace(evaluation, work=tuple(sorted(jobs, key=lambda job: job.time)))
