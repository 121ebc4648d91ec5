"""Phrases that many pages build."""

from typing import TYPE_CHECKING

from selmaint_engine.model import Project
from selmaint_engine.model.columns import Column
from selmaint_engine.model.text import format_reliability

if TYPE_CHECKING:
    from selmaint_engine.studies import Check


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def in_column(amount: float) -> str:
    """Always to two decimals, so that the column lines up, unless that would show an amount as nothing."""
    return f"{amount:.2g}" if 0 < amount < 0.005 else f"{amount:,.2f}"


def unit_of(column: Column, project: Project) -> str:
    time = project.time_unit
    if column.field == "downtime_cost":
        return f"{project.currency}/h" if project.currency else "an hour"
    return {"time": time, "rate": time and f"1/{time}", "money": project.currency}.get(column.unit, "")


def reached(check: "Check") -> str:
    return format_reliability(check.reliability, check.unreliability, check.required)
