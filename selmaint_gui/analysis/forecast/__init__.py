"""The views of a plan's forecast, and of the advice on spares and people."""

from selmaint_gui.analysis.forecast.spares import SparesView
from selmaint_gui.analysis.forecast.view import PAGES, ForecastView

__all__ = ["PAGES", "ForecastView", "SparesView"]
