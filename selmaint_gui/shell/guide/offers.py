"""The ways forward that the guide offers. Each is one of the window's ordinary commands."""

from enum import Enum


class Offer(Enum):
    """The value is the text of its button."""

    IMPORT_REGISTER = "Import the register…"
    IMPORT_ORDERS = "Import work orders…"
    IMPORT_MORE_ORDERS = "Import more orders…"
    IMPORT_MORE = "Import more…"
    FIT = "Fit the history…"
    TYPE_COMPONENTS = "Type them in"
    TYPE_LAWS = "Enter lifetimes"
    TYPE_TYPES = "Edit types"
    TYPE_REPAIR_TIMES = "Enter repair times"
    TYPE_DOWNTIME_COSTS = "Enter downtime costs"
    STANDARD_ACTIONS = "Add a standard set…"
    TYPE_ACTIONS = "Type them under Actions"
    TYPE_AGE_FACTORS = "Enter age factors"
    TYPE_COSTS = "Enter costs"
    TYPE_DURATIONS = "Enter durations"
    TYPE_CREW_SIZES = "Enter crew sizes"
    TYPE_STOCKS = "Enter stocks"
    REMOVE_RETIRED = "Remove them"
    APPROVE = "Approve this plan…"
    REPORT = "Export the report…"
    ASK_AGAIN = "Ask another question…"
    AGES_ARE_CURRENT = "The ages are today's"
    RUNS_UNTIL_THE_STOP = "The plant runs all that time"

    @property
    def text(self) -> str:
        return self.value
