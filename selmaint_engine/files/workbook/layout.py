"""The sheets of a workbook."""

from dataclasses import dataclass

from selmaint_engine.model import limits
from selmaint_engine.model.columns import ACTIONS, COMPONENTS, HISTORY, MISSIONS, SETTINGS, TABLES, Column, Table
from selmaint_engine.model.rows import Row


def later_fields(table: Table) -> list[str]:
    """The fields that were added to a table after its first format."""
    return [column.field for column in table.columns if column.since > table.since]


@dataclass(frozen=True)
class Setting(Row):
    name: str = ""
    value: str = ""


@dataclass(frozen=True)
class Block(Row):
    name: str = ""


_SETTING_NAMES = ", ".join(setting.header for setting in SETTINGS)
PROJECT = Table(
    "Project",
    Setting,
    (
        Column("name", "Setting", "name", f"One of: Format, {_SETTING_NAMES}.", required=True),
        Column("value", "Value", "text", "All times are in the one time unit, and all costs in the one currency."),
    ),
)
BLOCKS = Table(
    "Blocks",
    Block,
    (Column("name", "Block", "name", "A block of the diagram, listed here even if it has no link.", required=True),),
)
SHEETS = (PROJECT, *TABLES.values(), BLOCKS)

APPROVED_PLANS = "Approved plans"
APPROVAL_RECORD = "Approval record"

# What the template and the export add. Reading passes over these without a word.
OUTPUT_SHEETS = (
    *("Help", "Summary", "Work list", "By stop", "Reliability", "Costs", "Chart data"),
    *("Intervals", "Intervals by type", "Cost curves", "PFD", "Crew hours", "Revised task list", "Dated tasks"),
    *("Gantt", "To order", "Costs by year", "By year", "By period", "Lost production"),
    *("Comparison", "Differences", "Trade-off", "Importance", "Action effects", "Cut sets"),
    *("Limits used", "What matters most", "Sure jobs"),
    *("Forecast", "Forecast by year", "Forecast by period", "Forecast causes"),
    *("Spares", "Stock curves", "Repair crews"),
    *("Planned and actual", "Failures since", "Changed jobs", "Changed inputs", APPROVED_PLANS, APPROVAL_RECORD),
    "Breaks",  # What earlier releases called By stop.
)
CREW_SHEET_PREFIX = "Jobs of "

# Missions is the sum over all studies. Each study's own limit is checked with its settings.
MOST_ROWS = {
    COMPONENTS.name: limits.MAX_COMPONENTS,
    ACTIONS.name: limits.MAX_ACTIONS,
    MISSIONS.name: 20 * limits.MAX_MISSIONS,
    HISTORY.name: limits.MAX_EVENTS,
}
