"""A project's history: what its records mean, what is wrong with them, and whether they have been applied."""

from selmaint_engine.model.history.applied import has_changed, marked_as_applied, with_ages_date
from selmaint_engine.model.history.checks import history_problems
from selmaint_engine.model.history.meanings import EventMeanings, has_orders, pool_names, today_of

__all__ = [
    "EventMeanings",
    "has_changed",
    "has_orders",
    "history_problems",
    "marked_as_applied",
    "pool_names",
    "today_of",
    "with_ages_date",
]
