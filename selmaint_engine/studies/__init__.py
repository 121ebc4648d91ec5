"""The five kinds of study, each with the plain evaluator of its plans."""

from selmaint_engine.studies.base import StudyModel
from selmaint_engine.studies.checks import check, compile_study
from selmaint_engine.studies.evaluation import BreakUse, Check, Evaluation, Work
from selmaint_engine.studies.kinds import KINDS
from selmaint_engine.studies.starters import new_study, typical_mission

__all__ = [
    "KINDS",
    "BreakUse",
    "Check",
    "Evaluation",
    "StudyModel",
    "Work",
    "check",
    "compile_study",
    "new_study",
    "typical_mission",
]
