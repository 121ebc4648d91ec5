"""The list of study kinds."""

from selmaint_engine.studies.base import StudyModel
from selmaint_engine.studies.dated import Dated
from selmaint_engine.studies.lifetime import Lifetime
from selmaint_engine.studies.missions import Missions
from selmaint_engine.studies.next_break import NextBreak
from selmaint_engine.studies.periodic import Periodic

_MODELS: tuple[type[StudyModel], ...] = (NextBreak, Missions, Lifetime, Periodic, Dated)
KINDS = {model.kind: model for model in _MODELS}
