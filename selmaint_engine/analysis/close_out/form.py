"""What the form for recording work starts from: the approved jobs, and what the work orders already say of them."""

from datetime import datetime, timedelta
from typing import NamedTuple

from selmaint_engine.analysis.close_out.actuals import JobOutcome, job_outcomes
from selmaint_engine.analysis.close_out.approving import is_approved_plan
from selmaint_engine.analysis.close_out.records import RecordsSince, comparable_approval
from selmaint_engine.editing.approvals import AsApproved
from selmaint_engine.editing.stop import Actual, StopRecorder, latest_today
from selmaint_engine.editing.tasks_done import TaskRecorder
from selmaint_engine.fitting.law import rounded
from selmaint_engine.model import InputError, Plan, Project
from selmaint_engine.studies import Work, compile_study

# A task that falls due within this time is listed, in case it was done early.
_AHEAD = timedelta(days=14)


class Form(NamedTuple):
    """`known` has the jobs that the history shows as done. `is_approved` says whose jobs the recorder lists.

    `other_plan` names the plan whose jobs they are, if the study has an approval of another.
    """

    recorder: StopRecorder | TaskRecorder
    known: dict[Work, Actual]
    is_approved: bool
    other_plan: str = ""

    def likely_date(self, when: float) -> datetime:
        """That of the stop's first work order, if there is one."""
        dates = [own.date for job, own in self.known.items() if own.date and job.when == when]
        return min(dates) if dates else self.recorder.likely_date(when)


def form_for(project: Project, study: str, followed: Plan | None = None) -> Form:
    """For the plan that was followed. With none that has any work, it is for what is left of the approved one."""
    model = compile_study(project, study)
    approval = comparable_approval(project, study)
    outcomes = job_outcomes(RecordsSince(project, approval)) if approval else []
    if model.kind.is_programme:
        if approval is None:
            raise InputError("Tasks are recorded against an approved programme. Approve one first.")
        return Form(TaskRecorder(model, _due_tasks(outcomes, latest_today(project) + _AHEAD)), {}, True)
    if not (followed and followed.rows) and approval:
        followed = AsApproved(approval).plan_in(study)
    evaluation = model.nominal.evaluate(followed) if followed else None
    if evaluation is None or not evaluation.work:
        raise InputError("The plan has no job. Choose the plan that was followed.")
    is_approved = approval is not None and is_approved_plan(approval, study, evaluation.plan)
    recorder = StopRecorder(project, study, evaluation, with_work_jobs=approval is not None)
    passed = approval.sequel.passed if approval else 0.0
    done = {(rounded(own.planned.when, 9), own.component, own.action): own.actual for own in outcomes if own.planned}
    events = ((job, done.get((rounded(job.when + passed, 9), job.component, job.action))) for job in evaluation.work)
    known = {job: Actual(event.date, event.duration, event.cost) for job, event in events if event}
    return Form(recorder, known, is_approved, evaluation.plan.name * (approval is not None and not is_approved))


def _due_tasks(outcomes: list[JobOutcome], until: datetime) -> dict[Work, datetime | None]:
    """The doings that have no record. Raises InputError if none is due."""
    waiting = (own.planned for own in outcomes if own.planned and not own.actual)
    if not (jobs := [job for job in waiting if job.begins and job.begins <= until]):
        raise InputError("No task of the approved programme is due. Add any that was done early under History.")
    return {Work(0.0, job.time, job.component, job.action, job.cost, job.duration, -1): job.begins for job in jobs}
