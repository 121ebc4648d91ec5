"""Results as text for people, and as JSON for programs."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from selmaint_engine.analysis.briefing.verdict import verdict
from selmaint_engine.analysis.programme.review import Review
from selmaint_engine.analysis.stops.overrun import Overrun, overruns
from selmaint_engine.analysis.tables.columns import Room
from selmaint_engine.analysis.tables.programme import tasks_table
from selmaint_engine.files.export.figures import figures
from selmaint_engine.files.export.report import with_unit
from selmaint_engine.model import PlanRow, Run
from selmaint_engine.model.text import format_date
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.kinds.intervals import IntervalStudy
from selmaint_engine.studies.rules.parts import parts_to_order
from selmaint_engine.studies.work_orders import WorkOrder, work_orders


def plan_json(model: StudyModel, evaluation: Evaluation, run: Run | None, seconds: float) -> str:
    result: dict[str, Any] = {"study": model.study.name, "kind": model.kind.name, "method": run.method if run else None}
    if run:
        result |= {"status": run.status, "seed": run.seed, "message": run.message}
    result |= {
        "feasible": run.feasible if run else None if evaluation.undecided else evaluation.feasible,
        "cost": evaluation.cost,
        "action_cost": evaluation.action_cost,
        "repair_cost": evaluation.repair_cost,
        "reliability": evaluation.reliability,
        "unreliability": evaluation.unreliability,
        "bound": run.bound if run else None,
        "seconds": seconds,
    }
    for name in ("work_time", "completion", "standard_reliability", "confidence"):
        if (value := getattr(evaluation, name)) is not None:
            result[name] = value
    if evaluation.services:
        result |= {name: getattr(evaluation, name) for name in ("availability", "outages", "lost_time")}
    if model.kind.is_programme:
        result |= {"reliability": None, "unreliability": None, "pfd": dict(evaluation.pfd)}
    result["costs"] = {term.name: term.amount for term in evaluation.costs}
    if "discounting" in model.rules:
        result["costs_by_year"] = {term.name: dict(term.by_year) for term in evaluation.costs}
    if "parts" in model.rules:
        result["parts_to_order"] = [asdict(order) for order in parts_to_order(model, evaluation)]
    result["violations"] = evaluation.violations
    result["notes"] = model.notes
    whole = model.kind.has_missions
    is_scheduled = any(use.crews for use in evaluation.breaks)
    times = {job.row: {"start": job.start, "finish": job.finish} for job in evaluation.work if is_scheduled}
    result["plan"] = [
        {"when": round(row.when or 0) if whole else row.when, "every": row.every}
        | {"component": row.component, "action": row.action}
        | ({"locked": True} if row.locked else {})
        | times.get(index, {})
        for index, row in enumerate(evaluation.plan.rows)
        if row.component
    ]
    if is_scheduled or "stop_logic" in model.rules:
        result["stop_length"] = evaluation.stop_length
        result["work"] = [
            {"job": job.action, "when": round(job.when), "start": job.start, "finish": job.finish}
            for job in evaluation.work_jobs
        ]
    if found := overruns(model, evaluation):
        result["overruns"] = [overrun_json(overrun) for overrun in found]
    return as_json(result)


def overrun_json(overrun: Overrun) -> dict[str, Any]:
    figures = overrun._asdict()
    return {"when": figures.pop("mission"), **figures}


def plan_text(model: StudyModel, evaluation: Evaluation, run: Run | None) -> str:
    about = [("Study", f"{model.study.name} ({model.kind.name})"), ("Plan", evaluation.plan.name)]
    about += [(figure.label, str(figure)) for figure in figures(model, evaluation, run)]
    parts = ["\n".join([*verdict(evaluation, run), *model.notes]), in_columns(about)]
    if isinstance(model, IntervalStudy):
        parts.append(in_columns(_programme_table(model, evaluation)))
    elif evaluation.all_work:
        parts.append(in_columns(_plan_table(model, evaluation)))
    if "parts" in model.rules and (orders := parts_to_order(model, evaluation)):
        needs = [(order.part, f"{order.quantity:,}", model.describe_break(order.when)) for order in orders]
        parts.append(in_columns([("Part to order", "Quantity", "Needed"), *needs]))
    return "\n\n".join(parts)


def _programme_table(model: IntervalStudy, evaluation: Evaluation) -> list[Sequence[str]]:
    table = tasks_table(Review(model, evaluation.plan), Room.PAGE)
    columns = [column for column in table.columns if column.needs <= Room.PAGE]
    rows = ([(column.text or column.value)(row) for column in columns] for row in table.rows)
    return [[with_unit(column.header, column.unit) for column in columns], *rows]


def _plan_table(model: StudyModel, evaluation: Evaluation) -> list[Sequence[str]]:
    """A header, then a line for each row of the plan. A periodic row shows its first job."""
    first_orders: dict[object, WorkOrder] = {}
    for order in work_orders(model, evaluation):
        first_orders.setdefault(order.job.row if order.job.component else order.job, order)
    orders = list(first_orders.values())
    rows = [
        evaluation.plan.rows[job.row] if job.row >= 0 else PlanRow(job.when, "", job.action)
        for job in (order.job for order in orders)
    ]
    unit = f" ({model.project.time_unit})" if model.project.time_unit else ""
    columns = {"Before period" if model.kind.has_missions else f"At{unit}": [f"{row.when:.8g}" for row in rows]}
    if model.kind.uses_every:
        columns[f"Every{unit}"] = ["once" if row.every is None else f"{row.every:.8g}" for row in rows]
    if model.timeline.first_date:
        columns["Start"] = [format_date(order.begins) if order.begins else "" for order in orders]
    elif any(use.crews for use in evaluation.breaks):
        columns[f"Start{unit}"] = [f"{order.job.start:.8g}" for order in orders]
    if model.project.has_shifts and model.kind.has_missions:
        columns["Finish"] = [format_date(order.ends) if order.ends else "" for order in orders]
    columns["Component"] = [row.component for row in rows]
    columns["Action"] = [row.action + " (locked)" * row.locked for row in rows]
    if any(order.job.needs for order in orders):
        columns["Crew"] = [", ".join(f"{people} of {crew}" for crew, people in order.job.needs) for order in orders]
    return [list(columns), *zip(*columns.values(), strict=True)]


def as_json(result: dict[str, Any]) -> str:
    """JSON has no infinity, and strict readers refuse Python's word for it."""
    return json.dumps({k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in result.items()})


def in_columns(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
