"""The tab of all that is simulated: the forecast, spares and people, the check of the formulas, and the sure jobs."""

from functools import cached_property
from itertools import pairwise

from selmaint_engine.analysis import forecast, stability
from selmaint_engine.analysis.simulation.play.layout import repairs_in_service
from selmaint_engine.studies import StudyModel
from selmaint_gui.analysis.check import CheckView
from selmaint_gui.analysis.forecast import PAGES, ForecastView, SparesView
from selmaint_gui.analysis.sure_jobs import SureJobs
from selmaint_gui.results.context import PlanContext
from selmaint_gui.results.tab import AnalysisTab
from selmaint_gui.widgets.views import Views

_SPARES, _CHECK, _SURE_JOBS = "Spares and people", "Check formulas", "Sure jobs"
_TITLES = (*PAGES, _SPARES, _CHECK, _SURE_JOBS)

View = ForecastView | SparesView | CheckView | SureJobs


def _titles_for(model: StudyModel) -> list[str]:
    """The forecast of a next break plays just what its formulas describe, so it stands in for their check.

    That of a campaign with repairs at stops does not: the formulas charge for failures of a component that is down.
    """
    titles = [] if forecast.obstacle(model) else list(PAGES)
    if titles and not forecast.spares_obstacle(model):
        titles.append(_SPARES)
    is_checked_by_forecast = model.kind.next_break_inputs and not (model.has_random_work or model.law_errors.groups)
    if not titles or not (repairs_in_service(model) or is_checked_by_forecast):
        titles.append(_CHECK)
    if not stability.obstacle(model):
        titles.append(_SURE_JOBS)
    return titles


class VerifyTab(AnalysisTab):
    """Each view is built when it is first shown, and follows the context by itself."""

    def __init__(self, context: PlanContext) -> None:
        super().__init__(context)
        self.views = Views(self)
        self.views.offer(dict.fromkeys(_TITLES, False))
        self._built: list[View] = []
        self.views.switched.connect(self._switch)

    @cached_property
    def forecast(self) -> ForecastView:
        return ForecastView(self.context)

    @cached_property
    def spares(self) -> SparesView:
        return SparesView(self.context)

    @cached_property
    def check(self) -> CheckView:
        return CheckView(self.context)

    @cached_property
    def sure_jobs(self) -> SureJobs:
        return SureJobs(self.context)

    def start_forecast(self) -> None:
        self.refresh()
        self.views.open(PAGES[0])
        self.forecast.refresh()
        self.forecast.button.click()

    def _view(self, title: str) -> View:
        if title in PAGES:
            self.forecast.turn_to(title)
            return self.forecast
        return self.spares if title == _SPARES else self.check if title == _CHECK else self.sure_jobs

    def _switch(self) -> None:
        shown = self._view(self.views.title)
        if shown not in self._built:
            self._built.append(shown)
            self.body.addWidget(shown, 1)
            for first, second in pairwise(shown.controls):
                self.setTabOrder(first, second)
        for view in sorted(self._built, key=lambda view: view is shown):
            view.setVisible(view is shown)

    def refresh(self) -> None:
        """A study with problems keeps the view that it had, which then says so."""
        if (model := self.context.model) is None and self._built:
            return
        titles = [_CHECK] if model is None else _titles_for(model)
        self.views.offer({title: title in titles for title in _TITLES})
