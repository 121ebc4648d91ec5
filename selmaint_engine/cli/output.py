"""Results as text for people, and as JSON for programs."""

import json
import math
from collections.abc import Sequence
from typing import Any

from selmaint_engine.files.export.figures import figures, verdict
from selmaint_engine.fitting.life_fit import Fit
from selmaint_engine.model import Run
from selmaint_engine.model.text import format_amount, format_percent
from selmaint_engine.studies import Evaluation, StudyModel


def plan_json(model: StudyModel, evaluation: Evaluation, run: Run | None, seconds: float) -> str:
    result: dict[str, Any] = {"study": model.study.name, "kind": model.kind.name, "method": run.method if run else None}
    if run:
        result |= {"status": run.status, "seed": run.seed, "message": run.message}
    result |= {
        "feasible": run.feasible if run else evaluation.feasible,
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
    result["violations"] = evaluation.violations
    whole = model.kind.has_missions
    result["plan"] = [
        {"when": round(row.when or 0) if whole else row.when, "every": row.every}
        | {"component": row.component, "action": row.action}
        | ({"locked": True} if row.locked else {})
        for row in evaluation.plan.rows
    ]
    return as_json(result)


def plan_text(model: StudyModel, evaluation: Evaluation, run: Run | None) -> str:
    about = [("Study", f"{model.study.name} ({model.kind.name})"), ("Plan", evaluation.plan.name)]
    about += [(figure.label, str(figure)) for figure in figures(model, evaluation, run)]
    parts = ["\n".join([*verdict(evaluation, run), *model.notes]), in_columns(about)]
    if rows := sorted(evaluation.plan.rows, key=lambda row: row.when or 0):
        unit = f" ({model.project.time_unit})" if model.project.time_unit else ""
        when = f"At{unit}" if not model.kind.has_missions else "Before mission"
        table = [(when, *[f"Every{unit}"] * model.kind.uses_every, "Component", "Action")]
        for row in rows:
            every = ["once" if row.every is None else f"{row.every:.8g}"] * model.kind.uses_every
            table.append((f"{row.when:.8g}", *every, row.component, row.action + " (locked)" * row.locked))
        parts.append(in_columns(table))
    return "\n\n".join(parts)


def fit_json(fit: Fit) -> str:
    names = (
        "distribution",
        "shape",
        "scale",
        "log_likelihood",
        "aic",
        "confidence",
        "shape_interval",
        "scale_interval",
    )
    return as_json({name: getattr(fit, name) for name in (*names, "failures", "suspensions", "warnings")})


def fit_text(fit: Fit) -> str:
    rows = [("Distribution", fit.distribution)]
    for label, value, interval in (("Shape", fit.shape, fit.shape_interval), ("Scale", fit.scale, fit.scale_interval)):
        if interval:
            level = format_percent(fit.confidence)
            rows.append((label, f"{value:.6g} ({level} interval {interval[0]:.6g} to {interval[1]:.6g})"))
    rows += [("Log-likelihood", f"{fit.log_likelihood:.4f}"), ("AIC", f"{fit.aic:.4f}")]
    return in_columns(
        [*rows, ("Failures", format_amount(fit.failures)), ("Suspensions", format_amount(fit.suspensions))]
    )


def as_json(result: dict[str, Any]) -> str:
    """JSON has no infinity, and strict readers refuse Python's word for it."""
    return json.dumps({k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in result.items()})


def in_columns(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
