"""The sheets of a workbook, and what format 2 added to format 1."""

from dataclasses import dataclass

from selmaint_engine.model import limits
from selmaint_engine.model.columns import (
    ACTIONS,
    COMPONENTS,
    CREWS,
    HISTORY,
    MISSIONS,
    PARTS,
    PLANS,
    STUDIES,
    TABLES,
    Column,
    Table,
)
from selmaint_engine.model.rows import Row

FORMAT = 2
LATER_SHEETS = (CREWS, PARTS, HISTORY)
# Format 2 added this column of each table, and all after it.
_FIRST_LATER_COLUMN = {
    COMPONENTS.name: "type",
    ACTIONS.name: "crew",
    STUDIES.name: "stop_cost",
    MISSIONS.name: "date",
    PLANS.name: "start",
}


def later_fields(table: Table) -> list[str]:
    """The fields that format 2 added to a table of format 1."""
    fields = list(table.by_field)
    return fields[fields.index(_FIRST_LATER_COLUMN[table.name]) :] if table.name in _FIRST_LATER_COLUMN else []


@dataclass(frozen=True)
class Setting(Row):
    name: str = ""
    value: str = ""


@dataclass(frozen=True)
class Block(Row):
    name: str = ""


PROJECT = Table(
    "Project",
    Setting,
    (
        Column("name", "Setting", "name", "Format, Name, Time unit, Currency, Today or Records begin.", required=True),
        Column("value", "Value", "text", "All times are in the one time unit, and all costs in the one currency."),
    ),
)
BLOCKS = Table(
    "Blocks",
    Block,
    (Column("name", "Block", "name", "A block of the diagram, listed here even if it has no link.", required=True),),
)
SHEETS = (PROJECT, *TABLES.values(), BLOCKS)

# The project's fields, by the name of their setting.
SETTINGS = {"Name": "name", "Time unit": "time_unit", "Currency": "currency"}
LATER_SETTINGS = {"Today": "today", "Records begin": "records_begin", "Applied history": "applied_history"}

# What the template and the export add. Reading passes over these without a word.
OUTPUT_SHEETS = (
    *("Help", "Summary", "Work list", "Breaks", "Reliability", "Costs", "Chart data"),
    *("Gantt", "To order", "Costs by year"),
    *("Comparison", "Differences", "Trade-off", "Importance", "Action effects", "Cut sets"),
    *("Limits used", "What matters most", "Sure jobs"),
)
CREW_SHEET_PREFIX = "Jobs of "

# Missions is the sum over all studies. Each study's own limit is checked with its settings.
MOST_ROWS = {
    COMPONENTS.name: limits.MAX_COMPONENTS,
    ACTIONS.name: limits.MAX_ACTIONS,
    MISSIONS.name: 20 * limits.MAX_MISSIONS,
    HISTORY.name: limits.MAX_EVENTS,
}
