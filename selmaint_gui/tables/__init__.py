"""Spreadsheet-like editors for a project's tables."""

from selmaint_gui.tables.page import TablePage
from selmaint_gui.tables.pages import (
    ActionsTable,
    ComponentsTable,
    CrewsTable,
    HistoryTable,
    MissionsTable,
    PartsTable,
    PlanTable,
    ProtectionsTable,
    WorkTable,
)

__all__ = [
    "ActionsTable",
    "ComponentsTable",
    "CrewsTable",
    "HistoryTable",
    "MissionsTable",
    "PartsTable",
    "PlanTable",
    "ProtectionsTable",
    "TablePage",
    "WorkTable",
]
