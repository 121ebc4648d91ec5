"""The one description of a study that solvers read. Rules write it, so no solver knows a rule by name.

`studies.compiling.describe` makes it. `features` names the parts of it that a solver may or may not take into account.
"""

from selmaint_engine.studies.description.capacities import Capacity, Period
from selmaint_engine.studies.description.items import IDLE, Item, JobName, items_of, jobs_of
from selmaint_engine.studies.description.schedule import NO_CREW, Schedule
from selmaint_engine.studies.description.stages import Cases, Stages
from selmaint_engine.studies.description.whole import FREE, Description, Lock, Repairs, Units

__all__ = [
    "FREE",
    "IDLE",
    "NO_CREW",
    "Capacity",
    "Cases",
    "Description",
    "Item",
    "JobName",
    "Lock",
    "Period",
    "Repairs",
    "Schedule",
    "Stages",
    "Units",
    "items_of",
    "jobs_of",
]
