"""Fitted laws as text for people, and as JSON for programs."""

from typing import Any

from selmaint_engine.fitting.law import FittedLaw
from selmaint_engine.model.text import format_percent

_FIGURES = (
    "distribution",
    "shape",
    "scale",
    "log_likelihood",
    "aic",
    "confidence",
    "shape_interval",
    "scale_interval",
    "shape_error",
    "scale_error",
    "error_correlation",
    "failures",
)


def law_json(law: FittedLaw) -> dict[str, Any]:
    return {name: getattr(law, name) for name in _FIGURES}


def law_rows(law: FittedLaw) -> list[tuple[str, str]]:
    def with_interval(value: float, interval: tuple[float, float] | None) -> str:
        if interval is None:
            return f"{value:.6g} (fixed)"
        return f"{value:.6g} ({format_percent(law.confidence)} interval {interval[0]:.6g} to {interval[1]:.6g})"

    rows = [("Distribution", law.distribution)]
    if law.shape is not None:
        rows.append(("Shape", with_interval(law.shape, law.shape_interval)))
    scale = with_interval(law.scale, law.scale_interval) if law.failures else f"{law.scale:.6g} (a cautious bound)"
    rows.append(("Scale", scale))
    return [*rows, ("Log-likelihood", f"{law.log_likelihood:.4f}"), ("AIC", f"{law.aic:.4f}")]
