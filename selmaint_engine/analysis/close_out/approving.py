"""Freezes a plan as the approved one."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from selmaint_engine.analysis.briefing.whole import brief
from selmaint_engine.analysis.forecast import Forecast
from selmaint_engine.analysis.programme.dated_tasks import first_doings
from selmaint_engine.analysis.sensitivity import Sensitivity
from selmaint_engine.editing.approvals import AsApproved, approval_of
from selmaint_engine.model import Event, InputError, Plan, Project, Run, Study
from selmaint_engine.model.approval import Approval, ApprovedJob, Basis, Briefing, Sequel
from selmaint_engine.model.cell_checks import date_fault
from selmaint_engine.model.history import today_of
from selmaint_engine.model.text import format_amount, format_date
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.kinds.intervals import IntervalStudy
from selmaint_engine.studies.work_orders import work_orders

_LONGEST_NAME = 200
_LONGEST_NOTE = 1_000


def approved(
    project: Project,
    model: StudyModel,
    evaluation: Evaluation,
    briefing: Briefing,
    *,
    by: str,
    note: str = "",
    date: datetime | None = None,
) -> Project:
    """The project with this plan as its study's approved one. An earlier approval stays on record."""
    by, note = (" ".join(text.split()) for text in (by, note))
    if not by:
        raise InputError("An approval needs a name. Enter who approves the plan.")
    if len(by) > _LONGEST_NAME or len(note) > _LONGEST_NOTE:
        raise InputError(f"A name can have {_LONGEST_NAME} characters, and a note {_LONGEST_NOTE:,}. Shorten it.")
    date = date or today_of(Project())
    if fault := date_fault(date):
        raise InputError(fault)
    study = model.study
    jobs = tuple(_tasks(model, evaluation) if isinstance(model, IntervalStudy) else _jobs(model, evaluation))
    approval = Approval(
        study=study.name,
        kind=study.kind,
        by=by,
        date=date,
        plan=replace(evaluation.plan, name=evaluation.plan.name or "Plan"),
        jobs=jobs,
        briefing=briefing,
        basis=_basis(project, model, jobs, date),
        sequel=Sequel((study.name,), project.fingerprint(study)),
        note=note,
        stop_lengths=tuple((float(use.mission), float(use.used)) for use in evaluation.breaks if use.used),
    )
    return replace(project, approvals=(*project.approvals, approval))


def settings_of(study: Study) -> tuple[tuple[str, str], ...]:
    """The settings that have a value, as text."""
    unlisted = ("name", "missions", "plans", "runs", "unparsed", "recorded", "guesses")
    values = ((field, value) for field, value in vars(study).items() if field not in unlisted)
    return tuple((field, as_text(value)) for field, value in values if value not in (None, ()))


