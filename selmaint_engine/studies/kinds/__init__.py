"""The kinds of study."""

from selmaint_engine.model import Project, Study
from selmaint_engine.studies.evaluator import StudyModel
from selmaint_engine.studies.kinds.dated import Dated
from selmaint_engine.studies.kinds.in_service import MissionsInService, NextBreakInService
from selmaint_engine.studies.kinds.intervals import IntervalStudy
from selmaint_engine.studies.kinds.lifetime import Lifetime
from selmaint_engine.studies.kinds.missions import Missions
from selmaint_engine.studies.kinds.next_break import NextBreak
from selmaint_engine.studies.kinds.periodic import Periodic

_CLASSES: tuple[type[StudyModel], ...] = (NextBreak, Missions, Lifetime, Periodic, Dated, IntervalStudy)
_MODELS = {model.kind.name: model for model in _CLASSES}
_IN_SERVICE = {model.kind.name: model for model in (NextBreakInService, MissionsInService)}
ALL_KINDS = {name: model.kind for name, model in _MODELS.items()}
# These are the kinds whose plans are jobs in time, to which the kernels and the analyses apply.
KINDS = {name: kind for name, kind in ALL_KINDS.items() if not kind.is_programme}


def model_of(project: Project, study: Study) -> StudyModel:
    """The model of a study that is known to be valid. `compile_study` checks it first."""
    if study.repairs == "in service" and study.kind in _IN_SERVICE:
        return _IN_SERVICE[study.kind](project, study)
    return _MODELS[study.kind](project, study)
