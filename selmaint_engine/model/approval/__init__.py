"""What a project stores of an approved plan."""

from selmaint_engine.model.approval.briefing import Assumption, Briefing, Measure, Year
from selmaint_engine.model.approval.record import Approval, ApprovedJob, Basis, ClosedStop, Rename, Sequel

__all__ = [
    "Approval",
    "ApprovedJob",
    "Assumption",
    "Basis",
    "Briefing",
    "ClosedStop",
    "Measure",
    "Rename",
    "Sequel",
    "Year",
]
