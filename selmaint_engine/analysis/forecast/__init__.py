"""What a plan leads to in the plant as it really runs: distributions, causes, savings, spares and people."""

from selmaint_engine.analysis.forecast.figures import Forecast
from selmaint_engine.analysis.forecast.run import Settings, forecast, obstacle
from selmaint_engine.analysis.forecast.spares import SparesAdvice, advise_spares, spares_obstacle

__all__ = ["Forecast", "Settings", "SparesAdvice", "advise_spares", "forecast", "obstacle", "spares_obstacle"]