def as_text(value: object) -> str:
    if isinstance(value, tuple):
        return "; ".join(map(as_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:.6g}" if abs(value) < 1 else format_amount(value)
    return format_date(value) if isinstance(value, datetime) else "blank" if value in (None, "") else str(value)


def _jobs(model: StudyModel, evaluation: Evaluation) -> Iterator[ApprovedJob]:
    for order in work_orders(model, evaluation):
        job = order.job
        yield ApprovedJob(
            when=float(job.when),
            time=float(job.time),
            component=job.component,
            action=job.action,
            cost=float(job.cost),
            duration=float(job.duration),
            labour=float(job.labour),
            begins=order.begins,
            ends=order.ends,
        )


def _tasks(model: IntervalStudy, evaluation: Evaluation) -> Iterator[ApprovedJob]:
    intervals = model.state(evaluation.plan).intervals
    start = _start(model) or today_of(model.project)
    for task, due in sorted(first_doings(model, evaluation.plan).items(), key=lambda pair: pair[1].time):
        option = task.option
        begins = model.timeline.after(start, due.time)
        yield ApprovedJob(
            when=0.0,
            time=float(due.time),
            component=task.subject,
            action=task.name,
            cost=float(option.cost),
            duration=float(option.duration),
            labour=float(option.labour),
            begins=begins,
            ends=model.timeline.after(begins, option.duration),
            every=float(intervals[task]),
        )


def _start(model: StudyModel) -> datetime | None:
    return model.timeline.first_date or model.project.ages_date


def _basis(project: Project, model: StudyModel, jobs: tuple[ApprovedJob, ...], date: datetime) -> Basis:
    # With no Today, the ages are taken as those of the study's start.
    ages_date = project.ages_date or model.timeline.first_date
    records_from = min([project.ages_date or date, *(job.begins for job in jobs if job.begins)])
    has_paces = model.in_service or model.kind.is_programme
    return Basis(
        time_unit=project.time_unit,
        components=project.components,
        paces=project.paces if has_paces else (1.0,) * len(project.components),
        records_from=records_from,
        ages_date=ages_date,
        actions=project.actions,
        structure=project.structure,
        crews=project.crews,
        parts=project.parts,
        work=project.work,
        protections=project.protections,
        settings=settings_of(model.study),
        missions=model.study.missions if model.kind.has_missions else (),
        last_records=tuple(_last_records(project, records_from)),
    )


def _last_records(project: Project, since: datetime) -> Iterator[Event]:
    """Those from this day on, and those at each meter's last reading."""
    readings: dict[str, float] = {}
    for event in project.history:
        if event.date is None and event.time is not None:
            readings[event.component] = max(event.time, readings.get(event.component, event.time))
    for event in project.history:
        if event.date.date() >= since.date() if event.date else event.time == readings.get(event.component, -1):
            yield Event(event.component, event.event, event.date, event.time)


def is_approved_plan(approval: Approval, study: str, plan: Plan) -> bool:
    """Whether a plan has the jobs that the approval has for this study. Locks and the order of rows do not count."""

    def rows(own: Plan) -> set[object]:
        return {replace(row, locked=False) for row in own.rows}

    approved_rows = rows(AsApproved(approval).plan_in(study))
    is_over = bool(approval.sequel.stops) and not approved_rows
    return not is_over and rows(plan) == approved_rows


def signed(project: Project, study: Study, plan: Plan) -> Approval | None:
    """The approval in force, if it is of this very plan on these very inputs."""
    approval = approval_of(project, study.name)
    if approval is None or approval.sequel.stops or approval.sequel.fingerprint != project.fingerprint(study):
        return None
    if settings_of(study) != approval.basis.settings:  # A start date need not change a figure, but it moves the jobs.
        return None
    return approval if is_approved_plan(approval, study.name, plan) else None


def standing(project: Project, study: Study, plan: Plan) -> str:
    """How a plan on today's inputs stands to its study's approval, or "" if there is none."""
    if (approval := approval_of(project, study.name)) is None:
        return ""
    if signed(project, study, plan):
        return approval.signature
    who = f"{approval.by} approved on {approval.date.date()}"
    if study.recorded is not None:
        return f'This study has the plan that {who}, "{approval.plan.name}".'
    if approval.sequel.stops and not AsApproved(approval).plan_in(study.name).rows:
        return f"This study carries on from the plan that {who}, which has no job left."
    if not is_approved_plan(approval, study.name, plan):
        return f"This is not the plan that {who}."
    if approval.sequel.stops:
        return f"This is the rest of the plan that {who}, on today's inputs."
    return f"This is the plan that {who}, but the inputs have changed, and its figures with them."


class SignOff(NamedTuple):
    """A report's first page. `approval` is None while it is still to be signed, and `sentences` then say why."""

    briefing: Briefing
    approval: Approval | None
    sentences: tuple[str, ...]

    @classmethod
    def of(cls, approval: Approval) -> "SignOff":
        return cls(approval.briefing, approval, tuple(filter(None, [approval.signature, approval.note])))


def sign_off(
    project: Project,
    model: StudyModel,
    evaluation: Evaluation,
    run: Run | None = None,
    *,
    forecast: Forecast | None = None,
    sensitivity: Sensitivity | None = None,
) -> SignOff:
    """An approved plan on unchanged inputs gets the very page that was signed."""
    if approval := signed(project, model.study, evaluation.plan):
        return SignOff.of(approval)
    briefing = brief(model, evaluation, run, forecast=forecast, sensitivity=sensitivity)
    return SignOff(briefing, None, tuple(filter(None, [standing(project, model.study, evaluation.plan)])))
