"""How each kind of study is drawn and edited."""

from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_gui.results.kinds.base import KindView
from selmaint_gui.results.kinds.in_service import BreakInServiceView, CampaignInServiceView
from selmaint_gui.results.kinds.intervals import ProgrammeView
from selmaint_gui.results.kinds.missions import MissionsView
from selmaint_gui.results.kinds.next_break import NextBreakView
from selmaint_gui.results.kinds.periodic import PeriodicView

_VIEWS: dict[str, type[KindView]] = {
    "next-break": NextBreakView,
    "missions": MissionsView,
    "periodic": PeriodicView,
    "intervals": ProgrammeView,
}
_IN_SERVICE: dict[str, type[KindView]] = {"next-break": BreakInServiceView, "missions": CampaignInServiceView}


def view_class(kind: str) -> type[KindView]:
    return _VIEWS.get(kind, KindView)


def view_of(model: StudyModel, evaluation: Evaluation) -> KindView:
    if model.in_service:
        return _IN_SERVICE[model.kind.name](model, evaluation)
    return view_class(model.kind.name)(model, evaluation)


__all__ = ["KindView", "view_class", "view_of"]
