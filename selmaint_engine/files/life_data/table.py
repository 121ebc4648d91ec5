"""The roles that a column of life data can have."""

from selmaint_engine.model.columns import Column, Table
from selmaint_engine.model.rows import Row

TIME = "time"
FAILED = "failed"
CENSORED = "censored"
COUNT = "count"
ENTRY = "entry"
SINCE = "since"
SUSPENSION_TIME = "suspension_time"
PART = "part"

AGES = (TIME, SINCE, SUSPENSION_TIME, ENTRY)

# fmt: off
LIFE_DATA = Table("Life data", Row, (
    Column(TIME, "Time", "number", "The unit's age when it failed, was found failed, or was last seen working.",
           unit="time", required=True),
    Column(FAILED, "Failed", "name", "1 for a failure and 0 for a suspension, or words such as F, S, left and right."),
    Column(CENSORED, "Censored", "name",
           "1 for a suspension and 0 for a failure. Beside Failed, each of the two counts units."),
    Column(COUNT, "Count", "integer", "How many units the row stands for."),
    Column(ENTRY, "Entry", "number", "The age at which observation began.", unit="time"),
    Column(SINCE, "Last inspected", "number",
           "The age at which the unit was last seen working, when it failed between then and Time.", unit="time"),
    Column(SUSPENSION_TIME, "Suspension time", "number",
           "A second list: the ages of units that have not failed. Time then lists the failures.", unit="time"),
    Column(PART, "Part", "name", "The kind of part. Each is fitted on its own."),
))
# fmt: on


def settle(*choices: tuple[str, str]) -> str:
    """Words that name both ways in which the user can settle a column. A choice is a role and a header."""
    options = " or ".join(f'--column "{role}={" ".join(header.split())[:80]}"' for role, header in choices)
    return f"under Columns in the dialog, or with {options}"
