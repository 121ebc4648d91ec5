"""Spreadsheet-like editors for components, actions, missions and plans."""

from selmaint_gui.tables.pages import ActionsTable, ComponentsTable, MissionsTable, PlanTable

__all__ = ["ActionsTable", "ComponentsTable", "MissionsTable", "PlanTable"]
