"""The ways forward that the guide offers. Each is one of the window's ordinary commands."""

from enum import Enum


class Offer(Enum):
    """The value is the text of its button."""

    IMPORT_REGISTER = "Import the register…"
    IMPORT_ORDERS = "Import work orders…"
    IMPORT_MORE_ORDERS = "Import more orders…"
    IMPORT_CREWS = "Import crews…"
    FIT = "Fit the history…"
    TYPE_COMPONENTS = "Type them in"
    TYPE_LAWS = "Enter lifetimes"
    TYPE_TYPES = "Edit types"
    TYPE_SUBSYSTEMS = "Edit subsystems"
    STANDARD_ACTIONS = "Add a standard set…"
    TYPE_ACTIONS = "Type them under Actions"
    TYPE_AGE_FACTORS = "Enter age factors"
    TYPE_COSTS = "Enter costs"
    TYPE_DURATIONS = "Enter durations"
    TYPE_CREWS = "Type the crews"
    TYPE_CREW_SIZES = "Enter crew sizes"
    TYPE_STOCKS = "Enter stocks"
    ASSIGN_CREWS = "Assign crews to actions"
    AGES_ARE_CURRENT = "The ages are today's"
    RUNS_UNTIL_THE_STOP = "The plant runs all that time"
    NEW_STUDY = "Ask the question…"
    OPTIMIZE = "Optimize"
    MOST_RELIABLE = "Find the most reliable plan that fits"
    CONFIRM = "This is right"
