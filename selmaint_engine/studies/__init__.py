"""The kinds of study, each with the plain evaluator of its plans."""

from selmaint_engine.studies.checks import check, compile_study
from selmaint_engine.studies.evaluation import BreakUse, Check, Cost, CrewUse, Evaluation, Service, Work
from selmaint_engine.studies.evaluator import StudyModel
from selmaint_engine.studies.kind import Kind
from selmaint_engine.studies.kinds import ALL_KINDS, KINDS, model_of
from selmaint_engine.studies.starters import new_study, typical_mission

__all__ = [
    "ALL_KINDS",
    "KINDS",
    "BreakUse",
    "Check",
    "Cost",
    "CrewUse",
    "Evaluation",
    "Kind",
    "Service",
    "StudyModel",
    "Work",
    "check",
    "compile_study",
    "model_of",
    "new_study",
    "typical_mission",
]
