"""How sure a plan is, given the errors of the lifetime laws."""

from selmaint_engine.studies.confidence.band import reliability_band
from selmaint_engine.studies.confidence.estimate import with_confidence
from selmaint_engine.studies.confidence.laws import drawn_projects, law_groups

__all__ = ["drawn_projects", "law_groups", "reliability_band", "with_confidence"]
